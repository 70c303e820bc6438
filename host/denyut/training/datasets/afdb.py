"""The MIT-BIH AF Database's marks, without its signals: beat times in strips of 30 s."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from denyut.errors import require
from denyut.training.datasets import strips

CREDIT = "MIT-BIH Atrial Fibrillation Database (Moody and Mark; ODC-By)"
_FS = 250


class Strip(NamedTuple):
    person: str
    af: float
    beats: NDArray[np.float64]  # in seconds from the strip's start


def load_beats(folder: Path) -> list[Strip]:
    """The beats are the set's own, found by algorithm; the rhythm marks are its annotators'."""
    wfdb = require("wfdb", "files")
    found = []
    for path in sorted(folder.glob("*.qrs")):
        stem = str(path.with_suffix(""))
        beats = wfdb.rdann(stem, "qrs").sample / _FS
        count = int(beats[-1] // strips.SECONDS)
        edges = np.searchsorted(beats, strips.SECONDS * np.arange(count + 1))
        for index, af in strips.af_by_strip(wfdb.rdann(stem, "atr"), _FS, count).items():
            times = beats[edges[index] : edges[index + 1]] - index * strips.SECONDS
            found.append(Strip(f"afdb/{path.stem}", af, times))
    return found
