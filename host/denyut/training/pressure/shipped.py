"""Trains the two shipped pressure models, and measures them for their cards."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from denyut.models.scaling import Floats
from denyut.tables.person import AGE_AND_SEX_MODEL, MODEL_TABLE
from denyut.training.datasets.catalogue import PUBLIC, load_examples
from denyut.training.pressure import across_sensors, adapting, bounds, studies, task
from denyut.training.pressure.linear import Line, fit_linear
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.model import PressureModel
from denyut.training.pressure.verdict import validated_on, verdicts
from denyut.training.request import Request
from denyut.training.shipping import Shipped

Sections = dict[str, list[str]]

_TRAINED_ON = ("hb_ppg", "ppg_bp")
_SCORED_ON = ("fourwave", "max30102")  # neither has a licence
_MAX30102_TRUST = 0.25  # no skill has been shown there, so most of the answer is held back
_READING = (
    "Pairs are SBP, DBP. r is the correlation with the cuff, and MAE the mean absolute error in "
    "mmHg, both of the board's integer model; no answer counts as 125/75. The rows on age and on "
    "their own mean are fitted to the scored set itself, which flatters them a little. The "
    "plain ridge takes all the features, standardised within each set, so it knows the scored "
    "sensor's mean and spread, as no board does."
)
_CAVEAT = (
    "The design and its constants were chosen by these two directions and the folds above, so "
    "these figures may flatter it a little. PPG-BP's segments last 2.1 s, so here the model may "
    "answer from one beat."
)
_UNSEEN = (
    "These sets trained nothing, but their scores were seen a few times while the design was "
    "settled. One choice rests on them: the lower trust on a MAX30102, where the model does no "
    "good."
)


def build(data: Path) -> Iterator[Shipped]:
    """`data` holds hb_ppg and ppg_bp, and may hold fourwave and max30102."""
    measure = partial(task.measure, Request(()))
    names = [*_TRAINED_ON, *(name for name in _SCORED_ON if (data / name).is_dir())]
    sets = {name: measure(load_examples(data / name)) for name in names}
    pooled = measure([example for name in _TRAINED_ON for example in sets[name].examples])
    shifts = across_sensors.sensor_shifts(sets["hb_ppg"], measure)
    for personal, name, title in (
        (False, MODEL_TABLE, "Pressure from the pulse alone"),
        (True, AGE_AND_SEX_MODEL, "Pressure from the pulse, age and sex"),
    ):
        aged = {key: s for key, s in sets.items() if np.isfinite(s.label("age")).all()}
        content, sections = _train(pooled, aged if personal else sets, shifts, personal)
        yield Shipped(name, content, title, sections)


def _train(
    pooled: Measured, sets: Mapping[str, Measured], shifts: Floats, personal: bool
) -> tuple[bytes, Sections]:
    request = Request((), age_and_sex=personal)
    learn = partial(across_sensors.learn, shifts=shifts, personal=personal)

    def fit(measured: Measured) -> PressureModel:
        return replace(fit_linear(measured, learn, request.seed), least_beats=1)

    evaluation = task.evaluate(pooled, fit, request)
    found = verdicts(evaluation)
    model = replace(fit(pooled), least_beats=bounds.ENOUGH_BEATS, max30102_trust=_MAX30102_TRUST)
    line = learn(bounds.usable(pooled)[0])
    saved = task.saved_form(model, pooled, request, validated_on(found))
    content, cost = task.export(saved | {"line": line.to_dict()})

    inside, across, unseen, starts = [], [], [], {}
    for name, other in zip(_TRAINED_ON, _TRAINED_ON[::-1], strict=True):
        part, scored = evaluation.take(np.flatnonzero(pooled.sensors == name)), sets[name]
        inside += [f"`{name}`. {found[name].sentence}", *studies.scores(scored, part.estimates)]
        rival = {"plain ridge": studies.plain_ridge(sets[other], scored)}
        across += [
            f"Trained on `{other}`, scored on `{name}`:",
            *studies.scores(scored, fit(sets[other]).estimate(scored), rival),
        ]
        starts[name] = learn(bounds.usable(sets[other])[0])
    for name in (name for name in _SCORED_ON if name in sets):
        scored, starts[name] = sets[name], line
        rivals = {"plain ridge, from hb_ppg": studies.plain_ridge(sets["hb_ppg"], scored)}
        estimates = model.estimate(scored, max30102=name == "max30102")
        if name == "max30102":
            rivals = {"model at full trust": model.estimate(scored).values} | rivals
        unseen += [f"{_described(name, scored)}:", *studies.scores(scored, estimates, rivals)]

    sbp, dbp = model.margins[0]
    sections = {
        "Data": [
            *(f"{_described(name, sets[name])}." for name in _TRAINED_ON),
            "Hb-PPG's channel is 940 nm. Check the licences with the publishers.",
        ],
        "Method": [
            "A linear model, stored as an ELM with direct links alone; docs/guide/pressure.md "
            f"describes it. For a familiar pulse the 90 % intervals are ±{sbp:.0f} mmHg (SBP) and "
            f"±{dbp:.0f} (DBP). The table takes {cost.table_bytes} bytes, and agrees with its "
            f"float parent to {max(cost.worst_error[1:]):.2f} mmHg. It is validated on: "
            f"{', '.join(validated_on(found)) or 'no sensor'}.",
            _READING,
        ],
        "New people on the training sensors": ["Ten folds by person, over both sets.", *inside],
        "Leaving out a whole sensor": [_CAVEAT, *across],
    }
    if unseen:
        sections["Other sensors"] = [_UNSEEN, *unseen]
    sections["Adapting"] = _adapting(sets, starts)
    if "max30102" in sets:
        sensor = sets["max30102"]
        sections["Calibrating, on the MAX30102 recordings"] = [
            studies.calibrations(sensor, model.estimate(sensor, max30102=True))
        ]
    return content, sections


def _adapting(sets: Mapping[str, Measured], starts: Mapping[str, Line]) -> list[str]:
    curves = {name: adapting.learning_curve(sets[name], start) for name, start in starts.items()}
    parts = [
        "The error on a set's other people, over that of guessing the mean of those adapted on, "
        f"in {adapting.CURVE_DRAWS} random choices. For each training set the start is a model "
        "trained on the other one alone.",
        studies.curves({name: curve for name, curve in curves.items() if curve}),
    ]
    for name in (name for name in _SCORED_ON if name in starts):
        scored, fit = sets[name], adapting.adapter(starts[name], seed=0)
        evaluation = task.evaluate(scored, fit, Request((), folds=len(scored)))
        parts.append(f"`{name}`, each person left out. {verdicts(evaluation)[name].sentence}")
    return parts


def _described(name: str, measured: Measured) -> str:
    return (
        f"`{name}`: {PUBLIC[name].CREDIT}, {len(measured)} recordings of "
        f"{len(set(measured.people))} people, {measured.label('hypertension').mean():.0%} of them "
        "at 140/90 mmHg or above"
    )
