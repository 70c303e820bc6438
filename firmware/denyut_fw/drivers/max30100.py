"""The MAX30100: a MAX30102 with other register numbers, 16 bits, and 16 LED currents."""

from denyut_fw.drivers import max30102_map as chip_map
from denyut_fw.drivers.max30102 import Max30102, SensorError
from denyut_shared.records import status
from denyut_shared.viper import const, micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_ENABLE = const(0x01)
_FIFO_DATA = const(0x05)
_MODE = const(0x06)
_CONVERSION = const(0x07)
_LEDS = const(0x09)  # red in the high four bits, infrared in the low

_FIFO_DEPTH = const(16)
_SAMPLE_BYTES = const(4)
_AT_16_BITS = const(0x43)  # high resolution and pulses of 1600 us, which only `_RATES` allow
_RATES = (50, 100)  # by their code
_RATE_SHIFT = const(2)
_CURRENTS = (0, 22, 38, 55, 71, 87, 104, 120, 135, 153, 169, 185, 201, 218, 234, 250)  # by code


@micropython.viper
def _unpack(data: ptr8, at: int, end: int, samples: ptr32, swap: int) -> int:
    """Two bytes to each word, widened to a MAX30102's 18 bits. Infrared comes first here."""
    i = 0
    while at < end:
        samples[at ^ swap ^ 1] = (data[i] << 10) | (data[i + 1] << 2) | (data[i] >> 6)
        i += 2
        at += 1
    return at


class Max30100(Max30102):
    sensor = status.MAX30100
    depth = _FIFO_DEPTH
    fifo_data = _FIFO_DATA
    mode = _MODE
    ambient_flag = 0  # it has none

    def __init__(self, i2c: "I2C", rate: int, swap: bool) -> None:
        if rate not in _RATES:
            raise SensorError("a MAX30100 gives 50 or 100 Hz, not the profile's %d" % rate)
        super().__init__(i2c, rate, swap)
        self.lay_out(_SAMPLE_BYTES, _unpack)

    def configure(self) -> None:
        self.set(_ENABLE, chip_map.FULL)
        self.set(_CONVERSION, _AT_16_BITS | (_RATES.index(self.rate) << _RATE_SHIFT))

    def nearest_current(self, wanted: int) -> int:
        return _CURRENTS[_code(wanted)]

    def set_currents(self, red: int, infrared: int) -> None:
        if self.swap:
            red, infrared = infrared, red
        self.set(_LEDS, (_code(red) << 4) | _code(infrared))


def _code(current: int) -> int:
    """The nearest. An LED is off only if that was asked for."""
    code = 1 if current else 0
    while code < len(_CURRENTS) - 1 and 2 * current > _CURRENTS[code] + _CURRENTS[code + 1]:
        code += 1
    return code
