"""Scores the points of any pipeline against people's marks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from denyut.analysis.comparison import MATCH_S
from denyut.analysis.pulse import Point, Pulse
from denyut.errors import DenyutError
from denyut.recordings.labels import read_labels

FILE = "fiducials.csv"
MARKED = ("onset", "peak", "notch")
_COLUMNS = {
    "recording": ("segment", "file", "recording"),
    "onset": ("on", "onset"),
    "peak": ("sp", "peak"),
    "notch": ("dn", "notch"),
}

Marks = list[dict[str, float]]  # one beat's points, as each rater marked them


def read_marks(source: Path) -> dict[str, Marks]:
    """The sample numbers in the set's `fiducials.csv`, by the stem of the recording's name."""
    path = (source if source.is_dir() else source.parent) / FILE
    marks = defaultdict(list)
    for row in read_labels(path, _COLUMNS, ("recording", "peak")) if path.exists() else ():
        name = row.text("recording")
        points = {point: at for point in MARKED if (at := row.number(point)) is not None}
        if name is None or "peak" not in points:
            raise DenyutError(f"{row.where}: every row needs a segment and its peak; fill them in")
        marks[PurePath(name).stem].append(points)
    return dict(marks)


def marked_beats(rows: Marks, fs: float) -> list[Marks]:
    """The rows in seconds, grouped where their peaks are those of one beat."""
    beats: list[Marks] = []
    for row in sorted(rows, key=lambda row: row["peak"]):
        seconds = {point: at / fs for point, at in row.items()}
        if not beats or seconds["peak"] - beats[-1][0]["peak"] > MATCH_S:
            beats.append([])
        beats[-1].append(seconds)
    return beats


def answers(beat: Marks, pulses: Sequence[Pulse]) -> dict[str, Point | None]:
    """For each marked point, the pipeline's, with its time counted from the raters' mean."""
    truth = {
        point: float(np.mean(times))
        for point in MARKED
        if (times := [rater[point] for rater in beat if point in rater])
    }
    near = (pulse for pulse in pulses if abs(pulse.time("peak") - truth["peak"]) <= MATCH_S)
    found: Mapping[str, Point] = next((pulse.points for pulse in near), {})
    return {
        point: found[point]._replace(time=found[point].time - time) if point in found else None
        for point, time in truth.items()
    }


def found_and_error(scored: Sequence[Mapping[str, Point | None]], point: str) -> list[Any]:
    """The percentage of marks that got an answer, and those answers' mean error in ms."""
    asked = [beat[point] for beat in scored if point in beat]
    errors = [answer.time for answer in asked if answer]
    return [100 * len(errors) / len(asked) if asked else None, mean_size_ms(errors)]


def between_raters_ms(beats: Sequence[Marks], point: str) -> float | None:
    pairs = (pair for beat in beats for pair in combinations(beat, 2))
    return mean_size_ms([a[point] - b[point] for a, b in pairs if point in a and point in b])


def mean_size_ms(errors: Sequence[float]) -> float | None:
    return 1000 * float(np.abs(errors).mean()) if errors else None
