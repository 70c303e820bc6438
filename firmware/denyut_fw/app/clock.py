"""Measures the sensor's clock against the board's, and corrects the PPG chain's events by it.

A chain counts time in samples, so a chip that runs 5 % fast would read 5 % slow. The chain is
left as it is. A corrected record holds the factor, so `verify` can correct its own events alike.
"""

from denyut_shared.formats import UNIT_BITS, UNIT_ONE
from denyut_shared.records import ppg_beat, ppg_reading, status
from denyut_shared.viper import const, micropython, ptr32, words

_FEWEST_SAMPLES = const(32)
_MISCOUNT = const(2)  # samples by which a count can be off: one for the phase, one for jitter
_SHORTEST_SHOWN_MS = const(4000)
_MEMORY_MS = const(60000)


class Clock:
    def __init__(self) -> None:
        self.factor = 0  # the true rate over the profile's, in 1/4096; 0 until they differ
        self.unbroken = False  # clear it when samples went uncounted
        self._count = self._span = self._waited = 0
        self._beat, self._reading = words(ppg_beat.SIZE), words(ppg_reading.SIZE)

    def add(self, count: int, elapsed_ms: int) -> None:
        """The sensor took `count` samples since the last call."""
        self._waited += elapsed_ms
        if count:
            if self.unbroken:
                self._count += count
                self._span += self._waited
            self._waited, self.unbroken = 0, True

    def update(self, record: "ptr32") -> None:
        """Renew the factor and a status record's TRUE_RATE, over the last minute or so."""
        count, span = self._count, self._span
        if count < _FEWEST_SAMPLES:
            return
        scaled = count * 1000  # the last factor of 100 comes apart, to stay below 2**30
        true_rate = scaled // span * 100 + scaled % span * 100 // span
        if span >= _SHORTEST_SHOWN_MS:
            record[status.TRUE_RATE] = true_rate
        measured = (true_rate << UNIT_BITS) // (100 * record[status.RATE])
        # A factor that followed the count's own noise would add that to every interval.
        if abs(measured - (self.factor or UNIT_ONE)) > 1 + _MISCOUNT * UNIT_ONE // count:
            self.factor = measured
        if span > _MEMORY_MS:
            self._count, self._span = count >> 1, span >> 1

    def corrected(self, kind: int, record: "ptr32") -> "ptr32":
        """A copy, because the chain goes on using its own record."""
        if kind == ppg_beat.KIND or kind == ppg_reading.KIND:
            copy = self._beat if kind == ppg_beat.KIND else self._reading
            correct(kind, record, len(copy), self.factor, copy)
            return copy
        return record


@micropython.viper
def correct(kind: int, record: ptr32, size: int, factor: int, result: ptr32) -> int:
    """Copy a PPG beat or reading, with its rates and intervals as the board's clock has them.

    Times and a beat's points stay counts of samples, because they index the waveform.
    """
    for slot in range(size):
        result[slot] = record[slot]
    if kind == int(ppg_beat.KIND):
        result[int(ppg_beat.CLOCK)] = factor
        result[int(ppg_beat.INTERVAL)] = int(_duration(record[int(ppg_beat.INTERVAL)], factor))
        return 0
    result[int(ppg_reading.CLOCK)] = factor
    result[int(ppg_reading.RATE)] = int(_rate(record[int(ppg_reading.RATE)], factor))
    result[int(ppg_reading.BREATHS)] = int(_rate(record[int(ppg_reading.BREATHS)], factor))
    result[int(ppg_reading.RMSSD)] = int(_duration(record[int(ppg_reading.RMSSD)], factor))
    result[int(ppg_reading.SDNN)] = int(_duration(record[int(ppg_reading.SDNN)], factor))
    return 0


@micropython.viper
def _rate(value: int, factor: int) -> int:
    return (value * factor + int(UNIT_ONE) // 2) >> int(UNIT_BITS)


@micropython.viper
def _duration(value: int, factor: int) -> int:
    """Ten seconds at 400 Hz are 2**18 in 1/64 samples, so this stays below 2**30."""
    return ((value << int(UNIT_BITS)) + (factor >> 1)) // factor
