"""Decides whether a beat is good: whole, well above the noise, and like the beats before it."""

from denyut_fw.ppg.shape import TEMPLATE_POINTS, compare
from denyut_shared.formats import (
    POINT_BITS,
    POINT_ONE,
)
from denyut_shared.records.ppg_beat import (
    ALL_MEASURED,
    CORRECTED,
    ESTIMATED,
    FLAGS,
    GOOD,
    HEIGHT,
    MARK_MASK,
    MARKS,
    NOISY,
    PEAK,
    QUALITY,
    UNLIKE,
)
from denyut_shared.viper import const, micropython, ptr32

# Parameters. Times are in samples; heights are in 1/16 of the roughness.
LONGEST = const(0)  # a beat's wave is cut at this length
_COMPARED = const(1)  # the part of a beat that is compared with the template
_AUDIBLE = const(2)  # the height under which a wave is noise, not a beat
CLEAN = const(3)  # the height that a good beat needs
SMOOTH = const(4)  # the range above which a crest is timed by the narrow gradient
_DISTANCE = const(5)  # from the template, in 1/4096, at which quality is 50 and a beat not good
# State
SEEN = const(6)  # 0 with no template, 1 while it is in doubt and so follows fast, else 2
STATE_SIZE = const(7)

SNR_BITS = const(4)  # of a height over the roughness
_LEAST_HEIGHT = const(32)  # two counts


@micropython.viper
def grade(
    state: ptr32, beat: ptr32, shape: object, template: object, up: int, length: int, noise: int
) -> int:
    """Set the beat's quality and add to its flags. Return 0 if it is no beat at all.

    `up` is the steepest point, in 1/64 samples along the shape.
    """
    height = beat[int(HEIGHT)]
    snr = (height << SNR_BITS) // noise
    if height < _LEAST_HEIGHT or snr < state[_AUDIBLE]:
        return 0
    step = (length if length < state[_COMPARED] else state[_COMPARED]) * (
        int(POINT_ONE) // int(TEMPLATE_POINTS)
    )
    seen = state[SEEN]
    distance = int(compare(shape, up - 2 * step, template, step, length, seen))
    quality = 100 - 50 * distance // state[_DISTANCE]
    if not seen:  # with nothing to compare, ask only that it rises faster than it falls
        quality = 50 if 5 * (beat[int(PEAK)] >> int(POINT_BITS)) < 2 * length else 49
    state[SEEN] = 2 if seen and quality >= 50 else 1
    beat[int(QUALITY)] = quality if quality > 0 else 0
    flags = beat[int(FLAGS)]
    if snr < state[CLEAN]:
        flags |= int(NOISY)
    if quality < 50 or (beat[int(MARKS)] & int(MARK_MASK)) == int(ESTIMATED):
        flags |= int(UNLIKE)
    flags = flags or int(GOOD)
    beat[int(FLAGS)] = flags if beat[int(MARKS)] == int(ALL_MEASURED) else flags | int(CORRECTED)
    return 1
