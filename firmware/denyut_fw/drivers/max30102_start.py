"""Brings an optical chip from any state to sampling. It is in memory only while it does so."""

from time import sleep_ms  # type: ignore[attr-defined]

from denyut_fw.drivers import max30102_map as chip_map
from denyut_fw.drivers.max30102 import Max30102, SensorError
from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_ATTEMPTS = const(3)
_RESET_POLLS = const(20)
_PAUSE_MS = const(5)
_AVERAGED = (1, 2, 4, 8, 16)  # conversions in a sample, by their code
_AVERAGING_SHIFT = const(5)


def open_chip(i2c: "I2C", rate: int, swap: bool, current: int) -> Max30102:
    """The driver of whichever chip answers, sampling with both LEDs near `current`."""
    if rate not in (25, 50, 100, 125, 200, 250, 400):
        raise ValueError(
            "a MAX30102 gives 25, 50, 100, 125, 200, 250 or 400 Hz, not the profile's %d" % rate
        )
    for _ in range(_ATTEMPTS):
        try:
            return _start(Max30102(i2c, rate, swap), current)
        except OSError:
            sleep_ms(_PAUSE_MS)
    raise SensorError(
        "no answer at I2C address 0x57 (the scan found %s); check power, SDA, SCL, and 4.7k "
        "pull-ups to 3.3 V" % (", ".join(map(hex, i2c.scan())) or "nothing")
    )


def _start(chip: Max30102, current: int) -> Max30102:
    part = chip.get(chip_map.PART_ID)
    if part == chip_map.MAX30102:
        _reset(chip)
        _configure(chip)
    elif part == chip_map.MAX30100:
        from denyut_fw.drivers.max30100 import Max30100

        chip = Max30100(chip.i2c, chip.rate, bool(chip.swap))
        _reset(chip)
        chip.configure()
    else:
        raise SensorError(
            "the chip at 0x57 is of an unknown kind (part id 0x%02x); use a MAX30100, MAX30101, "
            "MAX30102 or MAX30105" % part
        )
    chip.set_currents(current, current)
    chip.set(chip.mode, chip_map.RED_AND_INFRARED)
    # A change of mode keeps the old data, so clear both pointers and the overflow count.
    for register in range(chip.fifo_data - 3, chip.fifo_data):
        chip.write(register, 0)
    return chip


def _reset(chip: Max30102) -> None:
    chip.write(chip.mode, chip_map.RESET)
    for _ in range(_RESET_POLLS):
        sleep_ms(_PAUSE_MS)
        if not chip.get(chip.mode) & chip_map.RESET:
            chip.get(chip_map.STATUS)  # clears this power-up's flag: a later one is a brown-out
            return
    raise SensorError("the sensor does not come out of reset; check its supply")


def _configure(chip: Max30102) -> None:
    # Convert as fast as the chip may, and let it average down: that lowers the noise.
    fastest = 1000 if 400 % chip.rate else 400
    chip.set(chip_map.ENABLE, chip_map.FULL | chip_map.AMBIENT)
    # With rollover left off, what the FIFO holds is always unbroken.
    chip.set(chip_map.FIFO_CONFIG, _AVERAGED.index(fastest // chip.rate) << _AVERAGING_SHIFT)
    chip.set(chip_map.CONVERSION, chip_map.AT_400_HZ if fastest == 400 else chip_map.AT_1000_HZ)
