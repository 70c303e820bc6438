"""The MIT-BIH AF Database's marks, without its signals: beat times in strips of 30 s."""

from pathlib import Path

from denyut.errors import require
from denyut.training.datasets import strips

CREDIT = "MIT-BIH Atrial Fibrillation Database (Moody and Mark; ODC-By)"
_FS = 250


def load_beats(folder: Path) -> list[strips.MarkedStrip]:
    """The beats are the set's own, found by algorithm; the rhythm marks are its annotators'."""
    wfdb = require("wfdb", "files")
    found = []
    for path in sorted(folder.glob("*.qrs")):
        beats, rhythms = (wfdb.rdann(str(path.with_suffix("")), kind) for kind in ("qrs", "atr"))
        found += strips.marked_strips(f"afdb/{path.stem}", beats, rhythms, _FS)
    return found
