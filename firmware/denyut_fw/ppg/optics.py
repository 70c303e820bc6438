"""What the unsmoothed light says of a beat: its noise, and how strongly each colour pulses.

The light's rings are shorter than the longest beat, so both skip what is no longer in them.
`intake` is the state of the intake, and `time` is that of the beat's first sample.
"""

from denyut_fw.dsp.fixed import divide
from denyut_fw.ppg.intake import FULL_SCALE, MASK, NOW, RED
from denyut_shared.formats import (
    COUNT_BITS,
    UNIT_BITS,
)
from denyut_shared.records import TIME_MASK
from denyut_shared.viper import const, micropython, ptr16, ptr32

_MOST_TERMS = const(32)
_DROPPED_BITS = const(4)  # from each factor and product, so that their sums fit
_HALF = const(1 << (_DROPPED_BITS - 1))


@micropython.viper
def roughness(light: ptr32, intake: ptr32, time: int, length: int, apart: int) -> int:
    """The mean size of the third difference of samples `apart`, in 1/16 counts.

    Noise raises it; a pulse hardly. Bound: a term is below 2**20, and there are at most 32.
    """
    mask = intake[int(MASK)]
    first = ((intake[int(NOW)] - time) & int(TIME_MASK)) - mask
    stride = length // _MOST_TERMS + 1
    total = count = 0
    length -= 3 * apart
    while length >= 0 and length >= first:
        i = time + length
        value = light[(i + 3 * apart) & mask] - light[i & mask]
        value += 3 * (light[(i + apart) & mask] - light[(i + 2 * apart) & mask])
        total += value if value > 0 else 0 - value
        count += 1
        length -= stride
    return (total << int(COUNT_BITS)) // count + 1 if count else 1


@micropython.viper
def ratio_of_ratios(light: ptr32, i: int, shape: ptr16, intake: ptr32, time: int) -> int:
    """(pulse / level of red) / (pulse / level of infrared) over shape[0..i], in 1/4096, or 0.

    Each colour's pulse is its gradient projected on the shape's. That has its mean removed, so
    drift drops out, and so does most noise.

    Bound: a product is within 2**28, their mean size within 2**27, and 64 sixteenths are summed.
    """
    mask = intake[int(MASK)]
    ring = intake[int(RED)]
    first = ((intake[int(NOW)] - time) & int(TIME_MASK)) - mask
    span = (i >> 2) + 1
    stride = i // (2 * _MOST_TERMS) + 1
    at = (time + i) & mask
    red_level = int(FULL_SCALE) - light[ring + at]
    level = int(FULL_SCALE) - light[at]
    red = infrared = mean = count = 0
    last = i = i - span
    while i >= 0 and i >= first:
        mean += shape[i + span] - shape[i]
        count += 1
        i -= stride
    mean //= count or 1
    i = last
    while i >= 0 and i >= first:
        weight = (shape[i + span] - shape[i] - mean + _HALF) >> _DROPPED_BITS
        at = (time + i) & mask
        after = (at + span) & mask
        red += ((light[ring + after] - light[ring + at]) * weight + _HALF) >> _DROPPED_BITS
        infrared += ((light[after] - light[at]) * weight + _HALF) >> _DROPPED_BITS
        i -= stride
    if not ring or red <= 0 or infrared <= 0:
        return 0
    red = int(divide(red, infrared, int(UNIT_BITS)))
    level = int(divide(level, red_level, int(UNIT_BITS)))
    return 0 if (red | level) >> 15 else (red * level) >> int(UNIT_BITS)


@micropython.viper
def perfusion(light: ptr32, intake: ptr32, time: int, height: int) -> int:
    """A height in 1/16 counts over the light's level at `time`, in 0.001 %, up to 100 %."""
    share = int(divide(height, int(FULL_SCALE) - light[time & intake[int(MASK)]], int(UNIT_BITS)))
    # 100 000 / 2**16 is 3125 / 2**11.
    return ((share if share < 65535 else 65535) * 3125) >> 11
