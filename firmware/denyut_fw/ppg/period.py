"""The period of the wave itself, by autocorrelation. It owes nothing to the beats that were found.

The wave is brought to 25 Hz, differenced to drop slow movement, and divided by its usual size, so
that a jolt weighs no more than a beat. Periods are in ticks, and correlations in 1/256.
"""

from denyut_fw.dsp.fixed import fill, log2
from denyut_shared.formats import SHARE_BITS, SHARE_ONE
from denyut_shared.viper import const, micropython, ptr32, words

_HERTZ = const(25)
_TICKS_A_LAG = const(4000 // _HERTZ)
_LAGS = const(54)  # a little over 2 s
_SHORTEST_LAG = const(6)  # 250 a minute
SHORTEST_PERIOD = const((2 * _SHORTEST_LAG - 1) * _TICKS_A_LAG // 2)
_BAND_ZERO = const(1 << 24)
_SIZE_MEMORY = const(32)  # steps
_STEP_BITS = const(5)  # a step of the usual size is 2**5
_LARGEST_STEP = const(3 << _STEP_BITS)
_FORGET_BITS = const(7)  # the sums forget over 2**7 steps, which is 5 s
_PRODUCT_BIAS = const(_LARGEST_STEP * _LARGEST_STEP)
_SUM_ZERO = const(_PRODUCT_BIAS << _FORGET_BITS)
# Every multiple of a period correlates too, so a peak loses this share for each doubling of lag.
_OCTAVE_COST = const(61)

# State
_RATE = const(0)
_PHASE = const(1)
_TOTAL = const(2)
_SUMMED = const(3)
_STEPS = const(4)  # counted up to _SIZE_MEMORY
SIZE = const(5)  # of the usual step, in the band's units
_MEANS = const(6)  # the last three
_PAST = const(9)  # the last steps plus _LARGEST_STEP, newest first
_SUMS = const(_PAST + _LAGS)
_STATE_SIZE = const(_SUMS + _LAGS)


def period_state(rate: int) -> ptr32:
    state = words(_STATE_SIZE)
    state[_RATE] = rate
    return state


def prime_period(state: ptr32) -> None:
    rate = state[_RATE]
    fill(state, _STATE_SIZE, _SUM_ZERO)
    fill(state, _SUMS, _LARGEST_STEP)
    fill(state, _PAST, _BAND_ZERO)
    fill(state, _MEANS, 0)
    state[_RATE] = rate


@micropython.viper
def follow(period: object, band: ptr32, count: int) -> int:
    """Take `count` band-passed samples. Bound: at most 16 of them, each below 2**25, are summed."""
    state = ptr32(period)
    for i in range(count):
        state[_TOTAL] += band[i]
        state[_SUMMED] += 1
        state[_PHASE] += _HERTZ
        if state[_PHASE] < state[_RATE]:
            continue
        state[_PHASE] -= state[_RATE]
        mean = state[_TOTAL] // state[_SUMMED]
        state[_TOTAL] = state[_SUMMED] = 0
        step = mean - state[_MEANS + 2]
        state[_MEANS + 2] = state[_MEANS + 1]
        state[_MEANS + 1] = state[_MEANS]
        state[_MEANS] = mean
        if state[_STEPS] < _SIZE_MEMORY:
            state[_STEPS] += 1
        size = step if step > 0 else 0 - step
        state[SIZE] += (size - state[SIZE] + (state[_STEPS] >> 1)) // state[_STEPS]
        size = (size << _STEP_BITS) // (state[SIZE] + 1)
        if size > _LARGEST_STEP:
            size = _LARGEST_STEP
        _correlate(period, size if step > 0 else 0 - size)
    return count


@micropython.viper
def _correlate(state: ptr32, step: int) -> int:
    bias = _PRODUCT_BIAS - step * _LARGEST_STEP
    past = step + _LARGEST_STEP
    lag = 0
    while lag < _LAGS:
        total = state[_SUMS + lag]
        state[_SUMS + lag] = total - (total >> _FORGET_BITS) + step * past + bias
        older = state[_PAST + lag]
        state[_PAST + lag] = past
        past = older
        lag += 1
    return step


@micropython.viper
def energy(state: ptr32) -> int:
    """The sum at no lag. A floor keeps the sums' rounding from passing for a period."""
    return state[_SUMS] - _SUM_ZERO + (16 << _FORGET_BITS)


@micropython.viper
def correlation(period: object, ticks: int) -> int:
    """Of the wave with itself `ticks` earlier; 0 past the longest lag."""
    state = ptr32(period)
    lag = ticks // _TICKS_A_LAG
    if lag >= _LAGS - 1:
        return 0
    value = state[_SUMS + lag]
    value += (state[_SUMS + lag + 1] - value) * (ticks % _TICKS_A_LAG) // _TICKS_A_LAG
    return ((value - _SUM_ZERO) << int(SHARE_BITS)) // int(energy(period))


@micropython.viper
def find_period(period: object) -> int:
    """The best peak of the correlation, refined by a parabola; 0 if there is none.

    A period too short for a heart is given only where it is strong, as that of a tremor.
    """
    state = ptr32(period)
    best = found = 0
    strong = _SUM_ZERO + (int(energy(period)) >> 1)
    for lag in range(2, _LAGS - 1):
        top = state[_SUMS + lag]
        before = state[_SUMS + lag - 1]
        after = state[_SUMS + lag + 1]
        if top <= before or top < after or (lag < _SHORTEST_LAG and top < strong):
            continue
        shift = (after - before) * _TICKS_A_LAG // (2 * (2 * top - before - after))
        top += (after - before) * shift // (4 * _TICKS_A_LAG) - _SUM_ZERO
        octaves = int(log2(lag, int(SHARE_BITS))) - int(log2(_SHORTEST_LAG, int(SHARE_BITS)))
        top *= int(SHARE_ONE) - ((octaves * _OCTAVE_COST) >> int(SHARE_BITS))
        if top > best:
            best = top
            found = lag * _TICKS_A_LAG + shift
    return found
