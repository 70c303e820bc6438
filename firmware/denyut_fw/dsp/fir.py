"""A symmetric FIR filter between two rings: linear phase, so it keeps a wave's shape."""

from denyut_shared.viper import const, micropython, ptr16, ptr32

TAP_BIAS = const(32768)
_TAP_BITS = const(11)
TAP_ONE = const(1 << _TAP_BITS)
_SHIFT = const(_TAP_BITS - 4)  # smoothing resolves finer than one count: keep four more bits
_OUT_BIAS = const(1 << 21)  # keeps undershoot above zero

# The design, in halves: these, then the taps from the centre outward, in Q11 plus 32768.
_SOURCE_MASK = const(0)
_TARGET_MASK = const(1)
REACH = const(2)  # taps on either side of the centre
CENTRE = const(3)


@micropython.viper
def smooth(source: ptr32, target: ptr32, design: ptr16, time: int, count: int) -> int:
    """Write `count` outputs from `time`, each centred on the input of its time. Return the end.

    The source must already reach past the last output. Outputs are in 1/16 counts plus 2**21.

    Bound: 18-bit inputs, and taps whose magnitudes sum to under 1.5, keep the sum below 2**30.
    """
    mask = design[_SOURCE_MASK]
    end = time + count
    while time < end:
        total = (design[CENTRE] - TAP_BIAS) * source[time & mask] + (1 << (_SHIFT - 1))
        k = design[REACH]
        while k:
            pair = source[(time - k) & mask] + source[(time + k) & mask]
            total += (design[CENTRE + k] - TAP_BIAS) * pair
            k -= 1
        target[time & design[_TARGET_MASK]] = (total >> _SHIFT) + _OUT_BIAS
        time += 1
    return end
