"""The extreme learning machine: a fixed random layer, then a trained linear one.

def  after the common four: hidden units, row stride, shift, span, periodic, first linked value
wgt  input weights plus 64; unit j's row starts at j * stride, so rows may overlap
bia  a bias for each unit, plus 2**24
act  the activation at every 256th position up to the span, plus 2048
out  for each output, a weight for each linked value, plus 32768
end  for each output, a shift and an intercept plus OUTPUT_BIAS

The values are the scaled inputs followed by the hidden units, all 0..4096 around 2048.
"""

from denyut_fw.infer.model import INPUT_CENTRE, WEIGHT_BIAS, Model, scale, section
from denyut_shared.viper import const, micropython, ptr8, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.table import Table

INPUTS = const(2)
OUTPUTS = const(3)
HIDDEN = const(4)
STRIDE = const(5)
SHIFT = const(6)
SPAN = const(7)
PERIODIC = const(8)
FIRST = const(9)

KNOT_BITS = const(8)  # the activation has a knot at every 2**8 positions
UNIT_BIAS = const(1 << 24)  # added to a unit's bias
ROW_BIAS = const(64)  # added to an input weight
_KNOT_MASK = const((1 << KNOT_BITS) - 1)
_KNOT_HALF = const(1 << (KNOT_BITS - 1))

_last_curve: "list[ptr16]" = [b""]  # models with the same activation share its 260 bytes


class Elm(Model):
    def __init__(self, table: "Table", prefix: str) -> None:
        shape = table[prefix + "def"]
        hidden = shape[HIDDEN]
        self.biases = section(table, prefix + "bia", hidden)
        super().__init__(table, prefix, hidden)
        outputs = len(self.outputs)
        self.linked = len(self.scaled) - shape[FIRST]
        if self.linked < 1 or shape[STRIDE] > self.inputs or shape[PERIODIC] > shape[SPAN]:
            raise KeyError("def")
        self.weights = section(table, prefix + "wgt", hidden * shape[STRIDE] + self.inputs)
        curve = section(table, prefix + "act", (shape[SPAN] >> KNOT_BITS) + 2)
        if list(curve) != list(_last_curve[0]):
            _last_curve[0] = curve
        self.curve = _last_curve[0]
        self.links = section(table, prefix + "out", outputs * self.linked)
        self.ends = section(table, prefix + "end", 2 * outputs)

    def run(self, features: ptr32) -> int:
        scale(features, self.scaling, self.scaled, self.inputs)
        _activate(self.scaled, self.weights, self.biases, self.curve, self.shape)
        _combine(self.scaled, self.links, self.ends, self.outputs, self.shape)
        return self.decide()


@micropython.viper
def _activate(values: ptr16, weights: ptr8, biases: ptr32, curve: ptr16, shape: ptr32) -> int:
    """Write the hidden units after the inputs. With 64 inputs a sum stays within +-2**27."""
    inputs = shape[INPUTS]
    span = shape[SPAN]
    mask = span - 1 if shape[PERIODIC] else -1
    base = 0 - UNIT_BIAS  # the biases of storage come off once, not for every weight
    for index in range(inputs):
        base -= values[index] * ROW_BIAS
    unit = shape[HIDDEN]
    while unit:
        unit -= 1
        row = unit * shape[STRIDE]
        at = base + biases[unit]
        index = inputs
        while index:
            index -= 1
            at += weights[row + index] * values[index]
        at = (at >> shape[SHIFT]) & mask
        if at < 0:
            at = curve[0]
        elif at < span:
            low = curve[at >> KNOT_BITS]
            rise = curve[(at >> KNOT_BITS) + 1] - low
            at = low + ((rise * (at & _KNOT_MASK) + _KNOT_HALF) >> KNOT_BITS)
        else:
            at = curve[(span >> KNOT_BITS) + 1]
        values[inputs + unit] = at
    return 0


@micropython.viper
def _combine(values: ptr16, links: ptr16, ends: ptr32, outputs: ptr32, shape: ptr32) -> int:
    """An output's weights add up to 2**18 at most in magnitude, so its sum is within +-2**29."""
    end = shape[INPUTS] + shape[HIDDEN]
    link = 0
    for output in range(shape[OUTPUTS]):
        total = 0
        index = shape[FIRST]
        while index < end:
            total += (values[index] - int(INPUT_CENTRE)) * (links[link] - int(WEIGHT_BIAS))
            index += 1
            link += 1
        outputs[output] = (total >> ends[2 * output]) + ends[2 * output + 1]
    return 0


load = Elm
