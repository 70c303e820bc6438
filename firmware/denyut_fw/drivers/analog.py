"""An analogue front end, sampled by a timer: a pulse sensor, or an ECG with lead-off pins."""

import sys
from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

from machine import Timer

from denyut_shared.records import status
from denyut_shared.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import ADC, Pin

    from denyut_shared.viper import ptr32

_RING = const(64)  # a quarter of a second at 250 Hz, and no more than one read takes
_LEAD_OFF = const(0x10000)  # marks a sample, above its 16 bits
_LATE = const(0x20000)
_SCHEDULER_DEPTH = const(8)  # soft callbacks that can wait; more are dropped without a word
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
        self._adc = adc
        self._lead_off = lead_off
        self._record = record
        self._pulse = pulse
        self._flip = 0xFFFF if pulse and not falls else 0
        self._ring = words(_RING)
        self._written = self._taken = 0  # each has one writer, so neither needs a lock
        self._interrupted = False
        self._wait_ms = 0
        self._patience_ms = _SCHEDULER_DEPTH * 1000 // record[status.RATE]
        self._last_ms = ticks_ms()
        self.lost: int | None = 0
        # The rp2 has only virtual timers, and an older ESP32 only hardware ones.
        self._timer = Timer(0 if sys.platform == "esp32" else -1)
        try:
            self._timer.init(freq=record[status.RATE], callback=self._sample, hard=True)
        except (TypeError, ValueError):  # no hard callbacks on the ESP32, nor on an older rp2
            self._timer.init(freq=record[status.RATE], callback=self._sample)

    def read(self, samples: "ptr32", elapsed_ms: int) -> int:
        if self._interrupted:
            self._interrupted = False
            raise KeyboardInterrupt
        count = marks = 0
        while count < _RING and self._taken != self._written and not marks & _LATE:
            value = self._ring[self._taken]
            self._taken = (self._taken + 1) % _RING
            marks |= value
            value = (value & 0xFFFF) ^ self._flip
            samples[count] = (value << 2) | (value >> 14) if self._pulse else value
            count += 1
        self.lost = 0
        if marks & _LATE:
            # What follows the hole was sampled in a rush, or not at all.
            self._taken, self.lost = self._written, None
            count -= 1
        self._judge(samples, count, marks, elapsed_ms)
        return count

    def stop(self) -> None:
        self._timer.deinit()

    def _judge(self, samples: "ptr32", count: int, marks: int, elapsed_ms: int) -> None:
        if not count:
            return
        self._record[status.LEVEL] = samples[count - 1]
        if marks & _LEAD_OFF:
            self._record[status.STATE], self._wait_ms = status.NO_CONTACT, _SETTLE_MS
        else:
            self._record[status.STATE] = status.SETTLING if self._wait_ms else status.MEASURING
            self._wait_ms = max(self._wait_ms - elapsed_ms, 0)

    def _sample(self, _: "Timer") -> None:
        """The timer's callback. It may be a hard interrupt, so it must not allocate."""
        try:
            value = self._adc.read_u16()
            # A loose lead picks up mains hum, which makes these pins flicker: look every time.
            for pin in self._lead_off:
                if pin.value():
                    value |= _LEAD_OFF
            now = ticks_ms()
            room = (self._taken - self._written - 1) % _RING
            if room == 1 or ticks_diff(now, self._last_ms) > self._patience_ms:
                value |= _LATE
            self._last_ms = now
            if room:
                self._ring[self._written] = value
                self._written = (self._written + 1) % _RING
            return  # with no jump after the block, at which an interrupt could be raised
        except KeyboardInterrupt:
            # MicroPython would print it and carry on, so hand it to the main loop.
            self._interrupted = True
