"""A recording's readings on a grid of whole seconds, for what is counted over a long time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from denyut.analysis.prepare import Prepared
from denyut.analysis.reasons import REASONS, UNEVEN
from denyut.recordings.stream import Event
from denyut_shared.records import ecg_reading, ppg_reading

Series = NDArray[np.float64]

_NO_SAMPLES = "no samples"
_NO_READING, _UNEVEN = -1, -2  # beside the core's reasons
_WHY = REASONS | {_UNEVEN: UNEVEN}
_REACH_S = 1.5  # the core reads about once a second, at the end of a block
_TENTHS = 10
_SLOTS = {  # the time, the reason, the values, and whether a clear pulse is uneven
    ppg_reading.KIND: (
        *(ppg_reading.TIME, ppg_reading.REASON),
        *(ppg_reading.RATE, ppg_reading.SPO2, ppg_reading.BREATHS, ppg_reading.UNEVEN),
    ),
    ecg_reading.KIND: (ecg_reading.TIME, ecg_reading.REASON, ecg_reading.RATE),
}


class Stretch(NamedTuple):
    start: float
    end: float
    why: str


@dataclass(frozen=True, eq=False)
class Timeline:
    """Item `i` is the reading at the end of second `i`. NaN is a value that was not measured."""

    reasons: NDArray[np.int64]
    heart_rate: Series
    spo2: Series
    breaths: Series

    @property
    def measured_share(self) -> float:
        return float(np.isfinite(self.heart_rate).sum() / max(len(self.heart_rate), 1))

    def unmeasured(self, gaps: Iterable[tuple[float, float, str]] = ()) -> Iterator[Stretch]:
        """The stretches with no rate. `gaps` say why there were no samples, where that is known."""
        whys = [_WHY.get(code, _NO_SAMPLES) for code in self.reasons.tolist()]
        for start, end, cause in gaps:
            for second in range(int(start), min(int(end) + 1, len(whys))):
                whys[second] = cause if whys[second] == _NO_SAMPLES else whys[second]
        start = 0
        for why, seconds in groupby(whys):
            end = start + sum(1 for _ in seconds)
            if why:
                yield Stretch(start, end, why)
            start = end


def timeline_of(events: Sequence[Event], prepared: Prepared, seconds: float = 0) -> Timeline:
    """It reaches to `seconds`, or to the last reading if that is later."""
    kind = ppg_reading.KIND if prepared.job.signal == "ppg" else ecg_reading.KIND
    records = [event.record for event in events if event.kind == kind]
    # One more row stands for the seconds that no reading covers.
    table = np.zeros((len(_SLOTS[ppg_reading.KIND]), len(records) + 1), np.int64)
    for row, slot in zip(table, _SLOTS[kind], strict=False):
        row[:-1] = [record[slot] for record in records]
    table[1, -1] = _NO_READING
    times = table[0, :-1] / prepared.rate
    starts = np.arange(round(max(seconds, times.max(initial=0))))
    covering = np.searchsorted(times, starts + _REACH_S, "right") - 1
    covering[np.append(times, 0)[covering] <= starts] = -1
    _, reasons, *values, uneven = table[:, covering]
    reasons[uneven > 0] = _UNEVEN
    heart_rate, spo2, breaths = (np.where(row, row / _TENTHS, np.nan) for row in values)
    return Timeline(reasons, heart_rate, spo2 if prepared.raw_light else spo2 * np.nan, breaths)
