"""The MIT-BIH Arrhythmia Database as strips of 30 s, rich in ectopic beats."""

from functools import partial
from pathlib import Path

from denyut.errors import require
from denyut.training.datasets import strips
from denyut.training.datasets.example import Example

CREDIT = "MIT-BIH Arrhythmia Database (Moody and Mark; ODC-By)"
LABELS = "101.atr"
_FS = 360
_SAME_PERSON = {"202": "201"}


def load(folder: Path) -> list[Example]:
    """Lead MLII, labelled by the cardiologists' rhythm marks."""
    wfdb = require("wfdb", "files")
    examples = []
    for path in sorted(folder.glob("*.atr")):
        stem = path.with_suffix("")
        header = wfdb.rdheader(str(stem))
        if "MLII" not in header.sig_name:
            continue
        read = partial(strips.read_strip, stem, header.sig_name.index("MLII"), "ecg", _FS)
        person = _person(stem)
        count = header.sig_len // (strips.SECONDS * _FS)
        for index, af in strips.af_by_strip(wfdb.rdann(str(stem), "atr"), _FS, count).items():
            name = f"mitdb/{stem.name}_{index}"
            examples.append(Example(name, person, partial(read, index), {"af": af}, "mitdb"))
    return examples


def load_beats(folder: Path) -> list[strips.MarkedStrip]:
    """The same strips as the cardiologists marked their beats."""
    found = []
    for path in sorted(folder.glob("*.atr")):
        marks = require("wfdb", "files").rdann(str(path.with_suffix("")), "atr")
        found += strips.marked_strips(_person(path), marks, marks, _FS)
    return found


def _person(path: Path) -> str:
    return f"mitdb/{_SAME_PERSON.get(path.stem, path.stem)}"
