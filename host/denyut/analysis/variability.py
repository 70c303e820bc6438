"""Heart-rate variability over a whole recording, from the intervals between normal beats."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from denyut.analysis.episodes import Episode
from denyut.analysis.timeline import Series, Timeline

FEWEST_PAIRS = 30


class Variability(NamedTuple):
    """In milliseconds, but for the count and the percentage."""

    intervals: int
    mean: float
    sdnn: float
    rmssd: float
    pnn50: float
    sd1: float
    sd2: float


def normal_intervals(
    beats: Sequence[Mapping[str, Any]], timeline: Timeline, episodes: Iterable[Episode]
) -> Series:
    """The milliseconds that end at each beat. NaN unless both ends are normal and trusted."""
    if not beats or not len(timeline.heart_rate):
        return np.empty(0)
    seconds = np.array([beat["peak"] or beat.get("onset") or 0 for beat in beats])
    intervals = np.array([beat["interval"] or 0 for beat in beats])
    normal = np.array([b["good"] and not (b["premature"] or b.get("unusual")) for b in beats])
    normal &= np.isfinite(timeline.heart_rate.take(seconds.astype(int), mode="clip"))
    for episode in episodes:
        normal &= (seconds < episode.start) | (seconds > episode.end)
    kept = normal & np.append(False, normal[:-1]) & [beat["timed"] for beat in beats]
    return np.where(kept, 1000 * intervals, np.nan)


def successive_pairs(intervals: Series) -> tuple[Series, Series]:
    """Each normal interval that another follows at once, and that other."""
    both = np.isfinite(intervals[:-1] + intervals[1:])
    return intervals[:-1][both], intervals[1:][both]


def variability_of(intervals: Series) -> Variability | None:
    earlier, later = successive_pairs(intervals)
    if len(earlier) < FEWEST_PAIRS:
        return None
    known, steps = intervals[np.isfinite(intervals)], later - earlier
    return Variability(
        intervals=len(known),
        mean=float(known.mean()),
        sdnn=float(known.std(ddof=1)),
        rmssd=float(np.sqrt(np.mean(steps**2))),
        pnn50=float(100 * np.mean(abs(steps) > 50)),
        sd1=float(steps.std(ddof=1) / np.sqrt(2)),
        sd2=float((later + earlier).std(ddof=1) / np.sqrt(2)),
    )
