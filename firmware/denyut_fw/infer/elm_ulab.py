"""The ELM on ulab. It allocates, and gives the same integers as `elm.py`.

Every value is a whole number below 2**24, or one scaled by a power of two: exact in 32-bit floats.
"""

from ulab import numpy as np

from denyut_fw.infer import elm
from denyut_fw.infer.model import INPUT_CENTRE, WEIGHT_BIAS, scale
from denyut_shared.viper import const, ptr32

_SPLIT = const(64)


class UlabElm(elm.Elm):
    def __init__(self, table: dict, prefix: str) -> None:
        super().__init__(table, prefix)
        shape, inputs = self.shape, self.inputs
        units, shift = len(self.biases), shape[elm.SHIFT]
        self.first, self.span = shape[elm.FIRST], shape[elm.SPAN]
        self.periodic = shape[elm.PERIODIC]
        self.step = 1 / (1 << shift)
        self.values = np.frombuffer(self.scaled, dtype=np.uint16)
        links = np.frombuffer(self.links, dtype=np.uint16) - float(WEIGHT_BIAS)
        self.rows = np.array(links, dtype=np.int16).reshape((len(self.outputs), self.linked))
        self.levels = np.array(list(self.curve))
        self.knots = np.array([knot << elm.KNOT_BITS for knot in range(len(self.curve))])
        if not self.span:
            self.knots = self.knots - 1.0  # the step lies between positions -1 and 0
            self.knots[1] = 0
        # Inputs are centred to halve the sums. A bias is split at the shift: whole, it may not fit.
        self.matrix = np.zeros((max(units, 1), inputs), dtype=np.int8)
        self.coarse, self.fine = np.zeros(max(units, 1)), np.zeros(max(units, 1))
        for unit in range(units):
            start = unit * shape[elm.STRIDE]
            row = [weight - elm.ROW_BIAS for weight in self.weights[start : start + inputs]]
            self.matrix[unit, :] = np.array(row, dtype=np.int8)
            bias = self.biases[unit] - elm.UNIT_BIAS + INPUT_CENTRE * sum(row)
            self.coarse[unit], self.fine[unit] = divmod(bias, 1 << shift)

    def run(self, features: ptr32) -> int:
        scale(features, self.scaling, self.scaled, self.inputs)
        if self.biases:
            self._activate()
        for index in range(len(self.outputs)):
            total = self._combine(index)
            self.outputs[index] = (total >> self.ends[2 * index]) + self.ends[2 * index + 1]
        return self.decide()

    def _activate(self) -> None:
        """The sums are within +-2**23."""
        sums = np.dot(self.matrix, self.values[: self.inputs] - float(INPUT_CENTRE))
        at = np.floor((sums + self.fine) * self.step) + self.coarse
        if self.periodic:
            at -= np.floor(at / self.span) * self.span
        hidden = np.floor(np.interp(at, self.knots, self.levels) + 0.5)
        self.values[self.inputs :] = np.array(hidden, dtype=np.uint16)

    def _combine(self, output: int) -> int:
        """The values are split at 6 bits, so each part's sum is within 32 * 2**18."""
        values = self.values[self.first :] - float(INPUT_CENTRE)
        high = np.floor(values / _SPLIT + 0.5)
        links = self.rows[output]
        return _SPLIT * int(np.dot(links, high)) + int(np.dot(links, values - high * _SPLIT))


load = UlabElm
