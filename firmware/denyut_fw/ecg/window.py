"""The features of a window of the clean lead: moments, entropy and Hjorth's parameters."""

from denyut_fw.dsp.fixed import divide, fill, root
from denyut_fw.ecg.condition import CLEAN_MASK, CLEAN_ZERO
from denyut_shared.formats import COUNT_BITS, UNIT_BITS
from denyut_shared.records import SIGNED_BIAS, ecg_window
from denyut_shared.viper import const, micropython, ptr16, ptr32, words

LENGTH = const(512)
_LENGTH_BITS = const(9)
_GAIN_BITS = const(29)
_BIN_BITS = const(5)
_BINS = const(1 << _BIN_BITS)
_HALF = const(1 << 29)

# The sums, in the units beside them, and then the histogram
_MEAN = const(0)  # 1/16 counts
_LARGEST = const(1)  # 1/16 counts
_CUBES = const(2)  # 2**-19, plus _HALF
_FOURTHS = const(3)  # 2**-20
_SLOPES = const(4)  # 2**-18
_BENDS = const(5)  # 2**-16
_HISTOGRAM = const(6)


class Window:
    def __init__(self, clean: ptr16) -> None:
        self.record = words(ecg_window.SIZE)
        self._clean = clean
        self._sums = words(_HISTOGRAM + _BINS + 1)

    def measure(self, start: int) -> bool:
        """Fill `record` for the window from `start`. A flat one has no features."""
        sums, record = self._sums, self.record
        fill(sums, _HISTOGRAM + _BINS + 1, 0)
        if not _centre(self._clean, start, sums):
            return False
        squares = _accumulate(self._clean, start, sums)
        slopes, bends = sums[_SLOPES] + 1, sums[_BENDS]
        record[ecg_window.TIME] = start
        record[ecg_window.LENGTH] = LENGTH
        offset = sums[_MEAN] - (CLEAN_ZERO << COUNT_BITS)
        record[ecg_window.MEAN] = _signed(divide(abs(offset), sums[_LARGEST], UNIT_BITS), offset)
        record[ecg_window.VARIANCE] = squares >> (_LENGTH_BITS + 4)
        cubes = sums[_CUBES] - _HALF
        deviation = root(squares)  # in 2**-14.5, so 181 / 128 below is the root of two
        skewness = divide((divide(abs(cubes), squares, 14) * 181) >> 7, deviation, 11)
        record[ecg_window.SKEWNESS] = _signed(skewness, cubes)
        fourths = divide(sums[_FOURTHS], squares, 14)
        record[ecg_window.KURTOSIS] = divide(fourths, squares >> 10, 15)
        record[ecg_window.ENTROPY] = _entropy(sums)
        first = divide(slopes, squares, 18)
        second = min(divide(bends, slopes, 18), 4 << 16)  # past 4 only by rounding
        record[ecg_window.MOBILITY] = root(first << 8)
        record[ecg_window.COMPLEXITY] = divide(root(second << 8), root(first << 8), UNIT_BITS)
        record[ecg_window.PRINTED_MOBILITY] = first
        record[ecg_window.PRINTED_COMPLEXITY] = root(max(0, second - first) << 8)
        return True


def _signed(magnitude: int, sign: int) -> int:
    magnitude = min(magnitude, SIGNED_BIAS - 1)
    return SIGNED_BIAS - magnitude if sign < 0 else SIGNED_BIAS + magnitude


@micropython.viper
def _centre(clean: ptr16, t: int, sums: ptr32) -> int:
    """Store the mean and the largest magnitude about it, and return the range."""
    mask = int(CLEAN_MASK)
    end = t + LENGTH
    total = 0
    top = 0
    bottom = 0xFFFF
    while t < end:
        value = clean[t & mask]
        total += value
        if value > top:
            top = value
        if value < bottom:
            bottom = value
        t += 1
    mean = total >> (_LENGTH_BITS - int(COUNT_BITS))
    above = (top << int(COUNT_BITS)) - mean
    below = mean - (bottom << int(COUNT_BITS))
    sums[_MEAN] = mean
    sums[_LARGEST] = above if above > below else below
    return top - bottom


@micropython.viper
def _accumulate(clean: ptr16, t: int, sums: ptr32) -> int:
    """Fill the other sums, and return that of the squares, in 2**-20.

    Bound: a scaled sample is within +-2**12, so no term passes 2**28 before its shift, and no sum
    passes 2**29.
    """
    mask = int(CLEAN_MASK)
    end = t + LENGTH
    mean = sums[_MEAN]
    gain = (1 << _GAIN_BITS) // sums[_LARGEST]
    fine = int(COUNT_BITS)
    to_unit = _GAIN_BITS - int(UNIT_BITS)  # the largest magnitude becomes one unit
    squares = cubes = fourths = bends = rest = 0
    last = (((clean[t & mask] << fine) - mean) * gain) >> to_unit
    slope = ((((clean[(t + 1) & mask] << fine) - mean) * gain) >> to_unit) - last
    last -= slope  # so the first sample repeats the second's slope, and has no bend
    slopes = 0 - ((slope * slope + 32) >> 6)
    while t < end:
        x = (((clean[t & mask] << fine) - mean) * gain) >> to_unit
        square = x * x
        squares += square >> 4
        square >>= 10
        cubes += (square * x) >> 7
        fourths += (square * square) >> 8
        bend = x - last - slope
        slope += bend
        last = x
        slopes += (slope * slope + 32) >> 6
        rest += bend * bend  # bends are small, so what the shift drops is carried
        bends += rest >> 8
        rest &= 255
        x = _HISTOGRAM + (_BINS >> 1) + (x >> (int(UNIT_BITS) + 1 - _BIN_BITS))
        sums[x] = sums[x] + 1
        t += 1
    sums[_CUBES] = cubes + _HALF
    sums[_FOURTHS] = fourths
    sums[_SLOPES] = slopes
    sums[_BENDS] = bends
    return squares


@micropython.viper
def _entropy(sums: ptr32) -> int:
    """In 1/1024 bits. Each logarithm is found a bit at a time, by squaring."""
    last = _HISTOGRAM + _BINS - 1
    sums[last] = sums[last] + sums[last + 1]  # exactly 1 belongs to the top bin
    total = 0
    i = _HISTOGRAM
    while i <= last:
        count = sums[i]
        if count > 1:
            log = 14
            rest = count
            while rest < (1 << 14):
                rest <<= 1
                log -= 1
            bits = 10
            while bits:
                rest = (rest * (rest >> 1)) >> 13
                log = (log << 1) + (rest >> 15)  # the next bit is set if the square reached 2
                rest >>= rest >> 15
                bits -= 1
            total += count * log
        i += 1
    return (_LENGTH_BITS << 10) - (total >> _LENGTH_BITS)
