"""How far the beats of two pipelines agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from denyut.analysis.pulse import POINTS, SHAPE_FEATURES, Pulse

MATCH_S = 0.15


class Difference(NamedTuple):
    """Core minus reference, over the paired beats in which both have the value."""

    beats: int
    median: float
    median_absolute: float
    mean_absolute: float


@dataclass(frozen=True)
class Comparison:
    reference_beats: int
    core_beats: int
    paired: int
    points_ms: dict[str, Difference]
    features: dict[str, Difference]  # hypertension-elm's, if the reference has them

    def to_json(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in ("reference_beats", "core_beats", "paired")}
        return counts | {
            group: {name: d._asdict() if d.beats else None for name, d in differences.items()}
            for group, differences in (("points_ms", self.points_ms), ("features", self.features))
        }


def pair(first: Sequence[Pulse], second: Sequence[Pulse]) -> list[tuple[Pulse, Pulse]]:
    """One to one and in order, by systolic peaks within MATCH_S."""
    pairs, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        lag = second[j].time("peak") - first[i].time("peak")
        if abs(lag) <= MATCH_S:
            pairs.append((first[i], second[j]))
        i += lag >= -MATCH_S
        j += lag <= MATCH_S
    return pairs


def compare(recordings: Sequence[tuple[Sequence[Pulse], Sequence[Pulse]]]) -> Comparison:
    """Pools recordings, each given as the reference's beats and the core's."""
    pairs = [both for reference, core in recordings for both in pair(reference, core)]
    points = {
        point: _difference([1000 * (core.time(point) - ref.time(point)) for ref, core in pairs])
        for point in POINTS
    }
    shaped = [(ref.shape, core.shape) for ref, core in pairs if ref.shape and core.shape]
    features = {
        name: _difference([core[name] - reference[name] for reference, core in shaped])
        for name in (SHAPE_FEATURES if shaped else ())
    }
    counts = [sum(len(sides[side]) for sides in recordings) for side in (0, 1)]
    return Comparison(counts[0], counts[1], len(pairs), points, features)


def _difference(values: Sequence[float]) -> Difference:
    known = np.array([value for value in values if np.isfinite(value)])
    if not len(known):
        return Difference(0, np.nan, np.nan, np.nan)
    size = np.abs(known)
    return Difference(
        len(known), *np.round([np.median(known), np.median(size), size.mean()], 4).tolist()
    )
