"""The cycles of the last eight seconds: their usual length, and how they scatter around it.

A cycle runs from one upstroke to the next, in ticks. It is below 2**14.
"""

from denyut_shared.formats import SHARE_BITS
from denyut_shared.viper import const, micropython, ptr16

_KEPT = const(16)
_WINDOW = const(30000)  # 7.5 s
# A cycle outside these shares of the middle ones has lost a beat, or gained one.
_SHORTEST = const(140)
_LONGEST = const(415)

# State
COUNT = const(0)
USUAL = const(1)
DEVIATION = const(2)  # the mean distance from the usual, as a share of it
SPREAD = const(3)  # of the middle half, likewise
MEAN = const(4)  # of them all, likewise
NEWEST = const(5)  # the cycles; 0 before the first
_SORTED = const(NEWEST + _KEPT)
STATE_SIZE = const(_SORTED + _KEPT)


@micropython.viper
def add_cycle(cycles: object, cycle: int) -> int:
    """Return the usual cycle. It is a mean, since an uneven heart has no commonest cycle."""
    state = ptr16(cycles)
    count = int(_push_and_sort(cycles, cycle))
    first = _SORTED + (count >> 2)
    last = _SORTED + count - 1 - (count >> 2)
    middle = int(_mean(cycles, count, state[first], state[last]))
    shortest = (middle * _SHORTEST) >> int(SHARE_BITS)
    usual = int(_mean(cycles, count, shortest, (middle * _LONGEST) >> int(SHARE_BITS))) or middle
    total = 0
    for i in range(count):
        apart = state[_SORTED + i] - usual
        apart = apart if apart > 0 else 0 - apart
        total += apart if apart < usual else usual
    state[COUNT] = count
    state[MEAN] = (int(_mean(cycles, count, 0, _WINDOW)) << int(SHARE_BITS)) // usual
    state[USUAL] = usual
    state[DEVIATION] = (total << int(SHARE_BITS)) // (count * usual)
    state[SPREAD] = ((state[last] - state[first]) << int(SHARE_BITS)) // state[last]
    return usual


@micropython.viper
def _push_and_sort(state: ptr16, cycle: int) -> int:
    """Keep the cycle, and sort those within the window. Return their count."""
    count = span = 0
    for i in range(_KEPT):
        if cycle and span + (cycle >> 1) < _WINDOW:
            at = _SORTED + count
            while at > _SORTED and state[at - 1] > cycle:
                state[at] = state[at - 1]
                at -= 1
            state[at] = cycle
            count += 1
        span += cycle
        older = state[NEWEST + i]
        state[NEWEST + i] = cycle
        cycle = older
    return count


@micropython.viper
def _mean(state: ptr16, count: int, low: int, high: int) -> int:
    """Of the sorted cycles from `low` to `high`; 0 if there are none."""
    total = taken = 0
    for i in range(count):
        cycle = state[_SORTED + i]
        if low <= cycle <= high:
            total += cycle
            taken += 1
    return (total + (taken >> 1)) // taken if taken else 0
