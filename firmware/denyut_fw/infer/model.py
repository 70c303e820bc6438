"""The interface of every model, and the way to open one from a table's sections.

A model's tags are one prefix letter and three more, so it can share a table with other data.

    def  version, kind, inputs, outputs, then the kind's own numbers
    scl  for each input: the top of its range, the range's width, a shift and a gain
"""

import sys

from denyut_shared.table import TableError
from denyut_shared.viper import const, halves, micropython, ptr16, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from denyut_shared.table import Table

VERSION = const(1)
KINDS = ("elm", "knn", "svm", "hmm")
UNIT = const(4096)  # an output of 1.0: `formats.UNIT_ONE`, under its published name
OUTPUT_BIAS = const(1 << 29)
INPUT_TOP = const(4095)
INPUT_CENTRE = const(2048)
WEIGHT_BIAS = const(32768)  # added to a signed weight of 16 bits
_GAIN_BITS = const(16)
_GAIN_HALF = const(1 << (_GAIN_BITS - 1))
_INPUTS = const(2)
_OUTPUTS = const(3)

ARCHITECTURE = (getattr(sys.implementation, "_mpy", 0) >> 10) & 15  # 0: no native emitter
stand_ins: dict[str, str] = {}  # for modules of this package, by name; see `backend`


class Model:
    """Unsigned integer features in, integer outputs out. `run` allocates nothing."""

    def __init__(self, table: "Table", prefix: str, spare: int = 0, scaled: bool = True) -> None:
        self.shape = table[prefix + "def"]
        self.inputs = self.shape[_INPUTS]
        self.outputs = words(self.shape[_OUTPUTS])  # each in 1/UNIT, plus OUTPUT_BIAS
        if scaled:
            self.scaled = halves(self.inputs + spare)  # the last features, mapped to 0..INPUT_TOP
            self.scaling = section(table, prefix + "scl", 4 * self.inputs)

    def run(self, features: ptr32) -> int:
        """Fill the outputs from `inputs` words, and return the class."""
        raise NotImplementedError

    def output(self, index: int) -> int:
        """One output of the last run, signed, in 1/UNIT."""
        return self.outputs[index] - OUTPUT_BIAS

    def decide(self) -> int:
        """The first largest output. A lone output stands for two classes: above zero is 1."""
        outputs = self.outputs
        best = index = len(outputs) - 1
        if not index:
            return 1 if outputs[0] > OUTPUT_BIAS else 0
        while index:
            index -= 1
            if outputs[index] >= outputs[best]:
                best = index
        return best


@micropython.viper
def scale(features: ptr32, scaling: ptr32, scaled: ptr16, count: int) -> int:
    """Clamp each feature to its range and map it to 0..4095. The product is below 2**28."""
    while count:
        count -= 1
        at = count << 2
        below = scaling[at] - features[count]
        if below < 0:
            below = 0
        if below > scaling[at + 1]:
            below = scaling[at + 1]
        below = (below >> scaling[at + 2]) * scaling[at + 3]
        scaled[count] = INPUT_TOP - ((below + _GAIN_HALF) >> _GAIN_BITS)
    return 0


def module(name: str) -> "Any":
    """One of this package's, loaded now that it is needed."""
    return __import__("denyut_fw.infer." + stand_ins.get(name, name), None, None, ("",))


def section(table: "Table", tag: str, count: int) -> ptr32:
    """A section of the size that the model's shape implies: kernels check no bounds."""
    if len(table[tag]) != count:
        raise KeyError(tag)
    return table[tag]


def open_model(table: "Table", path: str, inputs: int, outputs: int, prefix: str = "m") -> Model:
    """The model in a loaded table, if it has this many inputs and outputs. Errors name `path`."""
    try:
        shape = table[prefix + "def"]
        if shape[0] != VERSION or shape[1] >= len(KINDS):
            raise TableError(path, "its model is unknown to this release")
        if shape[_INPUTS] != inputs or shape[_OUTPUTS] != outputs:
            raise TableError(
                path,
                "its model has %d inputs and %d outputs, not %d and %d"
                % (shape[_INPUTS], shape[_OUTPUTS], inputs, outputs),
            )
        return module(KINDS[shape[1]]).load(table, prefix)
    except LookupError:
        raise TableError(path, "its model is missing or does not match its sections")
