"""The PPG chain: intake, finder, measurer, judge and vitals, then the estimators."""

from denyut_fw.dsp.fixed import fill
from denyut_fw.ppg import finder, intake
from denyut_fw.ppg.beat import CYCLE, BeatMeasurer
from denyut_fw.ppg.finder import Finder
from denyut_fw.ppg.intake import take
from denyut_fw.ppg.judge import Judge
from denyut_fw.ppg.vitals import Vitals
from denyut_shared.records import TIME_MASK, ppg_beat, ppg_reading, reasons
from denyut_shared.table import exists, load
from denyut_shared.viper import const, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container
    from typing import Any

    from denyut_shared.records import Emit

# The profile's head
_RATE = const(0)
_LIGHT_RING = const(1)
_PULSE_RING = const(2)

_BRIEF_SECONDS = const(6)
_OLD = const(1 << 16)  # ages stop here


class PpgChain:
    """See `denyut_fw.chain.Chain`. The stages run on blocks of one size, whatever is pushed."""

    def __init__(
        self,
        folder: str,
        emit: "Emit",
        channels: int = 1,
        omitted: "Container[str]" = (),
        shipped: str = "",
    ) -> None:
        table = load(folder + "/ppg.dnt", "ppg-profile")
        head = table["head"]
        self.rate = head[_RATE]
        self._emit = emit
        self._light = words(head[_LIGHT_RING] * channels)
        self._pulse = words(head[_PULSE_RING])
        self._intake = state = words(intake.STATE_SIZE)
        state[intake.MASK] = head[_LIGHT_RING] - 1
        state[intake.STRIDE] = channels
        state[intake.RED] = head[_LIGHT_RING] * (channels - 1)
        self._finder = Finder(table, self._light, self._pulse)
        self._measurer = BeatMeasurer(table, self._pulse, self._light, state)
        path = folder + "/ppg_spo2.dnt"
        curve = load(path, "spo2-curve")["spo2"] if channels == 2 and exists(path) else None
        self._vitals = Vitals(curve)
        path = "/ppg_quality.dnt"  # a user's own folder may be older than the judge
        path = (shipped if shipped and not exists(folder + path) else folder) + path
        self._judge = Judge(path, table["read"], self._finder.period, self._finder.selector, emit)
        self._reading = words(ppg_reading.SIZE)
        self._estimators = _open_estimators(folder, omitted, self.rate, emit, channels)
        self.reset()

    def reset(self) -> None:
        self._intake[intake.NOW] = 0
        self._vitals.reset()
        self._restart()
        for estimator in self._estimators:
            estimator.reset()

    def push(self, samples: ptr32, count: int) -> None:
        done = take(self._intake, 0, samples, count, self._light)
        while done:
            self._advance()
            done = take(self._intake, done, samples, count, self._light)

    def flush(self) -> None:
        if self._age < 0:
            return
        block_size = self._finder.block_size
        now = self._intake[intake.NOW]
        # Hold the last sample while the smoother catches up, and the last pulse past its end.
        _hold(self._light, self._intake[intake.MASK], now, self._finder.delay)
        while self._time != now:
            self._find(min((now - self._time) & TIME_MASK, block_size))
        _hold(self._pulse, len(self._pulse) - 1, now, block_size)
        self._find(0)
        self._read(self._age < _BRIEF_SECONDS * self.rate)
        for estimator in self._estimators:
            estimator.flush()
        self._restart()

    def gap(self, lost: int) -> None:
        self.flush()
        self._intake[intake.NOW] = (self._intake[intake.NOW] + (lost & TIME_MASK)) & TIME_MASK

    def _restart(self) -> None:
        self._age = -1  # samples smoothed since the start; -1 until the first has come
        self._time = 0  # of the next sample to smooth
        self._since_reading = 0
        self._is_open = False
        self._intake[intake.DUE_IN] = 1
        self._intake[intake.CLEAN] = _OLD
        self._measurer.restart()
        self._judge.restart()
        self._vitals.restart()

    def _advance(self) -> None:
        self._intake[intake.DUE_IN] = block_size = self._finder.block_size
        if self._age < 0:
            self._prime()
            return
        self._find(block_size)
        self._since_reading = since = (self._since_reading + block_size) % self.rate
        if since < block_size:
            self._read(False)

    def _prime(self) -> None:
        """Fill the past with the first sample, so that no filter starts with a step."""
        state = self._intake
        self._age = 0
        self._time = (state[intake.NOW] - 1) & TIME_MASK
        at = self._time & state[intake.MASK]
        level = self._light[at]
        fill(self._light, len(self._light), self._light[state[intake.RED] + at])
        fill(self._light, state[intake.MASK] + 1, level)
        self._finder.prime(level)
        state[intake.DUE_IN] += self._finder.delay - 1

    def _find(self, count: int) -> None:
        time = self._time
        self._time = (time + count) & TIME_MASK
        if self._age < _OLD:
            self._age += count
        if self._finder.run(time, count):
            self._take_found()

    def _take_found(self) -> None:
        # This and the next three keep few locals, so that their frames need no heap.
        found = self._finder.found
        for i in range(found[finder.UPSTROKES]):
            if self._is_open:
                self._close(found[finder.TIMES + i], True)
            if not self._is_open:
                self._open(found[finder.TIMES + i])
        if found[finder.STOPPED]:
            self._finder.forget()
            if self._is_open:
                self._close(self._time - 1, False)

    def _open(self, time: int) -> None:
        self._measurer.open(time, self._age - ((self._time - time) & TIME_MASK))
        self._is_open = True

    def _close(self, time: int, whole: bool) -> None:
        is_beat = self._measurer.close(time, whole)
        self._is_open = self._measurer.state[CYCLE] > 0
        self._judge.add(self._time, is_beat, self._measurer.beat, self._measurer.state)
        if whole:
            self._vitals.add(self._measurer.beat, self._measurer.state)
        if is_beat:
            self._pass_on(self._measurer.beat)

    def _pass_on(self, beat: ptr32) -> None:
        self._emit(ppg_beat.KIND, beat)
        for estimator in self._estimators:
            estimator.on_beat(beat, self._pulse)

    def _read(self, brief: bool) -> None:
        reading = self._reading
        self._judge.read(self._time, brief, reading)
        if reading[ppg_reading.REASON] == reasons.NO_SIGNAL:
            self._vitals.restart()
        if self._intake[intake.CLEAN] < self.rate:
            reading[ppg_reading.RATE] = reading[ppg_reading.UNEVEN] = 0
            reading[ppg_reading.REASON] = reasons.SATURATED
        elif reading[ppg_reading.RATE]:
            self._vitals.complete(reading)
        for estimator in self._estimators:
            estimator.on_reading(reading)
        self._emit(ppg_reading.KIND, reading)


def _hold(ring: ptr32, mask: int, time: int, count: int) -> None:
    for i in range(count):
        ring[(time + i) & mask] = ring[(time - 1) & mask]


def _open_estimators(
    folder: str, omitted: "Container[str]", rate: int, emit: "Emit", channels: int
) -> "list[Any]":
    """Each has `on_beat`, `on_reading`, `flush` and `reset`, and is loaded only with its table."""

    def wanted(name: str) -> bool:
        return name not in omitted and exists(folder + "/" + name)

    estimators: list[Any] = []
    if wanted("ppg_pressure.dnt"):
        from denyut_fw.pressure.estimator import PressureEstimator

        estimators.append(PressureEstimator(folder, rate, emit, channels))
    if wanted("ppg_rhythm.dnt"):
        from denyut_fw.rhythm.estimator import Rhythm

        estimators.append(Rhythm(folder, "ppg", rate, emit))
    if wanted("ppg_breathing.dnt"):
        from denyut_fw.breathing.estimator import Breathing

        estimators.append(Breathing(folder, rate))
    return estimators
