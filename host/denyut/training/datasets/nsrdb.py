"""The MIT-BIH Normal Sinus Rhythm Database, as PhysioBank's one-minute MAT exports."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from denyut.recordings.read import read_recording
from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example

CREDIT = "MIT-BIH Normal Sinus Rhythm Database (PhysioNet; ODC-By)"
LABELS = "16265m.mat"
_CALIBRATION_SECONDS = 38  # records 19xxx open with a square wave, and the settling after it


def load(folder: Path) -> list[Example]:
    examples = []
    for path in sorted(folder.glob("*m.mat")):
        name = f"nsrdb/{path.stem.removesuffix('m')}"
        labels = {"normal": 1.0, "af": 0.0}
        examples.append(Example(name, name, partial(_read, path), labels, "nsrdb"))
    return examples


def _read(path: Path) -> Recording:
    recording = read_recording(path, signal="ecg")
    skipped = round(_CALIBRATION_SECONDS * recording.fs) if path.name.startswith("19") else 0
    return replace(recording, samples=recording.samples[skipped:])
