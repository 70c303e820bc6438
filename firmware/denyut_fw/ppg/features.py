"""The five features of a beat's shape, and the amplitudes of its points."""

from denyut_fw.dsp.fixed import root
from denyut_fw.ppg.shape import WAVE_BITS, ZERO
from denyut_shared.formats import (
    POINT_BITS,
    POINT_HALF,
    POINT_ONE,
)
from denyut_shared.records import SIGNED_BIAS
from denyut_shared.records.ppg_beat import ONSET, ONSET_SCALED, PROMINENCE_1, SKEWNESS
from denyut_shared.viper import const, micropython, ptr16, ptr32

_LEAST_HEIGHT = const(819)  # 0.2 of the beat, as published
_POINTS = const(5)
_HALF_BITS = const(6)  # a ratio takes half of its fraction bits from each side, so as to fit


@micropython.viper
def measure_levels(wave: ptr16, beat: ptr32, span: int, running_span: int) -> int:
    """The wave at each point, in 1/4096 of the running range. Return that, given this wave's.

    The running range is the largest of late, forgetting an eighth each beat.
    """
    running_span -= running_span >> 3
    if running_span < span:
        running_span = span
    share = (span << _HALF_BITS) // ((running_span >> _HALF_BITS) + 1)
    k = 0
    while k < _POINTS:
        beat[int(ONSET_SCALED) + k] = (
            wave[(beat[int(ONSET) + k] + int(POINT_HALF)) >> int(POINT_BITS)] * share
        ) >> int(WAVE_BITS)
        k += 1
    return running_span


@micropython.viper
def measure_skewness(shape: ptr16, i: int, beat: ptr32) -> int:
    """Of shape[0..i], in 1/1024.

    Bound: deviations are within 2**13, so products stay within 2**29. Their mean square is at
    most 2**24, so the sums of up to 2048 terms stay within 2**29 too.
    """
    count = i + 1
    mean = second = third = 0
    while i >= 0:
        mean += shape[i]
        i -= 1
    mean //= count
    i = count
    while i:
        i -= 1
        deviation = shape[i] - mean
        square = (deviation * deviation + 512) >> 10
        second += square
        third += (square * deviation) >> 9
    second = second // count + 1
    skewness = ((((third // count) << 10) // second) << 10) // int(root(second << 12))
    beat[int(SKEWNESS)] = (skewness + int(SIGNED_BIAS)) & 0xFFFF
    return skewness


@micropython.viper
def measure_peaks(i: int, beat: ptr32, wave: object) -> int:
    """Prominence and half-prominence width of the two most prominent peaks in wave[0..i].

    They are stored in order of time. Returns the first one's prominence.
    """
    shape = ptr16(wave)
    length = i
    least = int(ZERO) + _LEAST_HEIGHT
    early = early_width = late = late_width = 0
    while i > 1:
        i -= 1
        top = shape[i]
        if top <= least or top <= shape[i - 1] or top < shape[i + 1]:
            continue
        prominence = top - int(_base(wave, i, length))
        if prominence > early or prominence > late:
            if early > late:
                late = early
                late_width = early_width
            early = prominence
            early_width = int(_width(wave, i, top - ((prominence + 1) >> 1)))
    slot = int(PROMINENCE_1)
    beat[slot] = early
    beat[slot + 1] = early_width
    beat[slot + 2] = late
    beat[slot + 3] = late_width
    return early


@micropython.viper
def _base(shape: ptr16, i: int, length: int) -> int:
    """The higher of the lowest points on either side of a peak, before a higher peak."""
    peak = i
    top = shape[i]
    base = stop = 0
    step = -1
    while step < 2:
        i = peak
        low = top
        ceiling = top + (step >> 1)  # of twin peaks, the earlier counts as the higher
        while i != stop and shape[i + step] <= ceiling:
            i += step
            if shape[i] < low:
                low = shape[i]
        if low > base:
            base = low
        stop = length
        step += 2
    return base


@micropython.viper
def _width(shape: ptr16, i: int, level: int) -> int:
    """In 1/64 samples, of the peak at `i`, whose flanks must come down to `level`."""
    peak = i
    width = 0
    step = -1
    while step < 2:
        i = peak
        while shape[i] > level:
            i += step
            width += int(POINT_ONE)
        width -= ((level - shape[i]) << int(POINT_BITS)) // (shape[i - step] - shape[i])
        step += 2
    return width
