"""The public data behind the shipped rhythm models, and the weight that each part gets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

from denyut import tables
from denyut.recordings.recording import Recording
from denyut.training.datasets import afdb, cinc2017, mimic_perform, mitdb
from denyut.training.datasets.example import Example
from denyut.training.request import Request
from denyut.training.rhythm import pulses
from denyut.training.rhythm.recipe import RECIPES
from denyut.training.rhythm.replay import Beats, Records, beat_records, replay_beats
from denyut.training.rhythm.task import class_of, play, windows_of
from denyut.training.rhythm.windows import Label, Windows
from denyut_shared.records import ecg_beat

# CinC's classes as in its whole set, but AF is raised from 9 % to 12 %: F1 is highest when the
# decision falls at a chance of about 0.4.
ECG_SHARES = {f"cinc2017 {kind}": share for kind, share in cinc2017.SHARES.items()} | {
    "cinc2017 af": 0.125,
    "mitdb not af": 0.15,
    "mitdb af": 0.015,
}
# The weights lean to sensitivity, and most of what is not AF is irregular all the same.
PPG_SHARES = {
    "mimic_perform af": 0.5,
    "cinc2017 af": 0.28,
    "mitdb af": 0.04,
    "mimic_perform not af": 0.05,
    "cinc2017 normal": 0.05,
    "cinc2017 other": 0.15,
    "mitdb not af": 0.16,
    "synthetic ectopic": 0.04,
    "synthetic bigeminy": 0.025,
    "synthetic breathing": 0.025,
    "synthetic fixed": 0.06,
}
_SYNTHETIC = {
    "synthetic ectopic": pulses.with_ectopic_beats,
    "synthetic bigeminy": pulses.with_bigeminy,
    "synthetic breathing": pulses.with_deep_breathing,
    "synthetic fixed": pulses.with_fixed_intervals,
}
_LEAST_BEATS = 10
_NOISE_LEVELS = (0.25, 0.5, 0.75, 1, 4)  # its deviation over the recording's


def group_of(example: Example) -> str:
    kind = next((kind for kind in cinc2017.SHARES if example.labels.get(kind)), class_of(example))
    return f"{example.dataset} {kind}"


def measure_public(data: Path, profiles: Path) -> dict[str, Windows]:
    """The training windows of "ecg" and "ppg", and three more sets to check on."""
    ecg, ppg = (Request((), name, profile=profiles / f"{name}.dnt") for name in ("ecg", "ppg"))
    examples = [*cinc2017.load(data / "cinc2017"), *mitdb.load(data / "mitdb")]
    found = list(play(ecg, examples))
    rate = tables.note_of(ecg.profile_table())["rate"]
    simulated = _replay(list(_simulate(examples, found, rate, np.random.default_rng(0))))
    patients = mimic_perform.load(data / "mimic_perform_af")
    bedside = mimic_perform.load(data / "mimic_perform_af", "ecg")
    return {
        "ecg": windows_of("ecg", examples, found, group_of),
        "ppg": Windows.join(
            [windows_of("ppg", patients, play(ppg, patients), group_of), simulated]
        ),
        "bedside ecg": windows_of("ecg", bedside, play(ecg, bedside), group_of),
        "afdb": _afdb(data / "afdb"),
        "noisy ppg": _noisy(ppg, patients),
    }


def _noisy(request: Request, patients: Sequence[Example]) -> Windows:
    """A quarter of the strips without AF, at each level of added noise, which names their group."""
    well = [example for example in patients if not example.labels["af"]][::4]
    examples = [
        replace(example, read=partial(_with_noise, example, level, seed), dataset=f"{level:g}")
        for level in _NOISE_LEVELS
        for seed, example in enumerate(well)
    ]
    return windows_of("ppg", examples, play(request, examples), lambda example: example.dataset)


def _with_noise(example: Example, level: float, seed: int) -> Recording:
    recording, rng = example.read(), np.random.default_rng(seed)
    band = signal.butter(2, [0.4, rng.uniform(2, 6)], "band", fs=recording.fs, output="sos")
    noise = signal.sosfilt(band, rng.normal(size=recording.samples.shape), axis=0)
    noise *= level * np.nanstd(recording.samples) / noise.std()
    return replace(recording, samples=recording.samples + noise)


def _afdb(folder: Path) -> Windows:
    """Its beat times as they are, through the PPG model's features."""
    return _replay(
        [
            (Label(f"{person}_{index}", person, af, "afdb"), beat_records(times))
            for index, (person, af, times) in enumerate(afdb.load_beats(folder))
        ]
    )


def _simulate(
    examples: Sequence[Example], found: Sequence[Records], rate: int, rng: np.random.Generator
) -> Iterator[tuple[Label, Beats]]:
    for example, records in zip(examples, found, strict=True):
        beats = records[ecg_beat.KIND]
        label = Label(example.name, example.person, example.labels["af"], group_of(example))
        if label.group not in PPG_SHARES or len(beats) < _LEAST_BEATS:
            continue
        times = (beats[:, ecg_beat.TIME] + beats[:, ecg_beat.PEAK] / 64) / rate
        good = beats[:, ecg_beat.FLAGS] & ecg_beat.GOOD > 0
        for deficit in (False, True):
            yield label, pulses.as_pulses(times, good, deficit, rng)
        for group, alter in _SYNTHETIC.items() if example.labels.get("normal") else ():
            altered = alter(times, rng)
            beats = pulses.as_pulses(
                altered, np.resize(good, len(altered)), rng.random() < 0.5, rng
            )
            yield label._replace(group=group), beats


def _replay(streams: Sequence[tuple[Label, Beats]]) -> Windows:
    recipe = RECIPES["ppg"]
    found = replay_beats(recipe.table(), [beats for _, beats in streams])
    return Windows.collect((label for label, _ in streams), found, len(recipe.names))
