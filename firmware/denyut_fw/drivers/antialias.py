"""Brings an ADC's quick conversions down to the profile's rate, without folding hum into the band.

A mean over a time T cancels every multiple of 1/T. A pulse is slow enough for two means in a
row, over one cycle of 50 Hz and one of 60 Hz: they cancel both mains and the flicker of lamps,
and cost 7 % at 8 Hz. Those would flatten an ECG, whose chain has its own notches. It gets the
mean over one of its samples, which cancels just what would fold to the lowest frequencies.
"""

from denyut_shared.viper import const, halves, micropython, ptr16

_PULSE_HZ = const(600)  # a cycle of either mains is a whole count of these
_ECG_HZ = const(500)
_WIDEN_BITS = const(2)  # from 16 bits to a MAX30102's 18


def design(rate: int, pulse: bool) -> "tuple[int, ptr16]":
    """How many conversions make a sample, and their weights."""
    stride = -(-(_PULSE_HZ if pulse else _ECG_HZ) // rate)
    first, second = stride, 1
    if pulse:
        first, second = (stride * rate + 25) // 50, (stride * rate + 30) // 60
    weights = halves(first + second - 1)
    for start in range(first):
        for offset in range(second):
            weights[start + offset] += 1
    return stride, weights


@micropython.viper
def weighted_mean(ring: ptr16, size: int, at: int, weights: ptr16, count: int, pulse: int) -> int:
    """Of `count` conversions from `at` on; for a `pulse`, in 18 bits.

    The weights sum to less than 2**10, so this stays below 2**28.
    """
    total = 0
    weight = 0
    for i in range(count):
        total += weights[i] * ring[at]
        weight += weights[i]
        at = at + 1 if at + 1 < size else 0
    if pulse:
        total <<= _WIDEN_BITS
    return (total + (weight >> 1)) // weight
