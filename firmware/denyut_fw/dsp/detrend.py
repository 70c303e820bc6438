"""Removes the baseline: each sample less the mean of the ring's last 2**bits samples."""

from denyut_shared.viper import const, micropython, ptr32

_BIAS = const(1 << 24)
_COARSE_BITS = const(4)  # dropped from the running sum, so that it fits

# State. The table gives the first two.
_MASK = const(0)
_BITS = const(1)
_SUM = const(2)


def prime_detrend(state: ptr32, value: int) -> None:
    """Start from a ring that is full of `value`."""
    state[_SUM] = (value >> _COARSE_BITS) << state[_BITS]


@micropython.viper
def detrend(ring: ptr32, out: ptr32, state: ptr32, time: int, count: int) -> int:
    """Put `count` samples from `time` in `out`, detrended and plus 2**24. Return `count`.

    Bound: values below 2**23, and `bits` from 4 to 10, keep the sum below 2**29.
    """
    mask = state[_MASK]
    window = 1 << state[_BITS]
    shift = state[_BITS] - _COARSE_BITS
    total = state[_SUM]
    i = 0
    while i < count:
        newest = ring[(time + i) & mask]
        total += (newest >> _COARSE_BITS) - (ring[(time + i - window) & mask] >> _COARSE_BITS)
        out[i] = newest - (total >> shift) + _BIAS
        i += 1
    state[_SUM] = total
    return count
