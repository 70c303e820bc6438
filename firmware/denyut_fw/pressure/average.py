"""Folds beats of any length and height into one averaged beat."""

from denyut_shared.records import ppg_beat
from denyut_shared.viper import const, micropython, ptr16, ptr32

_POINTS = const(32)
_HEIGHT = const(2048)
_BIAS = const(4096)


@micropython.viper
def sample_beat(pulse: ptr32, beat: ptr32, mask: int, wave: ptr16, turn: int) -> int:
    """Fill `wave` with the beat's levels, clamped to -1..1.5 heights. Return where its centre is.

    The centre, and the `turn` by which the points move round the beat, are in 1/1024 of its length.
    The pulse is below 2**23, so the products stay within 2**30.
    """
    height = beat[int(ppg_beat.HEIGHT)] | 1
    onset = beat[int(ppg_beat.ONSET)]
    length = beat[int(ppg_beat.END)] - onset
    shift = 0
    while height >> (shift + 14):
        shift += 1
    gain = (_HEIGHT << 15) // (height >> shift)
    first = last = moment = 0
    area = 1
    step = -2  # the onset and the end come first, since every level needs the line between them
    while step < _POINTS:
        phase = ((step << 5) + turn) & 1023 if step >= 0 else (step + 2) << 10
        at = onset + ((length * phase) >> 10)
        sample = beat[int(ppg_beat.TIME)] + (at >> 6)
        level = pulse[sample & mask]
        level += ((pulse[(sample + 1) & mask] - level) * (at & 63)) >> 6
        if step < 0:
            first = last
            last = level
        else:
            level -= first + ((((last - first) >> 3) * phase) >> 7)
            if level < 0 - height:
                level = 0 - height
            if level > height + (height >> 1):
                level = height + (height >> 1)
            level = ((level >> shift) * gain) >> 15
            wave[step] = level + _BIAS
            if level > 0:
                area += level
                moment += level * phase
        step += 1
    return moment // area


@micropython.viper
def accumulate(sums: ptr32, wave: ptr16, fade: int) -> int:
    """Add `wave` after taking `sums >> fade` away."""
    step = _POINTS
    while step:
        step -= 1
        sums[step] += wave[step] - (sums[step] >> fade)
    return 0


@micropython.viper
def normalise(sums: ptr32, wave: ptr16) -> int:
    """The average, with its onset at _HEIGHT and its peak at twice that.

    The sums of 128 beats differ by less than 2**20, so the product is within 2**30.
    """
    height = 1
    step = 0
    while step < _POINTS:
        if sums[step] - sums[0] > height:
            height = sums[step] - sums[0]
        step += 1
    while step:
        step -= 1
        level = _HEIGHT + (sums[step] - sums[0]) * (_HEIGHT >> 1) // ((height + 1) >> 1)
        wave[step] = level if level > 0 else 0
    return 0
