"""Kernels for the slow waves, P and T, which work on a strip: one beat, smoothed, at half rate."""

from denyut_fw.ecg.condition import CLEAN_MASK
from denyut_shared.formats import SHARE_BITS, SHARE_ONE
from denyut_shared.viper import const, micropython, ptr16, ptr32

PEAK = const(60)  # the QRS peak's place in a strip
STRIP = const(156)
GAIN = const(4)  # of a strip over the clean ring
ZERO = const(1 << 19)  # the bias of a bend


@micropython.viper
def cut(clean: ptr16, peak: int, strip: ptr32, count: int) -> int:
    """Fill the first `count` places of the strip. Bound: its values are below 2**18."""
    mask = int(CLEAN_MASK)
    t = peak - 2 * PEAK
    before = clean[(t - 2) & mask] + 2 * clean[(t - 1) & mask] + clean[t & mask]
    i = 0
    while i < count:
        after = clean[t & mask] + 2 * clean[(t + 1) & mask] + clean[(t + 2) & mask]
        strip[i] = (before + after) >> 1
        before = after
        t += 2
        i += 1
    return count


@micropython.viper
def bend(strip: ptr32, i: int, end: int, span: int, low: int, high: int, bends: ptr32) -> int:
    """How far each place up to `end` stands above the mean of those `span` away, doubled.

    That keeps waves about 2 * span wide and drops any tilt. Nothing outside `low`..`high` is
    looked at, so the QRS complex does not leak in. Returns the place of the largest magnitude.
    """
    largest = -1
    place = i
    while i < end:
        value = 2 * strip[i] - strip[i - span if i - span > low else low]
        value -= strip[i + span if i + span < high else high]
        bends[i] = value + ZERO
        if value < 0:
            value = 0 - value
        if value > largest:
            largest = value
            place = i
        i += 1
    return place


@micropython.viper
def foot(strip: ptr32, top: int, far: int, upward: int) -> int:
    """Where the wave at `top` meets the level: the place furthest inside the chord to `far`.

    Bound: 32 places and differences below 2**18 keep the products below 2**24.
    """
    step = 1 if far > top else -1
    length = (far - top) * step
    sign = 1 if upward else -1
    drop = strip[far] - strip[top]
    deepest = 0
    place = far
    k = 1
    while k < length:
        depth = sign * (drop * k - (strip[top + step * k] - strip[top]) * length)
        if depth > deepest:
            deepest = depth
            place = top + step * k
        k += 1
    return place


@micropython.viper
def distance(one: ptr32, other: ptr32, i: int, end: int) -> int:
    """The sum of |one - other| over some bends. Bound: 64 of them keep it below 2**26."""
    total = 0
    while i < end:
        apart = one[i] - other[i]
        total += apart if apart > 0 else 0 - apart
        i += 1
    return total


@micropython.viper
def likeness(one: ptr32, other: ptr32, i: int, end: int) -> int:
    """100 - 100 sum|a - b| / sum(|a| + |b|), or 0 if both are flat. Bound: as `distance`."""
    apart = 0
    size = 0
    while i < end:
        a = one[i] - ZERO
        b = other[i] - ZERO
        size += (a if a > 0 else 0 - a) + (b if b > 0 else 0 - b)
        apart += a - b if a > b else b - a
        i += 1
    return (size - apart) // (size // 100 + 1)


@micropython.viper
def blend(mean: ptr32, new: ptr32, i: int, end: int, count: int) -> int:
    """Move `mean` toward `new` by 1 / count."""
    weight = int(SHARE_ONE) // count
    half = int(SHARE_ONE) >> 1
    while i < end:
        mean[i] = mean[i] + (((new[i] - mean[i]) * weight + half) >> int(SHARE_BITS))
        i += 1
    return count
