"""An analogue front end, sampled by a timer: a pulse sensor, or an ECG with lead-off pins."""

import sys
from time import ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import Timer

from denyut_fw.drivers.antialias import design, weighted_mean
from denyut_shared.records import status
from denyut_shared.viper import const, halves

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import ADC, Pin

    from denyut_shared.viper import ptr32

_HELD = const(60)  # samples: a quarter of a second at 250 Hz, and no more than one read takes
_BRIDGED_US = const(64000)  # a pause up to this, such as a flash erase, is filled and is no gap
_TOP = const(0xFFFF)
_SETTLE_MS = const(500)  # an AD8232 swings from rail to rail when a lead comes back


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
        self._size = _HELD * self._stride + self._span
        self._ring = halves(self._size)
        self._written = self._taken = 0  # each has one writer, so neither needs a lock
        self._interrupted = self._is_loose = self._is_broken = False
        self._wait_ms = 0
        self.buffer_ms = 1000 * _HELD // rate
        self.lost: int | None = 0
        # Each conversion has its slot of time, with the timer's tick in the middle.
        self._slot_us = 1000000 // (self._stride * rate)
        # The rp2 has only virtual timers, and an older ESP32 only hardware ones.
        self._timer = Timer(0 if sys.platform == "esp32" else -1)
        self._due_us = ticks_add(ticks_us(), self._slot_us // 2)
        try:
            self._timer.init(freq=self._stride * rate, callback=self._convert, hard=True)
        except (TypeError, ValueError):  # no hard callbacks on the ESP32, nor on an older rp2
            self._timer.init(freq=self._stride * rate, callback=self._convert)

    def read(self, samples: "ptr32", elapsed_ms: int) -> int:
        if self._interrupted:
            self._interrupted = False
            raise KeyboardInterrupt
        is_broken = self._is_broken  # first: once that is set, nothing more is written
        written, at, size = self._written, self._taken, self._size
        stride, weights, length = self._stride, self._weights, len(self._weights)
        count = max(((written - at) % size - self._span) // stride + 1, 0)
        for i in range(count):
            samples[i] = weighted_mean(self._ring, size, at, weights, length, self._pulse)
            at = (at + stride) % size
        self._taken, self.lost = at, 0
        if is_broken:
            self._taken, self.lost = written, None
            self._is_broken = False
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
        """The timer's callback. It may be a hard interrupt, so it must not allocate.

        After a pause, ports make up for the ticks in a rush or drop them. So the clock, and not
        the count of calls, says how many slots are due.
        """
        try:
            value = self._adc.read_u16() ^ self._flip
            # A loose lead picks up mains hum, which makes these pins flicker: look every time.
            for pin in self._lead_off:
                if pin.value():
                    self._is_loose = True
            slots = ticks_diff(ticks_us(), self._due_us) // self._slot_us + 1
            self._due_us = ticks_add(self._due_us, slots * self._slot_us)
            at, size = self._written, self._size
            if slots * self._slot_us > _BRIDGED_US or slots > (self._taken - at - 1) % size:
                self._is_broken = True
            while slots > 0 and not self._is_broken:
                self._ring[at] = value
                self._written = at = (at + 1) % size
                slots -= 1
            return  # with no jump after the block, at which an interrupt could be raised
        except KeyboardInterrupt:
            # MicroPython would print it and carry on, so hand it to the main loop.
            self._interrupted = True
