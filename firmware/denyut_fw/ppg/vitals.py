"""Pools good beats into a `ppg_reading`, or says why there is none."""

from denyut_fw.dsp.fixed import divide, fill, with_state
from denyut_fw.dsp.recent import COUNT, SIZE, SORTED, recent_values, remember
from denyut_fw.ppg.beat import CYCLE, PERFUSION, RATIO
from denyut_fw.ppg.variability import KEPT, measure_variability
from denyut_shared.records import TIME_MASK, ppg_beat, ppg_reading, reasons
from denyut_shared.viper import const, halves, micropython, ptr16, ptr32, words

# Parameters
_RATE = const(0)
_EXPIRY = const(1)  # samples after its last good beat at which a reading lapses
_GOOD_BEATS = const(2)  # that a rate needs, unless the stream ends before it could have them
_GOOD_SHARE = const(3)  # of the last eight beats, in 1/256
_LEAST_QUALITY = const(4)  # for an even rhythm
_UNEVEN_QUALITY = const(5)  # noise is uneven too, so an uneven rhythm needs clearer beats
_EVEN = const(6)  # the spread of the cycles, in 1/256, up to which a rhythm is even
# State
_SEEN = const(7)  # beats, counted up to eight
_SEEN_AT = const(8)
_GOOD_AT = const(9)
_QUALITY = const(10)  # in 1/16
_CYCLE = const(11)  # these three are the usual values among the last good beats
_RATIO = const(12)
_PERFUSION = const(13)
_UNPROVEN = const(14)  # the last beat's cycle, if that beat was good
_NEXT = const(15)  # in the ring of intervals
_STATE_SIZE = const(16)

# The SpO2 curve: whether it was calibrated, then 0.1 % at each ratio from 0 to 2 in steps of 1/16.
_CALIBRATED = const(0)
_CURVE = const(1)
_CURVE_STEPS = const(32)


class Vitals:
    def __init__(self, parameters: ptr16, curve: "ptr16 | None") -> None:
        self._state = with_state(parameters, _STATE_SIZE)
        self._curve = curve or halves(_CURVE + _CURVE_STEPS + 1)
        self._cycles = recent_values()
        self._ratios = recent_values()
        self._perfusions = recent_values()
        self._intervals = halves(KEPT)
        self._reading = words(ppg_reading.SIZE)

    def restart(self) -> None:
        fill(self._cycles, COUNT + 1, 0)
        fill(self._ratios, COUNT, 0)
        fill(self._perfusions, COUNT, 0)
        for i in range(KEPT):
            self._intervals[i] = 0
        for slot in range(_SEEN, _STATE_SIZE):
            self._state[slot] = 0

    def add(self, now: int, is_beat: int, beat: ptr32, measured: ptr32) -> None:
        """Take what the measurer made of a whole cycle, even if it was no beat."""
        _add(
            now, is_beat, beat, measured,
            self._state, self._cycles, self._ratios, self._perfusions, self._intervals,
        )  # fmt: skip

    def read(self, now: int, saturated: bool, brief: bool) -> ptr32:
        """The reading at `now`. A `brief` stream has ended too soon to hold many beats."""
        state = self._state
        reading = self._reading
        reason = _doubt(state, self._cycles, now, brief)
        if reason == reasons.NO_SIGNAL and state[_SEEN]:
            self.restart()
        reason = reasons.SATURATED if saturated else reason
        _report(now, reason, state, reading, self._intervals, self._curve)
        return reading


@micropython.viper
def _add(
    now: int, is_beat: int, beat: ptr32, measured: ptr32,
    state: ptr32, cycles: object, ratios: object, perfusions: object, intervals: ptr16,
) -> int:  # fmt: skip
    quality = beat[int(ppg_beat.QUALITY)] if is_beat else 0
    seen = state[_SEEN]
    if not quality and not seen:  # what precedes the pulse does not count against it
        return 0
    good = 1 if is_beat and beat[int(ppg_beat.FLAGS)] & int(ppg_beat.GOOD) else 0
    cycle = good * measured[int(CYCLE)]
    state[_CYCLE] = int(remember(cycles, cycle))
    state[_RATIO] = int(remember(ratios, good * measured[int(RATIO)]))
    state[_PERFUSION] = int(remember(perfusions, good * measured[int(PERFUSION)]))
    if seen < int(SIZE):
        seen += 1
    state[_SEEN] = seen
    state[_SEEN_AT] = now
    if good:
        state[_GOOD_AT] = now
    state[_QUALITY] += ((quality << 4) - state[_QUALITY]) // seen
    # An interval counts once the beats at both its ends are good, and it spans no lost beat.
    interval = state[_UNPROVEN] if good and 4 * state[_UNPROVEN] < 7 * state[_CYCLE] else 0
    intervals[state[_NEXT]] = (interval * 125 + state[_RATE]) // (2 * state[_RATE])
    state[_NEXT] = (state[_NEXT] + 1) & (int(KEPT) - 1)
    state[_UNPROVEN] = cycle
    return good


@micropython.viper
def _doubt(state: ptr32, cycles: ptr32, now: int, brief: int) -> int:
    seen = state[_SEEN]
    if not seen or ((now - state[_SEEN_AT]) & int(TIME_MASK)) > state[_EXPIRY]:
        return int(reasons.NO_SIGNAL)
    if not brief and seen < state[_GOOD_BEATS]:
        return int(reasons.TOO_FEW_BEATS)
    good = cycles[int(COUNT)]
    stale = ((now - state[_GOOD_AT]) & int(TIME_MASK)) > state[_EXPIRY]
    if stale or (good << 8) < seen * state[_GOOD_SHARE]:
        return int(reasons.NOISE)
    outliers = good // 5
    spread = cycles[int(SORTED) + good - 1 - outliers] - cycles[int(SORTED) + outliers]
    even = (spread << 8) < state[_CYCLE] * state[_EVEN]
    least = state[_LEAST_QUALITY] if even else state[_UNEVEN_QUALITY]
    return int(reasons.NOISE) if state[_QUALITY] < (least << 4) else int(reasons.NONE)


@micropython.viper
def _report(
    now: int, reason: int, state: ptr32, record: object, intervals: object, curve: ptr16
) -> int:
    reading = ptr32(record)
    fill(record, int(ppg_reading.SIZE), 0)
    reading[int(ppg_reading.TIME)] = now
    reading[int(ppg_reading.QUALITY)] = (state[_QUALITY] + 8) >> 4
    reading[int(ppg_reading.REASON)] = reason
    if reason:
        return reason
    reading[int(ppg_reading.RATE)] = int(divide(600 * state[_RATE], state[_CYCLE], 6))
    reading[int(ppg_reading.PERFUSION)] = state[_PERFUSION]
    measure_variability(intervals, state[_NEXT], record)
    ratio = reading[int(ppg_reading.RATIO)] = state[_RATIO]
    reading[int(ppg_reading.CALIBRATED)] = curve[_CALIBRATED]
    i = _CURVE + (ratio >> 8)
    if ratio and i <= _CURVE_STEPS and curve[i] and curve[i + 1]:
        step = ((curve[i + 1] - curve[i]) * (ratio & 255) + 128) >> 8
        reading[int(ppg_reading.SPO2)] = curve[i] + step
    return 0
