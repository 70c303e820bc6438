"""Reduces a beat to three votes: is its level, its height, its interval above or below the usual?

Signs need no scaling, weigh the three alike, and let a jolt count for no more than a breath.
"""

from denyut_shared.formats import POINT_BITS, POINT_ONE
from denyut_shared.records import ppg_beat
from denyut_shared.viper import const, micropython, ptr32

# The series, with the height between these two
LEVEL = const(0)
INTERVAL = const(2)
SERIES = const(3)

# State: each series' running mean, then its last deviation from that plus _BIAS; 0 for none
_CARRIED = const(SERIES)
VOTES_SIZE = const(2 * SERIES)

_BIAS = const(1 << 24)
_POINT_COUNT_BITS = const(4)


@micropython.viper
def mean_level(pulse: ptr32, beat: ptr32, mask: int) -> int:
    """Of 16 points round the cycle, so that the pulse itself cancels. The pulse is below 2**23."""
    length = beat[int(ppg_beat.END)] - beat[int(ppg_beat.ONSET)]
    total = 0
    for point in range(1 << _POINT_COUNT_BITS):
        at = beat[int(ppg_beat.ONSET)] + ((length * point) >> _POINT_COUNT_BITS)
        sample = beat[int(ppg_beat.TIME)] + (at >> int(POINT_BITS))
        before = pulse[sample & mask]
        rise = pulse[(sample + 1) & mask] - before
        total += before + ((rise * (at & (int(POINT_ONE) - 1))) >> int(POINT_BITS))
    return total >> _POINT_COUNT_BITS


@micropython.viper
def vote(votes: ptr32, series: int, value: int, least: int, pace: int) -> int:
    """1 or -1; or 0 for a `value` of 0, which is unknown, or one within `least` of the usual.

    The mean moves `pace` / 64 of the way. Values are below 2**23, so that stays below 2**29.
    """
    carried = votes[series + _CARRIED]
    votes[series + _CARRIED] = 0
    if not value:
        return 0
    # An error in one onset moves two heights or intervals opposite ways, so those go in pairs.
    # Pairs favour slow rates, which a quicker mean evens out again.
    pace = pace if series == LEVEL else 2 * pace
    pace = pace if pace < int(POINT_ONE) else int(POINT_ONE)
    usual = votes[series] or value
    sway = value - usual
    votes[series] = usual + ((sway * pace) >> int(POINT_BITS))
    votes[series + _CARRIED] = sway + _BIAS
    if series != LEVEL and carried:
        sway += carried - _BIAS
    return 1 if sway > least else -1 if sway + least < 0 else 0
