"""Folds beats of any length and height into one averaged beat."""

from denyut_shared.formats import POINT_BITS, POINT_ONE
from denyut_shared.records import ppg_beat
from denyut_shared.viper import const, micropython, ptr16, ptr32

_POINTS = const(32)
_HEIGHT = const(2048)
_BIAS = const(4096)
_PHASE_BITS = const(10)  # a place within the beat, as a share of its length
_PHASE_MASK = const((1 << _PHASE_BITS) - 1)
_STEP_PHASE = const((1 << _PHASE_BITS) // _POINTS)
_HEIGHT_BITS = const(14)  # a taller beat is shifted down to this many
_GAIN_BITS = const(15)
_EARLY_BITS = const(3)  # dropped before the baseline's product, which would pass 2**30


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
    while height >> (shift + _HEIGHT_BITS):
        shift += 1
    gain = (_HEIGHT << _GAIN_BITS) // (height >> shift)
    first = last = moment = 0
    area = 1
    step = -2  # the onset and the end come first, since every level needs the line between them
    while step < _POINTS:
        phase = (step + 2) << _PHASE_BITS
        if step >= 0:
            phase = ((step * _STEP_PHASE) + turn) & _PHASE_MASK
        at = onset + ((length * phase) >> _PHASE_BITS)
        sample = beat[int(ppg_beat.TIME)] + (at >> int(POINT_BITS))
        level = pulse[sample & mask]
        rise = pulse[(sample + 1) & mask] - level
        level += (rise * (at & (int(POINT_ONE) - 1))) >> int(POINT_BITS)
        if step < 0:
            first = last
            last = level
        else:
            level -= first + (
                (((last - first) >> _EARLY_BITS) * phase) >> (_PHASE_BITS - _EARLY_BITS)
            )
            if level < 0 - height:
                level = 0 - height
            if level > height + (height >> 1):
                level = height + (height >> 1)
            level = ((level >> shift) * gain) >> _GAIN_BITS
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
        level = _HEIGHT + ((sums[step] - sums[0]) * (_HEIGHT >> 1)) // ((height + 1) >> 1)
        wave[step] = level if level > 0 else 0
    return 0
