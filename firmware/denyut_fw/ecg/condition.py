"""Cleans the lead: mains hum and baseline go, and the waves keep their shape and place."""

from array import array

from denyut_fw.dsp.fir import smooth
from denyut_fw.dsp.fixed import fill
from denyut_shared.formats import COUNT_BITS
from denyut_shared.viper import const, halves, micropython, ptr16, ptr32, words

BLOCK = const(32)  # samples that every stage takes at a time
RAW_MASK = const(63)
CLEAN_MASK = const(1023)
CLEAN_ZERO = const(32768)
MOST_TAPS = const(17)
MOST_WEIGHTS = const(14)

_BLOCK_BITS = const(5)
_SMOOTH_MASK = const(255)
_SMOOTH_BIAS = const(1 << 21)  # `smooth` gives fine counts, plus this
_WEIGHT_BITS = const(7)


class Conditioner:
    """Turns each block of `raw` into a block of `clean`. Both are rings, indexed by time.

    One symmetric FIR filter holds the mains notches. The baseline is a weighted mean of the
    means of some blocks, joined by straight lines: a linear-phase high-pass for two additions a
    sample, which unlike a plain moving mean leaves no echo of the QRS complex in other waves.
    """

    def __init__(self, taps: ptr16, weights: ptr16) -> None:
        self.raw = words(RAW_MASK + 1)
        self.clean = halves(CLEAN_MASK + 1)
        self._filter = array("H", [RAW_MASK, _SMOOTH_MASK, len(taps) - 1]) + taps
        self._weights = weights
        self.smoothed = words(_SMOOTH_MASK + 1)
        self._means = words(len(weights) + 1)  # newest first, then the last baseline
        self._reach = len(taps) - 1
        self._count = len(weights)
        self.delay = self._reach + len(weights) // 2 * BLOCK

    def prime(self, start: int) -> None:
        """Take the signal to have been flat before the block that begins at `start`."""
        first = self.raw[start & RAW_MASK]
        for back in range(1, 2 * self._reach + 1):
            self.raw[(start - back) & RAW_MASK] = first
        level = (first << COUNT_BITS) + _SMOOTH_BIAS
        fill(self.smoothed, _SMOOTH_MASK + 1, level)
        fill(self._means, self._count + 1, level)

    def run(self, start: int) -> int:
        """Take the block that begins at `start`, and return its mean in counts."""
        start -= self._reach
        smooth(self.raw, self.smoothed, self._filter, start, BLOCK)
        return _level(self.smoothed, start, self.clean, self._means, self._weights, self._count)


@micropython.viper
def _level(smoothed: ptr32, t: int, clean: ptr16, means: ptr32, weights: ptr16, count: int) -> int:
    """Bound: values below 2**23 and weights that sum to 2**7 keep the sums below 2**30."""
    total = 0
    end = t + BLOCK
    while t < end:
        total += smoothed[t & _SMOOTH_MASK]
        t += 1
    mean = total >> _BLOCK_BITS
    total = 0
    i = 0
    while i < count:
        total += mean * weights[i]
        older = means[i]
        means[i] = mean
        mean = older
        i += 1
    baseline = means[count] << _BLOCK_BITS
    step = (total >> _WEIGHT_BITS) - means[count]
    means[count] = total >> _WEIGHT_BITS

    end -= (count >> 1) << _BLOCK_BITS  # the baseline belongs to the middle of its blocks
    t = end - BLOCK
    while t < end:
        value = smoothed[t & _SMOOTH_MASK] - (baseline >> _BLOCK_BITS)
        value = (value >> int(COUNT_BITS)) + CLEAN_ZERO
        if value >> 16:  # below 0 or above 65535, in one test
            value = 0 if value < 0 else 0xFFFF
        clean[t & CLEAN_MASK] = value
        baseline += step
        t += 1
    return (means[0] - _SMOOTH_BIAS) >> int(COUNT_BITS)
