"""Four-wavelength PPG with cuff pressure. No licence is known: for testing only."""

import csv
from functools import partial
from pathlib import Path

from scipy.io import loadmat

from denyut.recordings.label_values import pressure_labels
from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example

CREDIT = "Four-wavelength PPG with cuff pressure (Liang's group)"
_LABELS = "subjects.csv"
_HEADER = b"ID,SBP(mmHg),DBP(mmHg)"
_FS = 200
_INFRARED = 3  # of 660, 730, 850 and 940 nm


def is_in(folder: Path) -> bool:
    """By the header, since a user's own folder may well hold a subjects.csv."""
    labels = folder / _LABELS
    return labels.is_file() and _HEADER in labels.read_bytes()[: len(_HEADER) + 3]


def load(folder: Path) -> list[Example]:
    """One recording of 60 s a person."""
    examples = []
    for row in csv.DictReader((folder / _LABELS).read_text("utf-8-sig").splitlines()):
        path, name = folder / f"{row['ID']}.mat", f"fourwave/{row['ID']}"
        if path.exists():
            labels = pressure_labels(float(row["SBP(mmHg)"]), float(row["DBP(mmHg)"]))
            labels |= {"age": float(row["Age"]), "male": float(row["Gender"] == "male")}
            examples.append(Example(name, name, partial(_read, path), labels, "fourwave"))
    return examples


def _read(path: Path) -> Recording:
    return Recording(loadmat(path)["data"][:, _INFRARED], _FS, source=str(path))
