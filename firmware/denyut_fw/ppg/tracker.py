"""The incremental gradient tracker: finds each rise from a valley to a peak.

A change of gradient counts as a turning point once the signal has come back by a minimum
difference, which is a share of its running range.
"""

from denyut_shared.formats import (
    SHARE_BITS,
)
from denyut_shared.records import TIME_MASK
from denyut_shared.viper import const, micropython, ptr32

_BIAS = const(1 << 24)

# Parameters. Times are in samples.
BLOCK = const(0)
RANGE_BLOCKS = const(1)  # the length of the running min-max
_MIN_DIFFERENCE = const(2)  # in 1/256 of the range
_RISE_SPAN = const(3)  # a rise's strength is the pulse's gain over this time either side
_LONGEST_CREST = const(4)
_PULSE_MASK = const(5)
# State
RISING = const(6)
_EXTREME = const(7)  # the highest value of this rise, or the lowest of this fall
_PREVIOUS = const(8)
_STEEPEST = const(9)
STEEPEST_AT = const(10)  # the later sample of the steepest pair
_EXTREME_AT = const(11)
CREST = const(12)  # from the steepest point to the peak
STATE_SIZE = const(13)


def prime_tracker(state: ptr32) -> None:
    state[RISING] = state[_STEEPEST] = 0
    state[_EXTREME] = state[_PREVIOUS] = _BIAS


@micropython.viper
def track(state: ptr32, i: int, block: ptr32, count: int, time: int, span: int) -> int:
    """Follow the block, which starts at `time` and has the running range `span`, from index `i`.

    Returns the next index as soon as a rise has ended, or 0 at the end of the block.
    """
    least = (span >> int(SHARE_BITS)) * state[_MIN_DIFFERENCE] + 1
    while i < count:
        value = block[i]
        slope = value - state[_PREVIOUS]
        state[_PREVIOUS] = value
        gain = value - state[_EXTREME]
        rising = state[RISING]
        i += 1
        if gain < 0:
            if rising:
                if gain + least >= 0:
                    continue
                state[RISING] = 0
            state[_EXTREME] = value
            state[_STEEPEST] = 0
            if rising:
                return i
            continue
        if slope > state[_STEEPEST]:
            state[_STEEPEST] = slope
            state[STEEPEST_AT] = time + i - 1
        if rising or gain > least:
            state[RISING] = 1
            state[_EXTREME] = value
            state[_EXTREME_AT] = time + i - 1
    return 0


@micropython.viper
def weigh(state: ptr32, pulse: ptr32, end: int) -> int:
    """The strength of the rise that has just ended, below 2**21; at most 0 if it has none.

    The band-pass adds a rise of its own after each pulse, so the unfiltered one is weighed. It
    is known up to the time `end`.
    """
    wrap = int(TIME_MASK)
    at = state[STEEPEST_AT]
    state[CREST] = (state[_EXTREME_AT] - at) & wrap
    ahead = (end - 1 - at) & wrap
    if ahead > state[_LONGEST_CREST]:
        return 0
    span = state[_RISE_SPAN]
    if ahead > span:
        ahead = span
    mask = state[_PULSE_MASK]
    return (pulse[(at + ahead) & mask] - pulse[(at - 1 - span) & mask]) >> 2
