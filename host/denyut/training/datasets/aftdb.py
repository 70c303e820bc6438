"""The AF Termination Challenge Database: one minute of atrial fibrillation a record."""

from functools import partial
from pathlib import Path

from denyut.recordings.read import read_recording
from denyut.training.datasets.example import Example

CREDIT = "AF Termination Challenge Database (PhysioNet)"
LABELS = "learning-set/n01.hea"


def load(folder: Path) -> list[Example]:
    """The first lead. Test set B is left out, because nothing says whose its records are."""
    examples = []
    for path in sorted([*folder.glob("learning-set/*.hea"), *folder.glob("test-set-a/*.hea")]):
        person = f"aftdb/{path.stem.replace('t', 's')}"  # sNN and tNN are one person
        read = partial(read_recording, path, signal="ecg")
        examples.append(Example(f"aftdb/{path.stem}", person, read, {"af": 1.0}, "aftdb"))
    return examples
