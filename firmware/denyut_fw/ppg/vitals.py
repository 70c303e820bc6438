"""Pools good beats into the values of a `ppg_reading`."""

from denyut_fw.dsp.fixed import fill
from denyut_fw.dsp.recent import COUNT, recent_values, remember
from denyut_fw.ppg.beat import PERFUSION, RATIO
from denyut_fw.ppg.variability import KEPT, measure_variability
from denyut_shared.formats import TICKS_A_SECOND
from denyut_shared.records import ppg_beat, ppg_reading, reasons
from denyut_shared.viper import const, halves, micropython, ptr16, ptr32, words

# State
_RATIO = const(0)  # these two are the usual values among the last good beats
_PERFUSION = const(1)
_NEXT = const(2)  # in the ring of intervals
_WIRED_RIGHT = const(3)  # readings with a healthy ratio. A gap does not rewire the sensor.
_STATE_SIZE = const(4)

_CLEAR = const(55)  # noise hardly ever keeps up this likeness from beat to beat

# The SpO2 curve: whether it was calibrated, then 0.1 % at each ratio from 0 to 2 in steps of 1/16.
_CALIBRATED = const(0)
_CURVE = const(1)
_CURVE_STEPS = const(32)
_STEP_BITS = const(8)

# Swapped LEDs turn a healthy ratio of 0.4 to 0.7 into 1.4 to 2.5.
_SWAPPED_RATIO = const(5300)  # 1.3
_SWAPPED_SPO2 = const(780)  # above this, the user's own curve vouches for the ratio
_HEALTHY_RATIO = const(3700)  # 0.9
_PROOF = const(8)  # healthy readings, after which a high ratio is a true desaturation


class Vitals:
    def __init__(self, curve: "ptr16 | None") -> None:
        self._state = words(_STATE_SIZE)
        self._curve = curve or halves(_CURVE + _CURVE_STEPS + 1)
        self._ratios = recent_values()
        self._perfusions = recent_values()
        self._intervals = halves(KEPT)
        self._reading = words(ppg_reading.SIZE)

    def reset(self) -> None:
        self._state[_WIRED_RIGHT] = 0

    def restart(self) -> None:
        fill(self._ratios, COUNT, 0)
        fill(self._perfusions, COUNT, 0)
        fill(self._state, _WIRED_RIGHT, 0)
        for i in range(KEPT):
            self._intervals[i] = 0

    def add(self, beat: ptr32, measured: ptr32, interval: int) -> None:
        """`interval` is in ticks, and 0 unless it joins two normal beats."""
        _add(beat, measured, interval, self._state, self._ratios, self._perfusions, self._intervals)

    def read(self, now: int, reason: int, cycle: int, quality: int) -> ptr32:
        """The reading at `now`. With a `reason` it holds no value."""
        reading = self._reading
        _report(now, reason, cycle, quality, self._state, reading, self._intervals, self._curve)
        return reading


@micropython.viper
def _add(
    beat: ptr32, measured: ptr32, interval: int,
    state: ptr32, ratios: object, perfusions: object, intervals: ptr16,
) -> int:  # fmt: skip
    good = beat[int(ppg_beat.FLAGS)] & int(ppg_beat.GOOD)
    state[_RATIO] = int(remember(ratios, measured[int(RATIO)] if good else 0))
    state[_PERFUSION] = int(remember(perfusions, measured[int(PERFUSION)] if good else 0))
    intervals[state[_NEXT]] = interval
    state[_NEXT] = (state[_NEXT] + 1) & (int(KEPT) - 1)
    return good


@micropython.viper
def _report(
    now: int, reason: int, cycle: int, quality: int,
    state: ptr32, record: object, intervals: object, curve: ptr16,
) -> int:  # fmt: skip
    reading = ptr32(record)
    fill(record, int(ppg_reading.SIZE), 0)
    reading[int(ppg_reading.TIME)] = now
    reading[int(ppg_reading.QUALITY)] = quality
    reading[int(ppg_reading.REASON)] = reason
    if reason:
        if reason == int(reasons.NOISE) and quality >= _CLEAR:
            reading[int(ppg_reading.UNEVEN)] = 1
        return reason
    reading[int(ppg_reading.RATE)] = (600 * int(TICKS_A_SECOND) + (cycle >> 1)) // cycle
    reading[int(ppg_reading.PERFUSION)] = state[_PERFUSION]
    measure_variability(intervals, state[_NEXT], record)
    ratio = reading[int(ppg_reading.RATIO)] = state[_RATIO]
    reading[int(ppg_reading.CALIBRATED)] = curve[_CALIBRATED]
    spo2 = 0
    i = _CURVE + (ratio >> _STEP_BITS)
    if ratio and i <= _CURVE_STEPS and curve[i] and curve[i + 1]:
        step = (curve[i + 1] - curve[i]) * (ratio & ((1 << _STEP_BITS) - 1))
        spo2 = curve[i] + ((step + (1 << (_STEP_BITS - 1))) >> _STEP_BITS)
    if state[_WIRED_RIGHT] < _PROOF:
        if 0 < ratio < _HEALTHY_RATIO:
            state[_WIRED_RIGHT] += 1
        elif ratio > _SWAPPED_RATIO and spo2 < _SWAPPED_SPO2:
            reading[int(ppg_reading.SWAPPED)] = 1
            spo2 = 0
    reading[int(ppg_reading.SPO2)] = spo2
    return 0
