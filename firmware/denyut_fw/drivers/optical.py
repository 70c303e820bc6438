"""Keeps an optical chip usable: finger detection, LED current control and recovery from faults."""

from denyut_fw.drivers import unload
from denyut_fw.drivers.max30102 import Max30102, SensorError
from denyut_shared.records import status
from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.viper import ptr32

_STEPS_A_MILLIAMP = const(5)
_USUAL_CURRENT = const(36)  # 7.2 mA, at which `finger_level` is meant
_IDLE_CURRENT = const(9)  # with no finger
_HIGHEST_CURRENT = const(127)
# One correction lands far inside this window, so the control cannot oscillate.
_TOO_DARK = const(30000)
_TARGET = const(120000)
_TOO_BRIGHT = const(240000)
_CLIPPED = const(262000)

_SETTLE_MS = const(240)
_SILENCE_MS = const(500)
_RETRY_MS = const(1000)


class OpticalSource:
    """A `wiring.Source` of red and infrared counts. `chip` stands in until one has answered."""

    def __init__(
        self, chip: Max30102, record: "ptr32", finger_level: int, led_ma: "int | None"
    ) -> None:
        self._chip = chip
        self._record = record
        self._finger_level = finger_level
        self._automatic = led_ma is None
        self._first_current = _STEPS_A_MILLIAMP * led_ma if led_ma else _USUAL_CURRENT
        self._wait_ms = 0  # until the next start, or until settled
        self._silence_ms = 0
        self.lost: int | None = 0
        self.fault = ""
        record[status.STATE] = status.NO_SENSOR
        self._restart(0)

    @property
    def buffer_ms(self) -> int:
        return 1000 * self._chip.depth // self._chip.rate

    def read(self, samples: "ptr32", elapsed_ms: int) -> int:
        record = self._record
        self.lost = None
        if record[status.STATE] == status.NO_SENSOR:
            self._restart(elapsed_ms)
            return 0
        try:
            count = self._chip.read(samples)
            self._silence_ms = 0 if count else self._silence_ms + elapsed_ms
            if self._silence_ms > _SILENCE_MS:
                self.lost = self._silence_ms * record[status.RATE] // 1000
                raise SensorError("the sensor stopped sampling; check its supply")
            if count:
                record[status.LEVEL] = samples[2 * count - 1]
            if self._wait_ms > 0:  # the block began too soon after a change of light
                self._wait_ms -= elapsed_ms
            elif count:
                self._judge(samples[2 * count - 2], samples[2 * count - 1])
        except (OSError, SensorError) as error:
            # A torn burst leaves the FIFO between samples, so only a fresh start is safe.
            self.fault = (
                "an I2C error; check the wires" if isinstance(error, OSError) else str(error)
            )
            record[status.FAULTS] = (record[status.FAULTS] + 1) & status.COUNTER_MASK
            record[status.STATE] = status.NO_SENSOR
            self._wait_ms = 0
            return 0
        if self._chip.ambient:
            record[status.HINTS] |= status.AMBIENT
        self.lost = self._chip.lost
        return count

    def stop(self) -> None:
        try:
            self._chip.stop()
        except OSError:
            pass  # a sensor that does not answer has no LEDs to turn off

    def _restart(self, elapsed_ms: int) -> None:
        self._wait_ms -= elapsed_ms
        if self._wait_ms > 0:
            return
        from denyut_fw.drivers.max30102_start import open_chip

        unload("denyut_fw.drivers.max30102_start")
        chip, record = self._chip, self._record
        try:
            self._chip = chip = open_chip(chip.i2c, chip.rate, bool(chip.swap), self._first_current)
        except SensorError as error:
            self.fault, self._wait_ms = str(error), _RETRY_MS
            return
        record[status.SENSOR] = chip.sensor
        current = chip.nearest_current(self._first_current)
        record[status.RED_LED] = record[status.INFRARED_LED] = current
        record[status.STATE] = status.SETTLING
        self.fault, self._wait_ms, self._silence_ms = "", _SETTLE_MS, 0

    def _judge(self, red: int, infrared: int) -> None:
        """Set the state of the block that ends with this sample."""
        record = self._record
        had_contact = record[status.STATE] != status.NO_CONTACT
        needed = self._finger_level * record[status.INFRARED_LED] // _USUAL_CURRENT
        if had_contact:  # less light keeps contact than makes it, so the state does not flutter
            needed -= needed >> 2
        state = status.SETTLING
        if infrared < needed and infrared < _TOO_BRIGHT:
            idle = min(self._first_current, _IDLE_CURRENT)
            self._light(idle, idle)
            state = status.NO_CONTACT
        elif not had_contact:
            self._light(self._first_current, self._first_current)
            self._wait_ms = _SETTLE_MS  # for the finger, even if the light is the same
        elif (
            (_TOO_DARK <= red <= _TOO_BRIGHT and _TOO_DARK <= infrared <= _TOO_BRIGHT)
            or not self._automatic
            or not self._light(
                _corrected(record[status.RED_LED], red),
                _corrected(record[status.INFRARED_LED], infrared),
            )
        ):
            state = status.MEASURING
        record[status.STATE] = state

    def _light(self, red: int, infrared: int) -> bool:
        """Set the currents, and say whether that changed them."""
        chip, record = self._chip, self._record
        red, infrared = chip.nearest_current(red), chip.nearest_current(infrared)
        if red == record[status.RED_LED] and infrared == record[status.INFRARED_LED]:
            return False
        chip.set_currents(red, infrared)
        record[status.RED_LED], record[status.INFRARED_LED] = red, infrared
        self._wait_ms = _SETTLE_MS
        return True


def _corrected(current: int, level: int) -> int:
    if _TOO_DARK <= level <= _TOO_BRIGHT:
        return current
    wanted = current // 3 if level > _CLIPPED else current * _TARGET // (level + 1)
    return max(1, min(wanted, _HIGHEST_CURRENT))
