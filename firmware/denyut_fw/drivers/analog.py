"""An analogue front end, sampled by a timer: a pulse sensor, or an ECG with lead-off pins."""

import sys
from time import ticks_us  # type: ignore[attr-defined]

from machine import Timer

from denyut_fw.drivers.antialias import design, weighted_mean
from denyut_shared.records import status
from denyut_shared.viper import const, halves, micropython, ptr16, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import ADC, Pin

_HELD = const(60)  # samples: a quarter of a second at 250 Hz, and no more than one read takes
_BRIDGED_US = const(64000)  # a pause up to this, such as a flash erase, is filled and is no gap
_TOP = const(0xFFFF)
_SETTLE_MS = const(500)  # an AD8232 swings from rail to rail when a lead comes back
_TICKS_MASK = const((1 << 29) - 1)  # every port's microseconds wrap at a multiple of this

# State. Each of the first two has one writer, so neither needs a lock.
_WRITTEN = const(0)
_TAKEN = const(1)
_SIZE = const(2)  # of the ring
_SLOT_US = const(3)  # each conversion has its slot of time, with the timer's tick in the middle
_DUE_US = const(4)  # when the next slot begins
_BROKEN = const(5)  # conversions were lost; nothing more is written until a read has seen it
_STATE_SIZE = const(6)


@micropython.viper
def _store(state: ptr32, ring: ptr16, value: int, now: int) -> int:
    """Put a conversion in every slot that has begun.

    After a pause, ports make up for the ticks in a rush or drop them. So the clock, and not the
    count of calls, says how many slots are due.
    """
    slot = state[_SLOT_US]
    late = (now - state[_DUE_US]) & _TICKS_MASK
    if late > _TICKS_MASK - slot:  # early, in such a rush
        return 0
    slots = 1 if late < slot else late // slot + 1
    state[_DUE_US] = ((now & _TICKS_MASK) + slots * slot - late) & _TICKS_MASK
    if late > _BRIDGED_US:
        state[_BROKEN] = 1
    while slots and not state[_BROKEN]:
        at = state[_WRITTEN]
        following = at + 1 if at + 1 < state[_SIZE] else 0
        if following == state[_TAKEN]:
            state[_BROKEN] = 1
        else:
            ring[at] = value
            state[_WRITTEN] = following
        slots -= 1
    return 0


class AnalogSource:
    """A `wiring.Source` of one channel.

    An ECG keeps its 16 bits. A pulse becomes what a MAX30102 gives, 18 bits that fall in
    systole, so that every PPG recording has one scale and one polarity.
    """

    fault = ""

    def __init__(
        self, adc: "ADC", lead_off: "list[Pin]", record: "ptr32", pulse: bool, falls: bool
    ) -> None:
        if sys.platform == "esp32":
            adc.init(atten=adc.ATTN_11DB)  # before 1.26 it starts with a range of 1 V
        self._adc = adc
        self._lead_off = lead_off
        self._record = record
        self._pulse = pulse
        self._flip = _TOP if pulse and not falls else 0
        rate = record[status.RATE]
        self._stride, self._weights = design(rate, pulse)
        self._span = max(len(self._weights), self._stride)  # conversions that a sample waits for
        self._state = state = words(_STATE_SIZE)
        state[_SIZE] = _HELD * self._stride + self._span
        state[_SLOT_US] = 1000000 // (self._stride * rate)
        self._ring = halves(state[_SIZE])
        self._interrupted = self._is_loose = False
        self._wait_ms = 0
        self.buffer_ms = 1000 * _HELD // rate
        self.lost: int | None = 0
        # The rp2 has only virtual timers, and an older ESP32 only hardware ones.
        self._timer = Timer(0 if sys.platform == "esp32" else -1)
        state[_DUE_US] = ((ticks_us() & _TICKS_MASK) + state[_SLOT_US] // 2) & _TICKS_MASK
        try:
            self._timer.init(freq=self._stride * rate, callback=self._convert, hard=True)
        except (TypeError, ValueError):  # no hard callbacks on the ESP32, nor on an older rp2
            self._timer.init(freq=self._stride * rate, callback=self._convert)

    def read(self, samples: "ptr32", elapsed_ms: int) -> int:
        if self._interrupted:
            self._interrupted = False
            raise KeyboardInterrupt
        state = self._state
        is_broken = state[_BROKEN]  # before the count, which is then final
        written, at, size = state[_WRITTEN], state[_TAKEN], state[_SIZE]
        stride, weights, length = self._stride, self._weights, len(self._weights)
        count = max(((written - at) % size - self._span) // stride + 1, 0)
        for i in range(count):
            samples[i] = weighted_mean(self._ring, size, at, weights, length, self._pulse)
            at = (at + stride) % size
        state[_TAKEN], self.lost = at, 0
        if is_broken:
            state[_TAKEN], self.lost = written, None
            state[_BROKEN] = 0
        if count:
            self._judge(samples[count - 1], elapsed_ms)
        return count

    def stop(self) -> None:
        self._timer.deinit()

    def _judge(self, level: int, elapsed_ms: int) -> None:
        self._record[status.LEVEL] = level
        if self._is_loose:
            self._is_loose = False
            self._record[status.STATE], self._wait_ms = status.NO_CONTACT, _SETTLE_MS
        else:
            self._record[status.STATE] = status.SETTLING if self._wait_ms else status.MEASURING
            self._wait_ms = max(self._wait_ms - elapsed_ms, 0)

    def _convert(self, _: "Timer") -> None:
        """The timer's callback. It may be a hard interrupt, so it must not allocate."""
        try:
            _store(self._state, self._ring, self._adc.read_u16() ^ self._flip, ticks_us())
            # A loose lead picks up mains hum, which makes these pins flicker: look every time.
            for pin in self._lead_off:
                if pin.value():
                    self._is_loose = True
            return  # with no jump after the block, at which an interrupt could be raised
        except KeyboardInterrupt:
            # MicroPython would print it and carry on, so hand it to the main loop.
            self._interrupted = True
