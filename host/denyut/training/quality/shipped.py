"""Trains the shipped judge, scores it by person, and words its card."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from denyut import tables
from denyut.models.elm import Elm
from denyut.models.scaling import Floats
from denyut.recordings.recording import Recording
from denyut.training import card
from denyut.training.datasets import cinc2015, mimic_perform
from denyut.training.datasets.example import Example
from denyut.training.datasets.folds import folds_by_person
from denyut.training.quality import fitting, synthetic
from denyut.training.quality.cases import FS, Case, is_right, recorded, shown_at
from denyut.training.replay import core_records
from denyut.training.shipping import Shipped
from denyut_shared.formats import TICKS_A_SECOND
from denyut_shared.records import ppg_evidence, ppg_reading

Lesson = tuple[Floats, NDArray[np.bool_]]

FILE = "ppg_quality.dnt"
_FOLDS = 4
_SCORED_FROM_S = 10
_NOISES, _TONES, _PULSES = 400, 120, 700


def build(data: Path) -> Iterator[Shipped]:
    cases = corpus(data)
    lessons = [lesson(*pair) for pair in zip(cases, replay(cases, None), strict=True)]
    shown: dict[str, list[NDArray[np.bool_]]] = defaultdict(list)
    for train, test in folds_by_person([case.person for case in cases], _FOLDS):
        held_out = [cases[index] for index in test]
        model = fit([lessons[index] for index in train])
        for case, readings in zip(held_out, replay(held_out, model), strict=True):
            shown[case.group].append(outcomes(case, readings))
    yield Shipped(FILE, fitting.table(fit(lessons)), "The judge of the PPG", _card(shown))


def corpus(data: Path) -> list[Case]:
    random = np.random.default_rng(0)
    real = [
        *recorded(data / "cinc2015", "CinC 2015"),
        *recorded(data / "mimic_perform_af", "MIMIC PERform", every=2),
    ]
    whole = [c for c in real if np.isfinite(c.wave).all() and np.diff(c.unsure).sum() < 30]
    return [
        *real,
        *(synthetic.moving(case, random) for case in whole * 2),
        *(synthetic.hissing(case, random) for case in whole),
        *(synthetic.noise_alone(f"noise {n}", random) for n in range(_NOISES)),
        *(synthetic.tone(f"tone {n}", random) for n in range(_TONES)),
        *(synthetic.rhythmic(f"pulse {n}", random) for n in range(_PULSES)),
    ]


def replay(cases: Sequence[Case], model: Elm | None) -> Iterator[Floats]:
    """Each case's readings; with no model, its evidence."""
    layout = ppg_reading if model else ppg_evidence
    examples = [Example(c.person, c.person, partial(Recording, c.wave, FS)) for c in cases]
    given = {"ppg.dnt": tables.read(tables.SHIPPED / "ppg.dnt"), FILE: fitting.table(model)}
    for records in core_records(examples, "ppg", given, [layout.KIND]):
        yield records[layout.KIND].reshape(-1, layout.SIZE).astype(float)


def lesson(case: Case, evidence: Floats) -> Lesson:
    """The features of each second whose true rate is known, and whether each candidate had it."""
    truth = case.true_rates(evidence[:, ppg_evidence.TIME] / FS)
    known = np.isfinite(truth)
    rates = 60 * TICKS_A_SECOND / evidence[:, [ppg_evidence.BY_BEATS, ppg_evidence.BY_PERIOD]]
    return evidence[known, ppg_evidence.FEATURES :], is_right(rates, truth[:, None])[known]


def fit(lessons: Sequence[Lesson]) -> Elm:
    return fitting.fit(*map(np.vstack, zip(*lessons, strict=True)))


def outcomes(case: Case, readings: Floats) -> NDArray[np.bool_]:
    """For each second whose true rate is known: whether the display was right, and wrong."""
    times = np.arange(_SCORED_FROM_S, len(case.wave) // FS, dtype=float)
    rates = shown_at(times, readings[:, ppg_reading.TIME] / FS, readings[:, ppg_reading.RATE] / 10)
    truth = case.true_rates(times)
    right = is_right(rates, truth)
    return np.column_stack([right, (rates > 0) & ~right])[np.isfinite(truth)]


def _card(shown: dict[str, list[NDArray[np.bool_]]]) -> dict[str, list[str]]:
    rows = []
    for group, parts in shown.items():
        seconds = np.vstack(parts)
        right, wrong = 100 * seconds.mean(axis=0)
        shares = (f"{share:.1f}" for share in (right, wrong, 100 - right - wrong))
        rows.append([group, f"{len(seconds):,}", *shares])
    return {
        "Model": [
            f"{ppg_evidence.SIZE - ppg_evidence.FEATURES} inputs (see `records/ppg_evidence.py`) "
            f"and {fitting.HIDDEN} trained sigmoid units give the chance that each of two "
            f"rates is right. A new rate needs {fitting.TO_START:.0%}, and one that goes on from "
            f"the last needs {fitting.TO_GO_ON:.0%}. A pulse on which all the evidence agrees is "
            "shown without the model."
        ],
        "Data": [
            f"{cinc2015.CREDIT} and {mimic_perform.CREDIT}. The true rates are model-labelled: "
            "they come from beats that an algorithm found in each record's ECG. The same pulses "
            "are used again under synthetic movement and hiss. The noise and the other pulses are "
            "wholly synthetic."
        ],
        "Scores": [
            f"The firmware's own readings, in % of seconds, over {_FOLDS} folds by person. CinC "
            "2015 names no people, so there a record counts as one. Right is within 10 % or 5 bpm "
            "of the true rate over the last 8 s.",
            card.table(["signal", "seconds", "right", "wrong", "withheld"], rows),
            "The weights never saw the people that they are scored on. The inputs and the two "
            "chances were chosen with these sets, BIDMC and TROIKA in view, so expect a little "
            "less on others.",
        ],
    }
