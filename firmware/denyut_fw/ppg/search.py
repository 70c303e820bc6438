"""Two searches along a wave, from which every point is found.

Both take positions in samples and answer in 1/64 samples. Bound: a wave has 15 bits.
"""

from denyut_shared.formats import POINT_BITS, POINT_HALF
from denyut_shared.viper import const, micropython, ptr16

# What `strongest` looks for: the weights of the samples ahead, behind and here, each plus 2.
HIGHEST = const(0x223)
STEEPEST_RISE = const(0x312)
STEEPEST_FALL = const(0x132)
SHARPEST_BEND = const(0x330)


@micropython.viper
def nearest(point: int) -> int:
    """The sample that is nearest to a point."""
    return (point + int(POINT_HALF)) >> int(POINT_BITS)


@micropython.viper
def strongest(wave: ptr16, i: int, last: int, span: int, weights: int) -> int:
    """Where, from `i` to `last`, the weighted sum over +-`span` peaks; refined by a parabola."""
    ahead = (weights >> 8) - 2
    behind = ((weights >> 4) & 15) - 2
    here = (weights & 15) - 2
    at = first = i
    best = left = right = previous = -(1 << 20)
    i -= 1
    while i <= last + 1:
        value = here * wave[i] + ahead * wave[i + span] + behind * wave[i - span]
        if value > best and first <= i <= last:
            best = value
            left = previous
            at = i
        elif i == at + 1:
            right = value
        previous = value
        i += 1
    if left > best or right > best:
        return at << int(POINT_BITS)
    return (at << int(POINT_BITS)) + ((right - left) << (int(POINT_BITS) - 1)) // (
        2 * best - left - right + 1
    )


@micropython.viper
def crossing(wave: ptr16, i: int, last: int, span: int, level: int) -> int:
    """Walk from `i` to `last` until the gain over +-`span` passes `level`; 0 if it never does."""
    step = 1 if last > i else -1
    before = wave[i + span] - wave[i - span] - level
    while i != last:
        i += step
        after = wave[i + span] - wave[i - span] - level
        if ((after - 1) ^ (before - 1)) < 0:  # one is above zero, and the other is not
            return (i << int(POINT_BITS)) - step * ((after << int(POINT_BITS)) // (after - before))
        before = after
    return 0
