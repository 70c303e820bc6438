"""The 2015 PhysioNet/CinC Challenge: PPG and ECG of the two minutes before an alarm."""

from functools import partial
from pathlib import Path

from denyut.errors import require
from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example

CREDIT = "PhysioNet/CinC Challenge 2015 (Clifford et al.; ODC-By)"
_CHANNELS = {"ppg": "PLETH", "ecg": "II"}
_SECONDS = 120


def load(folder: Path, signal: str = "ppg") -> list[Example]:
    """The records have no rhythm labels. The set names no people, so a record is one."""
    names = {f"cinc2015/{path.stem}": path.with_suffix("") for path in sorted(folder.glob("*.hea"))}
    return [
        Example(name, name, partial(_read, stem, signal), {}, "cinc2015")
        for name, stem in names.items()
    ]


def _read(stem: Path, signal: str) -> Recording:
    record = require("wfdb", "files").rdrecord(str(stem), channel_names=[_CHANNELS[signal]])
    return Recording(record.p_signal[: round(_SECONDS * record.fs)], record.fs, signal, str(stem))
