"""One sensor, one chain, and the outputs that hear of all that passes between them."""

from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from denyut_shared import wire
from denyut_shared.records import ppg_reading, status
from denyut_shared.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.settings import Settings
    from denyut_shared.viper import ptr32


_BLOCK = const(8)
_LONGEST_PERIOD_MS = const(80)
_LONGEST_PAUSE_MS = const(1000000)  # times 400 Hz, this is still a small integer
_STATUS_MS = const(1000)
_SHORTEST_TIMING_MS = const(4000)
_LONGEST_TIMING_MS = const(60000)
_IMPLAUSIBLE_RATIO = const(5300)  # 1.3; a swap turns a healthy 0.4 to 0.7 into 1.4 to 2.5
_DOUBTS_FOR_HINT = const(4)


class Application:
    """Raises ValueError, naming the cause, for a bad table, setting or pin.

    Without `serial` it leaves standard input and output to its caller.
    """

    def __init__(self, settings: "Settings | None" = None, serial: bool = True) -> None:
        from denyut_fw.app.assembly import assemble

        parts = assemble(settings, serial, self._emit)
        self.chain, self.source, self.status, self._tables, self.outputs = parts[:5]
        self._link, self._watchdog = parts[5:]
        self.period_ms = min(_BLOCK * 1000 // self.chain.rate, _LONGEST_PERIOD_MS)
        self._samples = words(64)
        self._doubts = self._count = self._span = self._age = self._index = 0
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
        elapsed = min(ticks_diff(now, self._time), _LONGEST_PAUSE_MS)
        self._time = now
        self._read(elapsed)
        self._age += elapsed
        if self._age >= _STATUS_MS:
            self._age %= _STATUS_MS
            if self._doubts == _DOUBTS_FOR_HINT:
                self.status[status.HINTS] |= status.SWAPPED
            self._send(wire.STATUS, 0, self.status, status.SIZE)
            self.status[status.HINTS] = 0
            if self._link and self.source.fault:
                self._link.say(self.source.fault)
        for output in self.outputs:
            output.work()
        if self._watchdog:
            self._watchdog.feed()

    def _read(self, elapsed: int) -> None:
        record = self.status
        before = record[status.STATE]
        count = self.source.read(self._samples, elapsed)
        state = record[status.STATE]
        if count and state == status.MEASURING:
            channels = record[status.CHANNELS]
            self._send(wire.SAMPLES, channels, self._samples, count * channels)
            self._index = (self._index + count) & wire.STAMP_MASK
            self.chain.push(self._samples, count)
        elif count:
            self._skip(count, state)
        lost = self.source.lost
        if lost is None:
            lost = max((elapsed * record[status.RATE] + 500) // 1000 - count, 1)
        else:
            self._measure(count + lost, elapsed)
        if before == status.NO_SENSOR or state == status.NO_SENSOR:
            self._skip(lost, status.NO_SENSOR)
        elif lost:
            record[status.OVERRUN] = (record[status.OVERRUN] + lost) & status.COUNTER_MASK
            self._skip(lost, status.OVERFLOW)

    def _skip(self, count: int, cause: int) -> None:
        self._samples[0] = count
        self._send(wire.GAP, cause, self._samples, 1)
        self._index = (self._index + count) & wire.STAMP_MASK
        self.chain.gap(count)

    def _measure(self, count: int, elapsed: int) -> None:
        """The true rate, over the last minute or so."""
        count += self._count
        span = self._span + elapsed
        if span >= _SHORTEST_TIMING_MS:
            scaled = count * 1000  # the last factor of 100 comes apart, to stay below 2**30
            self.status[status.TRUE_RATE] = scaled // span * 100 + scaled % span * 100 // span
        halve = span > _LONGEST_TIMING_MS
        self._count, self._span = count >> halve, span >> halve

    def _restart(self) -> None:
        self.chain.reset()
        self._index = 0
        for place in range(len(self._tables)):
            self._send(wire.TABLE, place, self._tables[place], len(self._tables[place]))
        self._send(wire.START, len(self._tables), self.status, status.SIZE)

    def _emit(self, kind: int, record: "ptr32") -> None:
        if kind == ppg_reading.KIND and record[ppg_reading.RATIO]:
            implausible = record[ppg_reading.RATIO] > _IMPLAUSIBLE_RATIO
            self._doubts = min(self._doubts + 1, _DOUBTS_FOR_HINT) if implausible else 0
        self._send(wire.EVENT, kind, record, len(record))

    def _send(self, frame_type: int, tag: int, values: "ptr32", count: int) -> None:
        for output in self.outputs:
            output.take(frame_type, tag, self._index, values, count)
