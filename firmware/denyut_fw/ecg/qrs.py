"""Finds the peak and the boundaries of a QRS complex in the clean ring."""

from denyut_fw.ecg.condition import CLEAN_MASK, CLEAN_ZERO
from denyut_shared.formats import POINT_HALF
from denyut_shared.viper import const, micropython, ptr16, ptr32

# What `extremes` finds. Places count from NEAR samples before the candidate.
TOP = const(0)
TOP_AT = const(1)
BOTTOM = const(2)
BOTTOM_AT = const(3)
EXTREMES = const(4)
NEAR = const(16)
_BEYOND = const(4)

SLOPES = const(81)
_MIDDLE = const(40)  # the peak's place among the slopes, and the furthest a complex reaches
_CORE = const(20)  # the steep strokes of a complex lie this near to its peak
_CALM = const(4)  # a shorter lull is a turning point inside the complex
RIPPLE_BITS = const(3)  # fraction bits of `ripple`
_RIPPLE_FROM = const(76)
_RIPPLE_TO = const(28)


@micropython.viper
def extremes(clean: ptr16, time: int, found: ptr32) -> int:
    """How far the lead rises above and falls below its level on either side; returns the sum."""
    mask = int(CLEAN_MASK)
    top = -1
    bottom = 1 << 16
    time -= NEAR
    i = 0
    while i <= 2 * NEAR:
        value = clean[(time + i) & mask]
        if value > top:
            top = value
            found[TOP_AT] = i
        if value < bottom:
            bottom = value
            found[BOTTOM_AT] = i
        i += 1
    # The median of the baseline and both sides: one side of a wide complex is still inside it.
    left = clean[(time - _BEYOND) & mask]
    right = clean[(time + 2 * NEAR + _BEYOND) & mask]
    level = int(CLEAN_ZERO)
    if left > level and right > level:
        level = left if left < right else right
    elif left < level and right < level:
        level = left if left > right else right
    found[TOP] = top - level if top > level else 0
    found[BOTTOM] = level - bottom if level > bottom else 0
    return top - bottom


@micropython.viper
def fraction(clean: ptr16, peak: int) -> int:
    """Where a parabola puts the turning point, in 1/64 samples from `peak`: -32 to 32."""
    mask = int(CLEAN_MASK)
    before = clean[peak & mask] - clean[(peak - 1) & mask]
    after = clean[peak & mask] - clean[(peak + 1) & mask]
    if (before ^ after) < 0 or before + after == 0:  # a flank or a plateau has no turning point
        return 0
    return int(POINT_HALF) * (before - after) // (before + after)


@micropython.viper
def ripple(clean: ptr16, peak: int) -> int:
    """The mean magnitude of the second difference, before the complex."""
    mask = int(CLEAN_MASK)
    total = 0
    t = peak - _RIPPLE_FROM
    while t < peak - _RIPPLE_TO:
        bend = 2 * clean[t & mask] - clean[(t - 1) & mask] - clean[(t + 1) & mask]
        total += bend if bend > 0 else 0 - bend
        t += 2
    return total // ((_RIPPLE_FROM - _RIPPLE_TO) >> (1 + RIPPLE_BITS))


@micropython.viper
def take_slopes(clean: ptr16, peak: int, slopes: ptr16) -> int:
    """Store the slope's magnitude around the peak, and return the steepest near it."""
    mask = int(CLEAN_MASK)
    peak -= _MIDDLE
    before = clean[(peak - 1) & mask]
    here = clean[peak & mask]
    i = 0
    while i < SLOPES:
        after = clean[(peak + i + 1) & mask]
        slopes[i] = after - before if after > before else before - after
        before = here
        here = after
        i += 1
    steepest = 0
    i = _MIDDLE - NEAR
    while i <= _MIDDLE + NEAR:
        if slopes[i] > steepest:
            steepest = slopes[i]
        i += 1
    return steepest


@micropython.viper
def edge(slopes: ptr16, step: int, steep: int, calm: int) -> int:
    """Samples from the peak to where the slope settles under `calm`, going by `step` (+-1).

    The walk starts at the outermost steep stroke, so it passes the notch of a blocked bundle.
    """
    away = _CORE
    while away > 1 and slopes[_MIDDLE + step * away] < steep:
        away -= 1
    lull = 0
    while away < _MIDDLE and lull < _CALM:
        away += 1
        lull = lull + 1 if slopes[_MIDDLE + step * away] <= calm else 0
    return away + 1 - lull if lull else away
