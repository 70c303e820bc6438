"""A MAX30102 at the level of its registers and of single I2C bytes."""

from typing import ClassVar

from denyut.sim.faults import Fault
from denyut.sim.oximeter import ADDRESS as ADDRESS
from denyut.sim.oximeter import Oximeter

_FIFO_CONFIG, _LED_1 = 0x08, 0x0C
_AMBIENT, _ROLLOVER = 0x20, 0x10
_RATES = (50, 100, 200, 400, 800, 1000, 1600, 3200)
_STEP_MA = 0.2
_UNUSED_BITS = 0xA80000


class Max30102(Oximeter):
    PART, DEPTH, SAMPLE_READY = 0x15, 32, 0x40
    STATUSES, ENABLE = (0x00, 0x01), 0x02
    WRITE_POINTER, OVERFLOW, READ_POINTER, FIFO_DATA = range(0x04, 0x08)
    MODE, CONVERSION = 0x09, 0x0A
    FASTEST: ClassVar = {1: (7, 6, 6, 5), 2: (6, 5, 4, 3)}

    def _rate(self) -> float:
        return _RATES[self._rate_code()] / (1 << min(self.registers[_FIFO_CONFIG] >> 5, 5))

    def _convert(self, red: float, infrared: float) -> bytes:
        gain = _STEP_MA * (8 >> (self.registers[self.CONVERSION] >> 5 & 3))
        counts = (
            self._count(light * gain * self.registers[_LED_1 + led], 18)
            for led, light in enumerate((red, infrared)[: self._leds()])
        )
        return b"".join((count | _UNUSED_BITS).to_bytes(3) for count in counts)

    def _free_when_almost_full(self) -> int:
        return self.registers[_FIFO_CONFIG] & 15

    def _rolls_over(self) -> bool:
        return bool(self.registers[_FIFO_CONFIG] & _ROLLOVER)

    def _other_flags(self) -> int:
        return _AMBIENT if Fault.AMBIENT in self._faults else 0
