"""Support vector machines, one for each pair of classes. Each output is a class's votes.

    def  after the common four: vectors, degree (0 for RBF), then the RBF's shift and gain
    row  RBF: the support vectors, scaled. Otherwise weights that put each base within +-1
    off  polynomial: a constant for each base, in 2**-28, plus 2**28
    exp  RBF: 2**-x at every 1/32 from 0 to 1, in 2**-20
    dua  for each pair (0 1, 0 2, .., 1 2, ..), a coefficient for each vector, plus 32768
    end  for each pair, an intercept plus 2**29. A sum above zero is a vote for the first

A linear machine is a polynomial of degree 1 with one vector for each pair. Kernel values are in
2**-28, plus 2**29.
"""

from denyut_fw.infer.model import OUTPUT_BIAS, UNIT, WEIGHT_BIAS, Model, module, scale, section
from denyut_shared.viper import const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.table import Table

_VECTORS = const(4)
_DEGREE = const(5)
_SHIFT = const(6)
_GAIN = const(7)
_BIAS = const(1 << 29)
_SPLIT = const(14)  # half the fraction bits of a kernel value
_LOW = const((1 << _SPLIT) - 1)
_TERM_BITS = const(12)


class Svm(Model):
    def __init__(self, table: "Table", prefix: str) -> None:
        super().__init__(table, prefix)
        count = self.shape[_VECTORS]
        pairs = len(self.outputs) * (len(self.outputs) - 1) // 2
        self.duals = section(table, prefix + "dua", pairs * count)
        self.ends = section(table, prefix + "end", pairs)
        if self.shape[_DEGREE]:
            self.offsets = section(table, prefix + "off", count)
        else:
            self.powers = section(table, prefix + "exp", 33)
        self.rows = module("rows").Rows(section(table, prefix + "row", count * self.inputs), count)

    def run(self, features: ptr32) -> int:
        scale(features, self.scaling, self.scaled, self.inputs)
        count = self.shape[_VECTORS]
        if self.shape[_DEGREE]:
            values = self.rows.products(self.scaled)
            _raise(values, self.offsets, count, self.shape[_DEGREE])
        else:
            values = self.rows.distances(self.scaled)
            _decay(values, self.powers, count, self.shape[_SHIFT], self.shape[_GAIN])
        outputs = self.outputs
        for index in range(len(outputs)):
            outputs[index] = OUTPUT_BIAS
        pair = 0
        for first in range(len(outputs)):
            for second in range(first + 1, len(outputs)):
                margin = _weigh(values, self.duals, pair * count, count) + (self.ends[pair] - _BIAS)
                outputs[first if margin > 0 else second] += UNIT
                pair += 1
        return self.decide()


@micropython.viper
def _raise(values: ptr32, offsets: ptr32, count: int, degree: int) -> int:
    """Powers of bases within +-1. Factors are split at 14 bits, so no product passes 2**29."""
    for index in range(count):
        base = values[index] - _BIAS + offsets[index] - (1 << 28)
        power = base
        for _ in range(degree - 1):
            crossed = (power >> _SPLIT) * (base & _LOW) + (power & _LOW) * (base >> _SPLIT)
            power = (power >> _SPLIT) * (base >> _SPLIT) + (crossed >> _SPLIT)
        values[index] = power + _BIAS
    return count


@micropython.viper
def _decay(values: ptr32, powers: ptr32, count: int, shift: int, gain: int) -> int:
    """2**-x for x = (distance >> shift) * gain / 2**25, with 2**11 <= gain <= 2**12."""
    for index in range(count):
        far = values[index] >> shift
        value = 0
        if far < (1 << 19) and (far >> 1) * gain < (28 << 24):  # so the product is below 2**30
            far *= gain
            # The whole part of x is a shift, its next five bits a knot, the rest a straight line.
            knot = (far >> 20) & 31
            drop = (powers[knot] - powers[knot + 1]) * ((far >> 6) & _LOW)
            value = ((powers[knot] << 8) - (drop >> 6)) >> (far >> 25)
        values[index] = value + _BIAS
    return count


@micropython.viper
def _weigh(values: ptr32, duals: ptr16, row: int, count: int) -> int:
    """The sum of value * coefficient / 2**26. A term is near 2**17 at most, of 4000 at most."""
    high = 0
    low = 0
    for index in range(count):
        value = values[index] - _BIAS
        dual = duals[row + index] - int(WEIGHT_BIAS)
        term = (value >> _SPLIT) * dual + (((value & _LOW) * dual) >> _SPLIT)
        high += term >> _TERM_BITS
        low += term & ((1 << _TERM_BITS) - 1)  # summed apart, so no rounding adds up
    return high + (low >> _TERM_BITS)


load = Svm
