"""Cuts long WFDB records into strips of 30 s, and reads their rhythm marks."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from denyut.errors import require
from denyut.recordings.recording import Recording

SECONDS = 30
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ")


class MarkedStrip(NamedTuple):
    person: str
    af: float
    times: NDArray[np.float64]  # of the beats, in seconds from the strip's start
    ventricular: NDArray[np.bool_]


def read_strip(stem: Path, channel: int, signal: str, fs: int, index: int) -> Recording:
    start = index * SECONDS * fs
    record = require("wfdb", "files").rdrecord(str(stem), start, start + SECONDS * fs, [channel])
    return Recording(record.p_signal, fs, signal, f"{stem}, strip {index}")


def marked_strips(person: str, beats: Any, rhythms: Any, fs: int) -> list[MarkedStrip]:
    """From two of wfdb's annotations, which may be the same."""
    symbols = np.array(beats.symbol)
    is_beat = np.isin(symbols, _BEAT_SYMBOLS)
    times, ventricular = beats.sample[is_beat] / fs, symbols[is_beat] == "V"
    count = int(times[-1] // SECONDS)
    edges = np.searchsorted(times, SECONDS * np.arange(count + 1))
    parts = {index: slice(*edges[index : index + 2]) for index in range(count)}
    return [
        MarkedStrip(person, af, times[parts[index]] - index * SECONDS, ventricular[parts[index]])
        for index, af in af_by_strip(rhythms, fs, count).items()
    ]


def af_by_strip(marks: Any, fs: int, count: int) -> dict[int, float]:
    """1 for a strip wholly in AF, 0 for one with none. Flutter and changes are left out."""
    changes = [
        (sample, note.rstrip("\0"))
        for sample, note in zip(marks.sample, marks.aux_note, strict=True)
        if note.startswith("(")
    ]
    starts: NDArray[np.int64] = np.array([sample for sample, _ in changes])
    labels = {}
    for index in range(count):
        first, end = np.searchsorted(starts, np.array([index, index + 1]) * SECONDS * fs, "right")
        rhythms = {rhythm for _, rhythm in changes[max(first - 1, 0) : end]}
        if rhythms == {"(AFIB"} or (rhythms and not rhythms & {"(AFIB", "(AFL", "(VFL"}):
            labels[index] = float("(AFIB" in rhythms)
    return labels
