"""PPG-BP: three segments of 2.1 s a person, with cuff pressure."""

from collections import defaultdict
from functools import partial
from hashlib import sha256
from pathlib import Path

import numpy as np

from denyut.errors import require
from denyut.recordings.label_values import pressure_labels
from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example

CREDIT = "PPG-BP (Liang, Chen, Liu and Elgendi 2018; CC0)"
LABELS = "PPG-BP dataset.xlsx"
_FS = 1000
_COLUMNS = [
    "subject_ID",
    "Systolic Blood Pressure(mmHg)",
    "Diastolic Blood Pressure(mmHg)",
    "Age(year)",
    "Sex(M/F)",
]


def load(folder: Path) -> list[Example]:
    """Every distinct segment."""
    sheet = require("pandas", "train").read_excel(folder / LABELS, header=1)
    labels = {
        f"{subject:.0f}": pressure_labels(sbp, dbp)
        | {"age": float(age), "male": float(sex == "Male")}
        for subject, sbp, dbp, age, sex in sheet[_COLUMNS].dropna().itertuples(index=False)
    }
    return [
        Example(
            f"ppg_bp/{path.stem}",
            f"ppg_bp/{_subject(path)}",
            partial(read_segment, path),
            labels[_subject(path)],
            "ppg_bp",
        )
        for path in _distinct(sorted(folder.glob("0_subject/*_*.txt")))
        if _subject(path) in labels
    ]


def read_segment(path: Path) -> Recording:
    return Recording(np.array(path.read_text().split(), float), _FS, source=str(path))


def _subject(path: Path) -> str:
    return path.stem.partition("_")[0]


def _distinct(paths: list[Path]) -> list[Path]:
    """One of a person's copies, and none of a segment filed under two people: its owner is lost."""
    copies = defaultdict(list)
    for path in paths:
        copies[sha256(path.read_bytes()).digest()].append(path)
    return [same[0] for same in copies.values() if len({_subject(path) for path in same}) == 1]
