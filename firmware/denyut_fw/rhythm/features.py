"""Every rhythm feature is a quantile of a series, so a few odd beats cannot move it.

A series comes from one column of the window: its values, their changes over a lag, or their
radii. The radius of a run of values is its distance from the k-th most similar run. Ectopic beats
repeat a few patterns, which keeps radii small; fibrillation repeats nothing.

All values are below 2**16, and those with signed changes below 2**15.
"""

from denyut_fw.dsp.fixed import log2
from denyut_fw.rhythm.history import LOG_BITS, gather
from denyut_shared.records import SIGNED_BIAS
from denyut_shared.viper import const, micropython, ptr8, ptr16, ptr32

# A step of the table's recipe, which gives one feature. A step that starts with 0 ends it.
_COLUMN = const(0)  # SAME reuses the series of the step before
_LAG = const(1)  # not 0: changes
_RUN = const(2)  # not 0: radii, of runs this long
_MANNER = const(3)  # of changes, see below. Of radii, k is 1 plus this many 1/16 of the runs, <= 3
_RANK = const(4)  # the quantile, in sixteenths
_FLOOR = const(5)  # not 0: the feature is log2(quantile + this)
STEP = const(6)
SAME = const(255)

# A change is its size, unless its manner is one of these
SIGNED = const(1)  # plus SIGNED_BIAS
FOLDED = const(2)  # its distance from no change or a doubling: a lost pulse hides no steady beat

# The work array: the series, radii in the making, and the nearest distances so far.
_RADII = const(64)
_NEAREST = const(96)
WORK = const(112)

_MOST_RADII = const(32)
_HALF_OCTAVE = const(512)  # of a logarithm
_RANK_BITS = const(4)
_FAR = const(0xFFFF)


@micropython.viper
def measure(state: object, ring: object, recipe: ptr8, work: object, features: ptr32) -> int:
    """Fill `features` from slot 1 on. The window must hold more values than any lag or run."""
    items = ptr16(work)
    at = 0
    slot = 1
    size = 0
    while recipe[at + _COLUMN]:
        if recipe[at + _COLUMN] != SAME:
            size = int(gather(state, ring, recipe[at + _COLUMN], work))
            if recipe[at + _RUN]:
                size = int(_radii(work, size, recipe[at + _RUN], recipe[at + _MANNER]))
            size = int(_sort(work, size, recipe[at + _LAG], recipe[at + _MANNER]))
        value = items[(size * recipe[at + _RANK]) >> _RANK_BITS]
        if recipe[at + _FLOOR]:
            value = int(log2(value + recipe[at + _FLOOR], int(LOG_BITS)))
        features[slot] = value
        slot += 1
        at += STEP
    return slot


@micropython.viper
def _sort(work: ptr16, count: int, lag: int, manner: int) -> int:
    """Sort the values in place, or with a lag their changes. Return their count."""
    count -= lag
    done = 0
    while done < count:
        value = work[done]
        if lag:
            value -= work[done + lag]
            if manner == FOLDED:
                value = ((value + _HALF_OCTAVE) & (2 * _HALF_OCTAVE - 1)) - _HALF_OCTAVE
            if manner == SIGNED:
                value += int(SIGNED_BIAS)
            elif value < 0:
                value = 0 - value
        at = done
        while at and work[at - 1] > value:
            work[at] = work[at - 1]
            at -= 1
        work[at] = value
        done += 1
    return count


@micropython.viper
def _radii(work: ptr16, count: int, run: int, crowd: int) -> int:
    """Replace the values by radii. Two runs are as far apart as their most different values.

    Of more than 32 runs, 32 spread evenly get a radius, which bounds the time. Return the count.
    """
    count -= run - 1
    last = _NEAREST + ((count * crowd) >> _RANK_BITS)
    taken = count if count < _MOST_RADII else _MOST_RADII
    for done in range(taken):
        one = done * count // taken
        at = _NEAREST
        while at <= last:
            work[at] = _FAR
            at += 1
        radius = _FAR
        other = count
        while other:
            other -= 1
            distance = 0 if other - one else _FAR
            at = run
            while at and distance < radius:
                at -= 1
                apart = work[one + at] - work[other + at]
                apart = (apart ^ (apart >> 16)) - (apart >> 16)  # its size, without a branch
                if apart > distance:
                    distance = apart
            if distance < radius:
                at = last
                while at - _NEAREST and work[at - 1] > distance:
                    work[at] = work[at - 1]
                    at -= 1
                work[at] = distance
                radius = work[last]
        work[_RADII + done] = radius
    for done in range(taken):
        work[done] = work[_RADII + done]
    return taken
