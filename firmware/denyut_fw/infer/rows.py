"""A model's stored vectors, and the two ways to compare an input with all of them."""

from denyut_fw.infer.model import INPUT_CENTRE, OUTPUT_BIAS, WEIGHT_BIAS
from denyut_shared.viper import micropython, ptr16, ptr32, words


class Rows:
    """`count` vectors of halves. Each method returns the same array, with a word for each."""

    def __init__(self, items: ptr16, count: int) -> None:
        self.items = items
        self.results = words(count)

    def distances(self, scaled: ptr16) -> ptr32:
        """Squared distances from vectors in 0..4095."""
        _distances(scaled, len(scaled), self.items, self.results, len(self.results))
        return self.results

    def products(self, scaled: ptr16) -> ptr32:
        """Products of the centred input with vectors stored plus 32768, plus 2**29."""
        _products(scaled, len(scaled), self.items, self.results, len(self.results))
        return self.results


@micropython.viper
def _distances(scaled: ptr16, size: int, items: ptr16, results: ptr32, count: int) -> int:
    """64 squares of at most 4095 stay below 2**30."""
    at = 0
    for row in range(count):
        total = 0
        for index in range(size):
            apart = scaled[index] - items[at + index]
            total += apart * apart
        results[row] = total
        at += size
    return count


@micropython.viper
def _products(scaled: ptr16, size: int, items: ptr16, results: ptr32, count: int) -> int:
    """A vector's magnitudes add up to 2**17 at most, so its product is within +-2**28."""
    at = 0
    for row in range(count):
        total = int(OUTPUT_BIAS)
        for index in range(size):
            total += (scaled[index] - int(INPUT_CENTRE)) * (items[at + index] - int(WEIGHT_BIAS))
        results[row] = total
        at += size
    return count
