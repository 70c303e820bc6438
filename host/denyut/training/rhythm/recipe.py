"""What the board measures for each signal, and when it declines to answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from denyut import tables
from denyut.models.sections import Sections
from denyut_fw.rhythm.estimator import VERSION
from denyut_fw.rhythm.features import SAME
from denyut_fw.rhythm.history import INTERVAL, OWN
from denyut_shared.records import ecg_beat

WINDOW_SECONDS = 30
_HOP_SECONDS = 15


class Series(NamedTuple):
    """Features from one series; see `denyut_fw.rhythm.features`."""

    name: str
    ranks: tuple[int, ...]  # the quantiles to take, in sixteenths
    slot: int | None = None  # of the beat record; None is the interval, as 1024 log2
    lag: int = 0
    run: int = 0
    crowd: int = 0
    floor: int = 0


@dataclass(frozen=True)
class Recipe:
    signal: str
    series: tuple[Series, ...]
    least_seconds: int
    least_intervals: int
    least_clarity: float  # the mean of the beats' quality above 50, which is about 4 in mere noise

    @property
    def names(self) -> list[str]:
        return [f"{series.name} {rank}/16" for series in self.series for rank in series.ranks]

    def sections(self) -> Sections:
        slots = sorted({series.slot for series in self.series if series.slot is not None})
        steps = []
        for _, ranks, slot, lag, run, crowd, floor in self.series:
            column = INTERVAL if slot is None else OWN + slots.index(slot)
            for rank in ranks:
                steps += [column, lag, run, crowd, rank, floor]
                column = SAME
        times = [WINDOW_SECONDS, _HOP_SECONDS, self.least_seconds]
        rule = [VERSION, *times, self.least_intervals, round(16 * self.least_clarity)]
        return {
            "rule": np.array(rule, np.uint32),
            "slot": np.array(slots, np.uint8),
            "step": np.array([*steps, 0], np.uint8),
        }

    def table(self) -> bytes:
        """It holds no model, so the board emits the features instead of a score."""
        return tables.pack(self.kind, self.sections())

    @property
    def kind(self) -> str:
        return f"{self.signal}-rhythm"

    @property
    def file_name(self) -> str:
        return f"{self.signal}_rhythm.dnt"


# A floor of 8 is 0.5 % of an interval: below it, differences are the timing's own noise.
_INTERVALS = (
    Series("interval", (2, 8, 14)),
    Series("change from the last interval", (2, 4, 8, 12, 14), lag=1, floor=8),
    Series("change from the last but one", (4, 12), lag=2, floor=8),
    Series("radius of an eighth of the pairs", (2, 8), run=2, crowd=2, floor=8),
    Series("distance to the nearest triple", (4, 8), run=3, floor=8),
)
_WAVES = (
    Series("P likeness", (8,), ecg_beat.P_LIKENESS),
    Series("size of the mean P wave", (4,), ecg_beat.P_MEAN_SIZE, floor=1),
    Series("P lag", (8, 12), ecg_beat.P_LAG),
    Series("change of P lag", (4, 8), ecg_beat.P_LAG, lag=1, floor=2),
    Series("QRS likeness", (8,), ecg_beat.QRS_LIKENESS),
    Series("QRS onset", (12,), ecg_beat.QRS_ON),
    Series("noise", (8,), ecg_beat.NOISE, floor=1),
    Series("quality", (8,), ecg_beat.QUALITY),
)

RECIPES = {
    "ppg": Recipe("ppg", _INTERVALS, least_seconds=15, least_intervals=7, least_clarity=7),
    "ecg": Recipe("ecg", _INTERVALS + _WAVES, least_seconds=6, least_intervals=5, least_clarity=12),
}
