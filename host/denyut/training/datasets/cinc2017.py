"""The 2017 PhysioNet/CinC Challenge: short single-lead ECGs from one hand-held recorder."""

import csv
from functools import partial
from pathlib import Path

from scipy.io import loadmat

from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example

CREDIT = "PhysioNet/CinC Challenge 2017 (Clifford et al.; ODC-By)"
LABELS = "REFERENCE-v3.csv"
# Each class's share of the whole set, which a part of it need not keep.
SHARES = {"normal": 0.595, "af": 0.089, "other": 0.283, "noisy": 0.033}
_CLASSES = {"N": "normal", "A": "af", "O": "other", "~": "noisy"}
_FS = 300


def load(folder: Path) -> list[Example]:
    """Each record has a 0 or 1 for each class. The set names no people, so a record is one."""
    examples = []
    for record, letter in csv.reader((folder / LABELS).read_text("utf-8").split()):
        name = f"cinc2017/{Path(record).name}"
        labels = {kind: float(kind == _CLASSES[letter]) for kind in SHARES}
        for path in (folder / f"{record}.mat", folder / f"{Path(record).name}.mat"):
            if path.exists():
                examples.append(Example(name, name, partial(_read, path), labels, "cinc2017"))
                break
    return examples


def _read(path: Path) -> Recording:
    return Recording(loadmat(path)["val"][0] / 1000, _FS, "ecg", str(path))
