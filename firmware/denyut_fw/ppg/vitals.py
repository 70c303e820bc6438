"""Pools good beats into the values of a `ppg_reading`."""

from denyut_fw.dsp.fixed import fill
from denyut_fw.dsp.recent import COUNT, SIZE, recent_values, remember
from denyut_fw.ppg.beat import NORMAL_INTERVAL, PERFUSION, RATIO
from denyut_fw.ppg.variability import KEPT, measure_variability
from denyut_shared.records import ppg_beat, ppg_reading
from denyut_shared.viper import const, halves, micropython, ptr16, ptr32, words

# State
_RATIO = const(0)  # these two are the usual values among the last good beats
_PERFUSION = const(1)
_NEXT = const(2)  # in the ring of intervals
_BEATS = const(3)  # from the first good one, counted up to eight
_WIRED_RIGHT = const(4)  # readings with a healthy ratio. A gap does not rewire the sensor.
_STATE_SIZE = const(5)

_STILL = const(75)  # the likeness of a beat whose ratio counts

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

    def reset(self) -> None:
        self._state[_WIRED_RIGHT] = 0

    def restart(self) -> None:
        fill(self._ratios, COUNT + 1, 0)
        fill(self._perfusions, COUNT, 0)
        fill(self._state, _WIRED_RIGHT, 0)
        for i in range(KEPT):
            self._intervals[i] = 0

    def add(self, beat: ptr32, measured: ptr32) -> None:
        _add(beat, measured, self._state, self._ratios, self._perfusions, self._intervals)

    def complete(self, reading: ptr32) -> None:
        """Add the other values to a reading that has a rate."""
        _complete(self._state, reading, self._ratios, self._intervals, self._curve)


@micropython.viper
def _add(
    beat: ptr32, measured: ptr32,
    state: ptr32, ratios: object, perfusions: object, intervals: ptr16,
) -> int:  # fmt: skip
    good = beat[int(ppg_beat.FLAGS)] & int(ppg_beat.GOOD)
    if state[_BEATS] or good:
        # A first beat has nothing to be like.
        is_still = beat[int(ppg_beat.QUALITY)] >= _STILL or state[_BEATS] == 0
        state[_RATIO] = int(remember(ratios, measured[int(RATIO)] if good and is_still else 0))
        state[_BEATS] += 1 if state[_BEATS] < int(SIZE) else 0
    state[_PERFUSION] = int(remember(perfusions, measured[int(PERFUSION)] if good else 0))
    intervals[state[_NEXT]] = measured[int(NORMAL_INTERVAL)]
    state[_NEXT] = (state[_NEXT] + 1) & (int(KEPT) - 1)
    return good


@micropython.viper
def _complete(state: ptr32, record: object, ratios: ptr32, intervals: object, curve: ptr16) -> int:
    reading = ptr32(record)
    reading[int(ppg_reading.PERFUSION)] = state[_PERFUSION]
    measure_variability(intervals, state[_NEXT], record)
    # Movement is alike in both colours, and pulls the ratio toward 1 long before it hides the rate.
    ratio = state[_RATIO] if 2 * ratios[int(COUNT)] >= state[_BEATS] else 0
    reading[int(ppg_reading.RATIO)] = ratio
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
