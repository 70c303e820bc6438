"""The ECG chain: condition, detect, mark the waves, and report."""

from denyut_fw.dsp.fixed import fill, with_state
from denyut_fw.dsp.recent import recent_values
from denyut_fw.ecg import candidates, condition, detector, tuning, window
from denyut_fw.ecg.beats import Beats
from denyut_fw.ecg.candidates import search
from denyut_fw.ecg.condition import BLOCK, RAW_MASK, Conditioner
from denyut_fw.ecg.readings import Readings
from denyut_shared import table
from denyut_shared.records import TIME_MASK, ecg_beat, ecg_reading, ecg_window
from denyut_shared.viper import const, micropython, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.records import Emit
    from denyut_shared.table import Table

_LONG = const(2048)  # further than any stage looks
_RAIL = const(1024)  # a block's mean this near to 0 or 65535 is a saturated amplifier

# The clock
_START = const(0)  # the time of the block being filled
_FILLED = const(1)
_AGE = const(2)  # samples of this stream before that block, counted up to _LONG
_TO_WINDOW = const(3)  # samples until one is due, plus a block to stay above zero
_TO_READING = const(4)
_SATURATED = const(5)
_DELAY = const(6)  # of the clean ring
_RATE = const(7)
_CLOCK_SIZE = const(8)

# What a block can make due
_SEARCH = const(1)
_WINDOW = const(2)
_READING = const(4)


class EcgChain:
    """Takes one lead, as counts from 0 to 65535 of any gain and polarity."""

    def __init__(self, folder: str, emit: "Emit") -> None:
        profile = _load(folder + "/ecg.dnt")
        tune = profile["tune"]
        self.rate: int = tune[tuning.RATE]
        self._emit = emit
        self._conditioner = Conditioner(profile["taps"], profile["base"])
        self._raw = self._conditioner.raw
        self._clock = words(_CLOCK_SIZE)
        self._clock[_DELAY] = self._conditioner.delay
        self._clock[_RATE] = self.rate
        self._queue = words(candidates.QUEUE_SIZE)
        self._detector = with_state(profile["pick"], detector.STATE_SIZE)
        self._intervals = recent_values()
        self._beats = Beats(tune, self._conditioner.clean)
        self._window = window.Window(self._conditioner.clean)
        self._readings = Readings(tune)
        self._rhythm = None
        if table.exists(folder + "/ecg_rhythm.dnt"):
            from denyut_fw.rhythm.estimator import Rhythm

            self._rhythm = Rhythm(folder, "ecg", self.rate, emit)
        self._restart(0)

    @micropython.viper
    def push(self, samples: ptr32, count: int) -> int:
        clock = ptr32(self._clock)
        raw = ptr32(self._raw)
        filled = clock[_FILLED]
        i = 0
        while i < count:
            raw[(clock[_START] + filled) & int(RAW_MASK)] = samples[i]
            i += 1
            filled += 1
            if filled == int(BLOCK):
                self._step()
                filled = 0
        clock[_FILLED] = filled
        return count

    def flush(self) -> None:
        clock, raw = self._clock, self._raw
        end = (clock[_START] + clock[_FILLED]) & TIME_MASK
        if clock[_AGE] or clock[_FILLED]:
            last = raw[(end - 1) & RAW_MASK]
            filled = clock[_FILLED]
            self._padded = -filled
            while self._padded < self._conditioner.delay + candidates.DELAY:
                for i in range(filled, BLOCK):
                    raw[(clock[_START] + i) & RAW_MASK] = last
                filled = 0
                self._padded += BLOCK
                self._step()
            while self._find_beat(True):
                pass
            self._report(end - 1)
            if self._rhythm:
                self._rhythm.flush()
        self._restart(end)

    def gap(self, lost: int) -> None:
        self.flush()
        self._restart((self._clock[_START] + (lost & TIME_MASK)) & TIME_MASK)

    def reset(self) -> None:
        self._restart(0)
        if self._rhythm:
            self._rhythm.reset()

    def _restart(self, start: int) -> None:
        clock = self._clock
        clock[_START] = start
        clock[_FILLED] = clock[_AGE] = clock[_SATURATED] = 0
        clock[_TO_WINDOW] = clock[_DELAY] + window.LENGTH + BLOCK
        clock[_TO_READING] = self.rate + BLOCK
        self._padded = 0  # samples made up past the stream's end
        fill(self._queue, candidates.QUEUE_SIZE, 0)
        fill(self._intervals, len(self._intervals), 0)
        for slot in range(detector.PARAMETERS, detector.STATE_SIZE):
            self._detector[slot] = 0
        self._detector[detector.TIME] = start
        self._beats.restart()
        self._readings.restart()

    def _step(self) -> None:
        """Run one block through the stages."""
        clock, conditioner = self._clock, self._conditioner
        start = clock[_START]
        if not clock[_AGE]:
            conditioner.prime(start)
        due = _tick(clock, conditioner.run(start))
        if due & _SEARCH and search(self._queue, conditioner.clean, start - clock[_DELAY]):
            self._find_beat(False)  # one at most, which keeps the slowest block short
        if due & _WINDOW:
            self._measure_window(window.LENGTH + BLOCK - clock[_TO_WINDOW])
        if due & _READING and not self._padded:
            self._report(start - 1 + clock[_TO_READING] - self.rate)

    def _find_beat(self, ended: bool) -> bool:
        clock, found, beats = self._clock, self._detector, self._beats
        now = clock[_START] - clock[_DELAY]
        if not detector.judge(found, self._queue, self._intervals, now, ended):
            return False
        back = (clock[_START] - found[detector.TIME]) & TIME_MASK
        after = back - self._padded - 1 if self._padded else _LONG
        whole = beats.measure(
            found[detector.TIME],
            found[detector.QUALITY],
            found[detector.UNTIL_NEXT],
            clock[_AGE] - back,
            after,
        )
        if whole and self._readings.add(beats.record):
            self._emit(ecg_beat.KIND, beats.record)
            if self._rhythm:
                self._rhythm.on_beat(beats.record)
        return True

    def _measure_window(self, late: int) -> None:
        """The window ended `late` clean samples ago."""
        back = self._clock[_DELAY] + late
        start = (self._clock[_START] - back - window.LENGTH) & TIME_MASK
        if self._padded <= back and self._window.measure(start):
            self._emit(ecg_window.KIND, self._window.record)

    def _report(self, time: int) -> None:
        stirred, saturated = self._detector[detector.STIRRED], self._clock[_SATURATED]
        reading = self._readings.take(time, self._beats.polarity, stirred, saturated)
        self._detector[detector.STIRRED] = self._clock[_SATURATED] = 0
        if self._rhythm:
            self._rhythm.on_reading(reading)
        self._emit(ecg_reading.KIND, reading)


@micropython.viper
def _tick(clock: ptr32, mean: int) -> int:
    """Move on by one block, whose mean is given, and return what is due."""
    block = int(BLOCK)
    clock[_START] = (clock[_START] + block) & int(TIME_MASK)
    if mean < _RAIL or mean > 0xFFFF - _RAIL:
        clock[_SATURATED] = 1
    if clock[_AGE] < _LONG:
        clock[_AGE] += block
    due = _SEARCH if clock[_AGE] > clock[_DELAY] else 0
    clock[_TO_WINDOW] -= block
    if clock[_TO_WINDOW] <= block:
        clock[_TO_WINDOW] += int(window.LENGTH)
        due |= _WINDOW
    clock[_TO_READING] -= block
    if clock[_TO_READING] <= block:
        clock[_TO_READING] += clock[_RATE]
        due |= _READING
    return due


def _load(path: str) -> "Table":
    profile = table.load(path, "ecg-profile")
    if not (
        len(profile.get("tune", "")) == tuning.SIZE
        and len(profile.get("pick", "")) == detector.PARAMETERS
        and 0 < len(profile.get("taps", "")) <= condition.MOST_TAPS
        and 0 < len(profile.get("base", "")) <= condition.MOST_WEIGHTS
    ):
        raise table.TableError(path, "the table does not fit this release's ECG chain")
    return profile
