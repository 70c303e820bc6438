"""Makes the smoother stronger as far as hiss and hum call for it.

The profile's taps keep a clean pulse's shape. A parabola of the same length blurs the notch, but
leaves the least noise in a gradient. The taps in use are a blend of the two.
"""

from denyut_fw.dsp.fir import CENTRE, REACH, TAP_BIAS, TAP_ONE
from denyut_shared.formats import SHARE_BITS, SHARE_ONE
from denyut_shared.viper import const, micropython, ptr16

# In halves of the signal-to-noise ratio that the profile calls clean
_GENTLE_ABOVE = const(5)
_STRONGEST_BELOW = const(3)

GAIN_BITS = const(3)  # the parabola copes with 2**3 times the roughness
FEWEST_SAMPLES = const(10)  # in a shorter beat, the roughness is that of the pulse itself


@micropython.viper
def blend_for(snr: int, clean: int) -> int:
    """The parabola's share that this signal-to-noise ratio asks for."""
    full = int(SHARE_ONE)
    wanted = _GENTLE_ABOVE * clean - 2 * snr if 2 * snr < _GENTLE_ABOVE * clean else 0
    wanted = wanted * full // ((_GENTLE_ABOVE - _STRONGEST_BELOW) * clean)
    return wanted if wanted < full else full


@micropython.viper
def blend_taps(design: ptr16, gentle: ptr16, blend: int) -> int:
    """Write the taps into `design`. They sum to exactly one, so a change makes no step."""
    k = design[int(REACH)]
    edge = k + 1  # where the parabola comes down to zero
    area = edge * (4 * edge * edge - 1) // 3
    centre = int(TAP_ONE)
    while k:
        tap = gentle[int(CENTRE) + k] - int(TAP_BIAS)
        strong = int(TAP_ONE) * (edge * edge - k * k) // area
        tap += ((strong - tap) * blend) >> int(SHARE_BITS)
        design[int(CENTRE) + k] = tap + int(TAP_BIAS)
        centre -= 2 * tap
        k -= 1
    design[int(CENTRE)] = centre + int(TAP_BIAS)
    return blend
