"""What the board measures for each signal, and when it declines to answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from denyut import tables
from denyut.models.sections import Sections
from denyut_fw.rhythm.estimator import VERSION
from denyut_fw.rhythm.features import FOLDED, SAME, SIGNED
from denyut_fw.rhythm.history import FILLING, INTERVAL, OWN
from denyut_shared.records import ecg_beat, ppg_beat

WINDOW_SECONDS = 30
_PERIOD_SECONDS = 15


class Series(NamedTuple):
    """Features from one series; see `denyut_fw.rhythm.features`."""

    name: str
    ranks: tuple[int, ...]  # the quantiles to take, in sixteenths
    slot: int | None = None  # of the beat record; None is one of the history's own columns
    lag: int = 0
    run: int = 0
    manner: int = 0
    floor: int = 0
    own: int = INTERVAL


@dataclass(frozen=True)
class Recipe:
    signal: str
    series: tuple[Series, ...]
    least_seconds: int
    least_intervals: int
    least_trusted: int  # percent of the window in which the readings must vouch for a pulse

    @property
    def names(self) -> list[str]:
        return [f"{series.name} {rank}/16" for series in self.series for rank in series.ranks]

    def sections(self) -> Sections:
        slots = sorted({series.slot for series in self.series if series.slot is not None})
        steps = []
        for _, ranks, slot, lag, run, manner, floor, own in self.series:
            column = own if slot is None else OWN + slots.index(slot)
            for rank in ranks:
                steps += [column, lag, run, manner, rank, floor]
                column = SAME
        times = [WINDOW_SECONDS, _PERIOD_SECONDS, self.least_seconds]
        rule = [VERSION, *times, self.least_intervals, self.least_trusted]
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
    Series("radius of an eighth of the pairs", (2, 8), run=2, manner=2, floor=8),
    Series("distance to the nearest triple", (4, 8), run=3, floor=8),
)
_PULSES = (
    Series("interval", (2, 8, 14)),
    Series("change from the last interval", (2, 4, 14), lag=1, floor=8),
    Series("signed change", (2, 8, 12, 14), lag=1, manner=SIGNED),
    Series("change from none or a doubling", (4, 8), lag=1, manner=FOLDED, floor=8),
    Series("change from the last but one", (12,), lag=2, floor=8),
    Series("radius of an eighth of the pairs", (2, 8), run=2, manner=2, floor=8),
    Series("height's change along with the interval's", (2, 4, 8, 12, 14), own=FILLING),
    Series("change of skewness", (8,), ppg_beat.SKEWNESS, lag=1, floor=8),
    Series("quality", (8,), ppg_beat.QUALITY),
    Series("the wave's periodicity", (4, 8, 12), ppg_beat.PERIODICITY),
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
    "ppg": Recipe("ppg", _PULSES, least_seconds=15, least_intervals=7, least_trusted=15),
    "ecg": Recipe("ecg", _INTERVALS + _WAVES, least_seconds=6, least_intervals=5, least_trusted=40),
}
