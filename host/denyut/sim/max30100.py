"""A MAX30100 at the level of its registers and of single I2C bytes.

Its sensitivity is assumed: a quarter of a MAX30102's counts, as it has two bits fewer.
"""

from typing import ClassVar

from denyut.sim.oximeter import Oximeter

_LEDS = 0x09
_RATES = (50, 100, 167, 200, 400, 600, 800, 1000)
_MILLIAMPS = (0, 4.4, 7.6, 11, 14.2, 17.4, 20.8, 24, 27.1, 30.6, 33.8, 37, 40.2, 43.6, 46.8, 50)


class Max30100(Oximeter):
    PART, DEPTH, SAMPLE_READY = 0x11, 16, 0x10
    STATUSES, ENABLE = (0x00,), 0x01
    WRITE_POINTER, OVERFLOW, READ_POINTER, FIFO_DATA, MODE, CONVERSION = range(0x02, 0x08)
    FASTEST: ClassVar = {1: (7, 7, 3, 1), 2: (7, 4, 3, 1)}

    def _rate(self) -> float:
        return _RATES[self._rate_code()]

    def _convert(self, red: float, infrared: float) -> bytes:
        """Infrared, then red, which is zero in the mode with one LED."""
        red_code, infrared_code = divmod(self.registers[_LEDS], 16)
        lights = infrared * _MILLIAMPS[infrared_code], red * _MILLIAMPS[red_code]
        counts = [self._count(light / 4, 16) for light in lights[: self._leds()]]
        return b"".join(count.to_bytes(2) for count in counts).ljust(4, b"\0")
