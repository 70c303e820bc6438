"""RMSSD and SDNN over the last 64 beats."""

from denyut_fw.dsp.fixed import root
from denyut_shared.records import ppg_reading
from denyut_shared.viper import const, micropython, ptr16, ptr32

KEPT = const(64)
_FEWEST_PAIRS = const(8)


@micropython.viper
def measure_variability(intervals: ptr16, oldest: int, reading: ptr32) -> int:
    """Fill the reading's two slots from a ring of intervals in 0.25 ms, where 0 breaks the series.

    Returns the number of successive pairs; with too few, the slots are left alone.
    Bound: intervals are below 2**14, so 64 squares, each over 16, sum to under 2**30.
    """
    count = total = pairs = steps = previous = i = 0
    while i < KEPT:
        value = intervals[(oldest + i) & (KEPT - 1)]
        if value:
            count += 1
            total += value
            if previous:
                pairs += 1
                steps += ((value - previous) * (value - previous) + 8) >> 4
        previous = value
        i += 1
    if pairs < _FEWEST_PAIRS:
        return pairs
    mean = (total + (count >> 1)) // count
    total = 0
    while i:
        i -= 1
        value = intervals[i]
        if value:
            total += ((value - mean) * (value - mean) + 8) >> 4
    reading[int(ppg_reading.RMSSD)] = int(root(((steps // pairs) << 4) + 8))
    reading[int(ppg_reading.SDNN)] = int(root(((total // (count - 1)) << 4) + 8))
    return pairs
