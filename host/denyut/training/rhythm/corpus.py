"""The public data behind the shipped rhythm models, and the weight that each part gets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from denyut.models.elm import Elm
from denyut.tables.design.ecg import RATE
from denyut.training.datasets import afdb, cinc2015, cinc2017, mimic_perform, mitdb
from denyut.training.datasets.example import Example
from denyut.training.replay import Records
from denyut.training.request import Request
from denyut.training.rhythm import simulated
from denyut.training.rhythm.heartbeats import Heartbeats
from denyut.training.rhythm.task import class_of, play, windows_of
from denyut.training.rhythm.windows import Windows
from denyut_shared.formats import POINT_ONE
from denyut_shared.records import ecg_beat

# CinC's classes as in its whole set, but AF is raised from 9 % to 12 %: F1 is highest when the
# decision falls at a chance of about 0.4.
ECG_SHARES = {f"cinc2017 {kind}": share for kind, share in cinc2017.SHARES.items()} | {
    "cinc2017 af": 0.125,
    "mitdb not af": 0.15,
    "mitdb af": 0.015,
}
# Most of what is not AF is irregular all the same.
PPG_SHARES = {
    "mimic_perform af": 0.35,
    "cinc2015 af": 0.1,
    "simulated afdb af": 0.25,
    "simulated cinc2017 af": 0.2,
    "simulated mitdb af": 0.02,
    "mimic_perform not af": 0.04,
    "moved mimic_perform not af": 0.08,
    "cinc2015 not af": 0.12,
    "simulated afdb not af": 0.13,
    "simulated cinc2017 other": 0.1,
    "simulated mitdb not af": 0.1,
    "synthetic ventricular ectopy, not af": 0.15,
    "synthetic atrial ectopy, not af": 0.13,
    "synthetic deep breathing, not af": 0.04,
    "synthetic fixed intervals, not af": 0.04,
    "synthetic movement, not af": 0.22,
    "synthetic running, not af": 0.6,
    "synthetic noise, not af": 0.06,
    "synthetic hiss, not af": 0.03,
}
_MOVEMENT_LEVELS = (0.25, 0.5, 0.75, 1, 2)  # its deviation over the recording's
_LEAST_SECONDS = 20  # of ECG beats, to simulate a pulse from
_LEAST_GOOD = 0.93  # of them
_SURE = 0.2  # an ECG labels its PPG if its score is this near to 0 or 1, and all its windows agree
_ECG, _PPG = Request((), "ecg"), Request((), "ppg")


def group_of(example: Example) -> str:
    kind = next((kind for kind in cinc2017.SHARES if example.labels.get(kind)), class_of(example))
    return f"{example.dataset} {kind}"


def measure(request: Request, examples: Sequence[Example]) -> Windows:
    return windows_of(request.signal, examples, play(request, examples), group_of)


def ecg_windows(data: Path) -> tuple[Windows, list[Example]]:
    """The ECG model's training windows, and pulses simulated from the beats found on the way."""
    examples = [*cinc2017.load(data / "cinc2017"), *mitdb.load(data / "mitdb")]
    found = list(play(_ECG, examples))
    return windows_of("ecg", examples, found, group_of), list(_as_pulses(examples, found))


def bedside_ecg_windows(data: Path) -> Windows:
    return measure(_ECG, mimic_perform.load(data / "mimic_perform_af", "ecg"))


def ppg_examples(data: Path, ecg_model: Elm) -> list[Example]:
    """All but the pulses that `ecg_windows` gives."""
    patients = mimic_perform.load(data / "mimic_perform_af")
    well = [example for example in patients if not example.labels["af"]]
    levels = np.resize(_MOVEMENT_LEVELS, len(well))
    return [
        *patients,
        *map(simulated.in_movement, well, levels),
        *_labelled_by_ecg(data / "cinc2015", ecg_model),
        *simulated.from_marks("afdb", afdb.load_beats(data / "afdb")),
        *simulated.from_marks("mitdb", mitdb.load_beats(data / "mitdb")),
        *simulated.synthetic(),
    ]


def ppg_windows(examples: Sequence[Example]) -> Windows:
    return measure(_PPG, examples)


def _as_pulses(examples: Sequence[Example], found: Sequence[Records]) -> Iterator[Example]:
    for example, records in zip(examples, found, strict=True):
        beats = records[ecg_beat.KIND]
        if example.dataset != "cinc2017" or not len(beats):
            continue
        times = (beats[:, ecg_beat.TIME] + beats[:, ecg_beat.PEAK] / POINT_ONE) / RATE
        flags = beats[:, ecg_beat.FLAGS]
        pulse = simulated.from_beats(example, Heartbeats(times, flags & ecg_beat.UNUSUAL > 0))
        clean = np.mean(flags & ecg_beat.GOOD > 0) >= _LEAST_GOOD
        if clean and np.ptp(times) >= _LEAST_SECONDS and group_of(pulse) in PPG_SHARES:
            yield pulse


def _labelled_by_ecg(folder: Path, model: Elm) -> Iterator[Example]:
    """Real pulses, many of them ectopic. The labels are the ECG model's, where it is sure."""
    leads = [replace(lead, labels={"af": 0}) for lead in cinc2015.load(folder, "ecg")]
    windows = measure(_ECG, leads)
    scores = windows.scores(model)
    _, pooled = windows.by_recording(scores)
    for example, score in zip(cinc2015.load(folder), pooled, strict=True):
        called = scores[(windows.names == example.name) & windows.answered] >= 0.5
        if min(score, 1 - score) <= _SURE and len(set(called)) == 1:
            yield replace(example, labels={"af": float(called[0])})
