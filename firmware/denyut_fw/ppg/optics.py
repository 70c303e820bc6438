"""What the unsmoothed light says of a beat: its noise, and how strongly each colour pulses.

The light's rings are shorter than the longest beat, so both skip what is no longer in them.
`intake` is the state of the intake, and `time` is that of the beat's first sample.
"""

from denyut_fw.dsp.fixed import divide
from denyut_fw.ppg.intake import FULL_SCALE, MASK, NOW, RED
from denyut_shared.records import TIME_MASK
from denyut_shared.viper import micropython, ptr16, ptr32


@micropython.viper
def roughness(light: ptr32, intake: ptr32, time: int, length: int) -> int:
    """The mean size of the third difference, in 1/16 counts. Noise raises it; a pulse hardly.

    Bound: a term is below 2**20, and there are at most 32.
    """
    mask = intake[int(MASK)]
    first = ((intake[int(NOW)] - time) & int(TIME_MASK)) - mask
    stride = (length >> 5) + 1
    total = count = 0
    length -= 3
    while length >= 0 and length >= first:
        i = time + length
        value = light[(i + 3) & mask] - light[i & mask]
        value += 3 * (light[(i + 1) & mask] - light[(i + 2) & mask])
        total += value if value > 0 else 0 - value
        count += 1
        length -= stride
    return (total << 4) // count + 1 if count else 1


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
    stride = (i >> 6) + 1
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
        weight = (shape[i + span] - shape[i] - mean + 8) >> 4
        at = (time + i) & mask
        after = (at + span) & mask
        red += ((light[ring + after] - light[ring + at]) * weight + 8) >> 4
        infrared += ((light[after] - light[at]) * weight + 8) >> 4
        i -= stride
    if not ring or red <= 0 or infrared <= 0:
        return 0
    red = int(divide(red, infrared, 12))
    level = int(divide(level, red_level, 12))
    return 0 if (red | level) >> 15 else (red * level) >> 12


@micropython.viper
def perfusion(light: ptr32, intake: ptr32, time: int, height: int) -> int:
    """A height in 1/16 counts over the light's level at `time`, in 0.001 %, up to 100 %."""
    share = int(divide(height, int(FULL_SCALE) - light[time & intake[int(MASK)]], 12))
    return ((share if share < 65535 else 65535) * 3125) >> 11
