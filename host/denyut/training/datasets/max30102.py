"""A thesis's MAX30102 recordings with cuff pressure. No licence is known: for testing only."""

from functools import partial
from pathlib import Path

import numpy as np

from denyut.recordings.label_values import pressure_labels
from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example

CREDIT = "MAX30102 recordings of the repository UsikaDesu/skripsi-tinyml-blood-pressure"
_FILES = "s*_*.csv"
_HEADER = b"time_ms,ir_raw,red_raw,systolic_label,diastolic_label"
_FS = 100


def is_in(folder: Path) -> bool:
    """By the header, since the set has no table of labels and its file names are commonplace."""
    for path in sorted(folder.glob(_FILES))[:1]:
        with path.open("rb") as file:
            return file.read(len(_HEADER)) == _HEADER
    return False


def load(folder: Path) -> list[Example]:
    """Every recording, each person's in the order they were made."""
    examples = []
    for path in sorted(folder.glob(_FILES)):
        row = np.genfromtxt(path, delimiter=",", names=True, max_rows=1)
        labels = pressure_labels(float(row["systolic_label"]), float(row["diastolic_label"]))
        name, person = f"max30102/{path.stem}", f"max30102/{path.stem.partition('_')[0]}"
        examples.append(Example(name, person, partial(_read, path), labels, "max30102"))
    return examples


def _read(path: Path) -> Recording:
    rows = np.genfromtxt(path, delimiter=",", names=True)
    columns = ("red_raw", "ir_raw")
    samples = np.column_stack([rows[name] for name in columns])
    return Recording(samples, _FS, source=str(path), columns=columns)
