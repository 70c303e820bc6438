"""One sensor, one chain, and the outputs that hear of all that passes between them."""

import gc
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from denyut_fw.app.clock import Clock
from denyut_fw.drivers import unload
from denyut_shared import wire
from denyut_shared.records import ppg_reading, status
from denyut_shared.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.settings import Settings
    from denyut_shared.viper import ptr32


_MOST_WORDS = const(64)  # that a source gives at once
_LONGEST_BUFFER_MS = const(320)  # a longer one is used as if it were this, to stay responsive
_LONGEST_PAUSE_MS = const(1000000)  # times 400 Hz, this is still a small integer
_STATUS_MS = const(1000)


class Application:
    """Raises ValueError, naming the cause, for a bad table, setting or pin.

    Without `serial` it leaves standard input and output to its caller.
    """

    def __init__(self, settings: "Settings | None" = None, serial: bool = True) -> None:
        from denyut_fw.app.assembly import assemble

        parts = assemble(settings, serial, self._emit)
        self.chain, self.source, self.status, self._tables, self.outputs = parts[:5]
        self._link, self._watchdog, self._is_drawing = parts[5:]
        self._samples = words(_MOST_WORDS)
        self._clock = Clock()
        self._swapped = self._age = self._index = 0
        self._pace()
        unload("denyut_shared.viper")
        gc.collect()  # for the reason that `open_chain` gives
        self._time = ticks_ms()
        self._restart()

    def run(self) -> None:
        """Step until Ctrl-C. After any other exception, the watchdog stays on and resets."""
        try:
            while True:
                self.step()
                sleep_ms(max(self.period_ms - ticks_diff(ticks_ms(), self._time), 1))
        except KeyboardInterrupt:
            self.stop()
            raise
        finally:
            self.source.stop()

    def stop(self) -> None:
        if self._watchdog:
            self._watchdog.release()
        self.source.stop()
        for output in self.outputs:
            if hasattr(output, "stop"):
                output.stop()

    def step(self) -> None:
        """Take what the sensor holds through the chain to the outputs. Nothing is allocated."""
        if self._link and self._link.restart_asked():
            self._restart()
        now = ticks_ms()
        elapsed = ticks_diff(now, self._time)
        self._time = now
        self._read(elapsed)
        self._age += elapsed
        if self._age >= _STATUS_MS:
            self._age %= _STATUS_MS
            self._report()
        for output in self.outputs:
            output.work()
        if self._watchdog:
            self._watchdog.feed()

    def _read(self, elapsed: int) -> None:
        record, samples = self.status, self._samples
        before = record[status.STATE]
        count = self.source.read(samples, elapsed)
        state = record[status.STATE]
        if count and state == status.MEASURING:
            channels = record[status.CHANNELS]
            self._send(wire.SAMPLES, channels, samples, count * channels)
            self._index = (self._index + count) & wire.STAMP_MASK
            self.chain.push(samples, count)
        elif count:
            self._skip(count, state)
        if state != before:
            self._pace()
        lost = self.source.lost
        is_absent = before == status.NO_SENSOR or state == status.NO_SENSOR
        if lost is None or is_absent:
            self._clock.unbroken = False
        else:
            self._clock.add(count + lost, elapsed)
        if lost is None:
            due = (min(elapsed, _LONGEST_PAUSE_MS) * record[status.RATE] + 500) // 1000
            lost = max(due - count, 1)
        if is_absent:
            self._skip(lost, status.NO_SENSOR)
        elif lost:
            record[status.OVERRUN] = (record[status.OVERRUN] + lost) & status.COUNTER_MASK
            self._skip(lost, status.OVERFLOW)

    def _pace(self) -> None:
        """Waking costs more than the samples do, so let the sensor's buffer fill before a step."""
        state = self.status[status.STATE]
        self.shortest_period_ms = min(self.source.buffer_ms, _LONGEST_BUFFER_MS) // 4
        quarters = 2 if state == status.MEASURING else 3
        if self._is_drawing or state == status.SETTLING:
            quarters = 1
        self.period_ms = quarters * self.shortest_period_ms

    def _skip(self, count: int, cause: int) -> None:
        self._samples[0] = count
        self._send(wire.GAP, cause, self._samples, 1)
        self._index = (self._index + count) & wire.STAMP_MASK
        self.chain.gap(count)

    def _report(self) -> None:
        record = self.status
        self._clock.update(record)
        if self._swapped:
            record[status.HINTS] |= status.SWAPPED
        self._send(wire.STATUS, 0, record, status.SIZE)
        record[status.HINTS] = 0
        if self._link and self.source.fault:
            self._link.say(self.source.fault)

    def _restart(self) -> None:
        self.chain.reset()
        self._index = 0
        values = self._samples
        for place in range(len(self._tables)):
            table = self._tables[place]  # four bytes of CRC, low first, then its name
            values[0], values[1] = (table[3] << 8) | table[2], (table[1] << 8) | table[0]
            for at in range(4, len(table)):
                values[at - 2] = table[at]
            self._send(wire.TABLE, place, values, len(table) - 2)
        self._send(wire.START, len(self._tables), self.status, status.SIZE)

    def _emit(self, kind: int, record: "ptr32") -> None:
        if kind == ppg_reading.KIND:
            self._swapped = record[ppg_reading.SWAPPED]
        if self._clock.factor:
            record = self._clock.corrected(kind, record)
        self._send(wire.EVENT, kind, record, len(record))

    def _send(self, frame_type: int, tag: int, values: "ptr32", count: int) -> None:
        for output in self.outputs:
            output.take(frame_type, tag, self._index, values, count)
