"""`rows.py` on ulab. It allocates, and gives the same integers.

One factor of each product is split at 6 bits, so no sum passes 2**24: exact in 32-bit floats.
"""

from ulab import numpy as np

from denyut_fw.infer.model import INPUT_CENTRE, OUTPUT_BIAS, WEIGHT_BIAS
from denyut_shared.viper import const, ptr16, ptr32, words

_SPLIT = const(64)
_BATCH = const(64)  # rows at a time, which bounds the temporary arrays


class Rows:
    def __init__(self, items: ptr16, count: int) -> None:
        self.matrix = np.frombuffer(items, dtype=np.uint16).reshape((count, len(items) // count))
        self.results = words(count)

    def distances(self, scaled: ptr16) -> ptr32:
        inputs = np.array(list(scaled))
        ones = np.ones(len(inputs))
        for start in range(0, len(self.results), _BATCH):
            apart = self.matrix[start : start + _BATCH] - inputs
            high = np.floor(apart / _SPLIT + 0.5)
            low = apart - high * _SPLIT
            self._join(start, np.dot(apart * high, ones), np.dot(apart * low, ones), 0)
        return self.results

    def products(self, scaled: ptr16) -> ptr32:
        inputs = np.array(list(scaled)) - float(INPUT_CENTRE)
        high = np.floor(inputs / _SPLIT + 0.5)
        low = inputs - high * _SPLIT
        for start in range(0, len(self.results), _BATCH):
            weights = self.matrix[start : start + _BATCH] - float(WEIGHT_BIAS)
            self._join(start, np.dot(weights, high), np.dot(weights, low), OUTPUT_BIAS)
        return self.results

    def _join(self, row: int, highs: "np.ndarray", lows: "np.ndarray", bias: int) -> None:
        results = self.results
        for high, low in zip(highs, lows):
            results[row] = _SPLIT * int(high) + int(low) + bias
            row += 1
