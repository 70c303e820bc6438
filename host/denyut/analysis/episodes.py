"""Joins the core's verdicts on atrial fibrillation into episodes."""

from collections.abc import Iterable
from statistics import fmean
from typing import Any, NamedTuple

from denyut.analysis.rhythm import decode_rhythm
from denyut.recordings.stream import Event
from denyut_shared.records import rhythm

_DECISION = 0.5
_LONGEST_DOUBT_S = 60  # an episode outlasts this much time without a verdict


class Episode(NamedTuple):
    start: float
    end: float
    score: float  # the mean of its verdicts
    verdicts: int


def verdicts_of(events: Iterable[Event], rate: float) -> list[dict[str, Any]]:
    """Those that have a score."""
    verdicts = (decode_rhythm(record, rate) for kind, record in events if kind == rhythm.KIND)
    return [verdict for verdict in verdicts if verdict["af_score"]]


def af_episodes(verdicts: Iterable[dict[str, Any]]) -> list[Episode]:
    """Each runs from the first beat of its first verdict to the last beat of its last."""
    runs: list[list[dict[str, Any]]] = [[]]
    for verdict in verdicts:
        called = verdict["af_score"] >= _DECISION
        if runs[-1] and (not called or _start(verdict) - runs[-1][-1]["time"] > _LONGEST_DOUBT_S):
            runs.append([])
        if called:
            runs[-1].append(verdict)
    episodes: list[Episode] = []
    for run in filter(None, runs):
        start = max(_start(run[0]), episodes[-1].end if episodes else 0)  # the windows overlap
        score = fmean(verdict["af_score"] for verdict in run)
        episodes.append(Episode(start, run[-1]["time"], score, len(run)))
    return episodes


def _start(verdict: dict[str, Any]) -> float:
    return float(verdict["time"] - verdict["span_s"])
