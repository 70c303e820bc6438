"""What Maxim's oximeter chips share: the I2C protocol, the mode register and the FIFO.

The models follow the datasheets, and share no code with the drivers. Where a datasheet is silent
they are unhelpful on purpose: an empty FIFO gives junk, and so do the unused bits of a sample.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import ClassVar

from denyut.sim.faults import Fault, Faults, Recurring, is_lifted
from denyut.sim.scene import Scene

ADDRESS = 0x57

_STATUS, _PART_ID = 0x00, 0xFF
_ALMOST_FULL, _POWER_READY = 0x80, 0x01
_SHUTDOWN, _RESET = 0x80, 0x40
_LEDS = {2: 1, 3: 2}  # by mode
_RESET_S = 0.008
_RECORDED_MA = 7.2  # at this current and the widest range, 18-bit counts are the scene's own
_BARE = 900.0  # the light that reaches the diode with no finger, at that current
_GAINS = {Fault.BRIGHT: 4.0, Fault.DIM: 1 / 6}
_CLOCKS = {Fault.FAST_CLOCK: 1.05, Fault.SLOW_CLOCK: 0.95}


class Oximeter(ABC):
    """The chip in front of `scene`. `clock` gives seconds, and must not go back."""

    PART: int
    DEPTH: int
    SAMPLE_READY: int  # its bit in the status
    # Registers
    STATUSES: tuple[int, ...]
    ENABLE: int
    WRITE_POINTER: int
    OVERFLOW: int
    READ_POINTER: int
    FIFO_DATA: int
    MODE: int
    CONVERSION: int
    FASTEST: ClassVar[dict[int, tuple[int, ...]]]  # rate codes, by count of LEDs and pulse width

    def __init__(self, scene: Scene, clock: Callable[[], float], faults: Faults) -> None:
        self._scene, self._clock, self._faults = scene, clock, faults
        self._bus_error = Recurring(Fault.BUS_ERROR, faults)
        self._brown_out = Recurring(Fault.BROWN_OUT, faults)
        self._accessed = False
        self._pointer: int | None = 0
        self._power_up()

    @abstractmethod
    def _rate(self) -> float:
        """Samples a second, as set."""

    @abstractmethod
    def _convert(self, red: float, infrared: float) -> bytes:
        """A sample as the FIFO holds it. The arguments are 18-bit counts for each milliampere."""

    def _free_when_almost_full(self) -> int:
        return 1

    def _rolls_over(self) -> bool:
        return False

    def _other_flags(self) -> int:
        return 0

    def connect(self, address: int, reading: bool) -> bool:
        """A start or a repeated start. Returns whether the chip acknowledges."""
        if address != ADDRESS or Fault.ABSENT in self._faults:
            return False
        now = self._clock()
        first, self._accessed = not self._accessed, True
        if (first and Fault.FIRST_ACCESS in self._faults) or self._bus_error.due(now):
            return False
        if self._brown_out.due(now):
            self._power_up()
        self._sample_until(now)
        if not reading:
            self._pointer = None
        return True

    def write(self, byte: int) -> None:
        if self._pointer is None:
            self._pointer = byte
            return
        self._store(self._pointer, byte)
        self._advance()

    def read(self) -> int:
        register = self._pointer or 0
        self._advance()
        if register == self.FIFO_DATA:
            return self._fifo_byte()
        if register == _PART_ID:
            return 0x00 if Fault.UNKNOWN_CHIP in self._faults else self.PART
        if register == self.MODE and self._clock() < self._reset_until:
            return _RESET
        value = self.registers[register]
        if register in self.STATUSES:
            self.registers[register] = 0
        return value

    def _advance(self) -> None:
        if self._pointer is not None and self._pointer not in (self.FIFO_DATA, _PART_ID):
            self._pointer += 1

    def _power_up(self) -> None:
        self.registers = bytearray(256)
        self.registers[_STATUS] = _POWER_READY
        self._fifo = [b"\xff" * 6] * self.DEPTH
        self._waiting = 0
        self._outgoing: deque[int] = deque()
        self._next_sample = self._reset_until = 0.0

    def _store(self, register: int, value: int) -> None:
        registers, now = self.registers, self._clock()
        if register in (*self.STATUSES, self.FIFO_DATA, _PART_ID) or now < self._reset_until:
            return
        if register == self.MODE and value & _RESET:
            unread = registers[_STATUS] & _POWER_READY  # a reset does not raise this flag
            self._power_up()
            self.registers[_STATUS], self._reset_until = unread, now + _RESET_S
            return
        registers[register] = value
        if register in (self.WRITE_POINTER, self.OVERFLOW, self.READ_POINTER):
            registers[register] %= self.DEPTH
            ahead = registers[self.WRITE_POINTER] - registers[self.READ_POINTER]
            self._waiting = ahead % self.DEPTH
            self._outgoing.clear()
        elif register in (self.MODE, self.CONVERSION):
            fastest = self.FASTEST[self._leds() or 1][self._width_code()]
            others = registers[self.CONVERSION] & 0x63
            registers[self.CONVERSION] = others | min(self._rate_code(), fastest) << 2
            self._next_sample = now + self._interval()

    def _rate_code(self) -> int:
        return self.registers[self.CONVERSION] >> 2 & 7

    def _width_code(self) -> int:
        return self.registers[self.CONVERSION] & 3

    def _count(self, light: float, bits: int) -> int:
        """Clipped, and left-justified: each shorter pulse resolves one bit less."""
        return min(round(light), (1 << bits) - 1) & -1 << 3 - self._width_code()

    def _leds(self) -> int:
        mode = self.registers[self.MODE]
        return 0 if mode & _SHUTDOWN else _LEDS.get(mode & 7, 0)

    def _scaled(self, value: float, factors: dict[Fault, float]) -> float:
        for fault in self._faults & factors.keys():
            value *= factors[fault]
        return value

    def _interval(self) -> float:
        return 1 / self._scaled(self._rate(), _CLOCKS)

    def _sample_until(self, now: float) -> None:
        if not self._leds():
            return
        interval = self._interval()
        # More than this can only be lost without being counted.
        behind = (now - self._next_sample) // interval
        self._next_sample += max(behind - 4 * self.DEPTH, 0) * interval
        while self._next_sample <= now:
            self._push(self._convert(*self._light(self._next_sample)))
            self._next_sample += interval

    def _light(self, seconds: float) -> list[float]:
        light = self._scene.at(seconds)
        if light is None or is_lifted(self._faults, seconds):
            light = (_BARE, _BARE)
        if Fault.SWAPPED in self._faults:
            light = light[::-1]
        gain = self._scaled(1 / _RECORDED_MA, _GAINS)
        return [gain * level for level in light]

    def _push(self, sample: bytes) -> None:
        registers = self.registers
        if self._waiting == self.DEPTH:
            registers[self.OVERFLOW] = min(registers[self.OVERFLOW] + 1, self.DEPTH - 1)
            if not self._rolls_over():
                return
            self._drop_oldest()
        self._fifo[registers[self.WRITE_POINTER]] = sample
        registers[self.WRITE_POINTER] = (registers[self.WRITE_POINTER] + 1) % self.DEPTH
        self._waiting += 1
        flags = self.SAMPLE_READY | self._other_flags()
        if self.DEPTH - self._waiting == self._free_when_almost_full():
            flags |= _ALMOST_FULL
        registers[_STATUS] |= flags & registers[self.ENABLE]

    def _fifo_byte(self) -> int:
        if not self._outgoing:
            if not self._waiting:
                return 0xFF
            self._outgoing.extend(self._fifo[self.registers[self.READ_POINTER]])
            self._drop_oldest()
            self.registers[self.OVERFLOW] = 0
            self.registers[_STATUS] &= ~self.SAMPLE_READY
        return self._outgoing.popleft()

    def _drop_oldest(self) -> None:
        self.registers[self.READ_POINTER] = (self.registers[self.READ_POINTER] + 1) % self.DEPTH
        self._waiting -= 1
