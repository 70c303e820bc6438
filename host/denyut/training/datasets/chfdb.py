"""The BIDMC Congestive Heart Failure Database, as text exports."""

from functools import partial
from pathlib import Path

from denyut.recordings.read import read_recording
from denyut.training.datasets.example import Example

CREDIT = "BIDMC Congestive Heart Failure Database (PhysioNet)"
LABELS = "chf01.txt"
_FS = 250


def load(folder: Path) -> list[Example]:
    """The first lead. The rhythm is not labelled."""
    examples = []
    for path in sorted(folder.glob("chf*.txt")):
        name = f"chfdb/{path.stem}"
        read = partial(read_recording, path, signal="ecg", fs=_FS)
        examples.append(Example(name, name, read, {"heart_failure": 1.0}, "chfdb"))
    return examples
