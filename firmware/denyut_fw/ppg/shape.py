"""Cuts a beat's wave from the ring, and turns it into a shape that is free of baseline and gain."""

from denyut_shared.formats import POINT_BITS, POINT_ONE, UNIT_BITS
from denyut_shared.viper import const, micropython, ptr16, ptr32

# A shape holds the heights above the line from onset to end: ZERO on it, ZERO + 4096 at the top.
ZERO = const(4096)
TEMPLATE_POINTS = const(16)
WAVE_BITS = const(15)  # a wave spans this many
_GAIN_BITS = const(14)
_LINE_BITS = const(12)


@micropython.viper
def cut(pulse: ptr32, i: int, wave: ptr16, count: int, mask: int) -> int:
    """Copy `count` samples from time `i`, min-max scaled to 15 bits. Return the range they had.

    Bound: the range is below 2**23, and no product passes 2**29.
    """
    first = i
    low = high = pulse[i & mask]
    end = i + count
    while i < end:
        value = pulse[i & mask]
        if value < low:
            low = value
        elif value > high:
            high = value
        i += 1
    gain = (1 << (WAVE_BITS + _GAIN_BITS)) // (high - low + 1)
    while count:
        count -= 1
        wave[count] = ((pulse[(first + count) & mask] - low) * gain) >> _GAIN_BITS
    return (1 << (WAVE_BITS + _GAIN_BITS)) // gain


@micropython.viper
def flatten(wave: ptr16, i: int, length: int, span: int) -> int:
    """Replace the wave by the shape of its `length` + 1 samples from `i`.

    Returns the beat's height on the scale in which the wave's range was `span`.

    Bound: heights are within 2**15 and the gain is 2**26 over the largest, so products fit.
    """
    first = i
    line = wave[i] << _LINE_BITS
    step = ((wave[i + length] << _LINE_BITS) - line) // length
    height = 1
    while i <= first + length:
        value = wave[i] - (line >> _LINE_BITS)
        if value > height:
            height = value
        line += step
        i += 1
    gain = (1 << (int(UNIT_BITS) + _GAIN_BITS)) // height + 1
    line = wave[first] << _LINE_BITS
    i = 0
    while i <= length:
        value = wave[first + i] - (line >> _LINE_BITS) + height
        wave[i] = (value * gain) >> _GAIN_BITS if value > 0 else 0
        line += step
        i += 1
    return (height << _GAIN_BITS) // ((1 << (WAVE_BITS + _GAIN_BITS)) // span)


@micropython.viper
def compare(shape: ptr16, at: int, template: ptr16, step: int, length: int, pull: int) -> int:
    """The mean distance from the template, which then moves 1/2**`pull` of the way to the shape.

    The shape is read every `step` from `at`, both in 1/64 samples, and is ZERO past its ends.
    """
    total = k = 0
    while k < TEMPLATE_POINTS:
        i = at >> int(POINT_BITS)
        value = ZERO
        if 0 <= i < length:
            value = shape[i] + (
                ((shape[i + 1] - shape[i]) * (at & (int(POINT_ONE) - 1))) >> int(POINT_BITS)
            )
        value -= template[k]
        template[k] += value >> pull
        total += value if value > 0 else 0 - value
        at += step
        k += 1
    return total // TEMPLATE_POINTS
