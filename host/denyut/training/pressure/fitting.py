"""Fits a pressure model from nothing. Every choice is made by folds within the given data."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from denyut.models.ridge import ElmConfig, ElmTrainer
from denyut.models.scaling import Floats
from denyut.training.datasets.folds import Folds
from denyut.training.pressure import bounds
from denyut.training.pressure.features import feature_set
from denyut.training.pressure.measured import TYPICAL_SD, Measured
from denyut.training.pressure.model import PressureModel, input_rows, prior_inputs
from denyut.training.pressure.novelty import TypicalShapes, shrunk

_RIDGES = (0.002, 0.01, 0.1, 1.0)
_TEACHINGS = (0.0, 0.7)
_LEAST_GAIN = 0.1
_ROWS_FOR_CHOOSING = 10_000


@dataclass(frozen=True)
class Design:
    features: str
    personal: bool
    elm: ElmConfig


class _Choice(NamedTuple):
    inputs: tuple[str, ...]
    ridge: float
    teaching: float


def fit(measured: Measured, design: Design) -> PressureModel:
    measured, least_beats = bounds.usable(measured)
    targets = _targets(measured)
    folds = bounds.inner_folds(measured, targets[:, 0], design.elm.seed)
    priors, choice, departures = _choose(
        measured.thinned(_ROWS_FOR_CHOOSING), targets, design, folds
    )

    gains = _gains(departures, targets - priors, measured.weights)
    familiar, trusted = bounds.familiarity(measured, folds, design.elm.seed)
    held_out = priors + shrunk(gains * departures, trusted)
    point, steepness = bounds.decision_point(held_out[:, 0], measured)
    targets[:, 0] = (targets[:, 0] - point) * steepness
    line = _fit_priors(measured, targets, design)
    lessons = gains * _lessons(measured, targets, design, choice.teaching)
    trainer = _trainer(measured, lessons, design, choice.inputs)
    return PressureModel(
        design.features,
        choice.inputs,
        design.personal,
        line,
        trainer.solve(choice.ridge),
        TypicalShapes.fit(measured.shapes, design.elm.seed),
        familiar,
        np.array([bounds.margins(targets - guess, measured) for guess in (held_out, priors)]),
        least_beats,
        choice.ridge,
        choice.teaching,
    )


def _targets(measured: Measured) -> Floats:
    """Risk, then SBP and DBP if known."""
    sides = 2 * measured.label("hypertension") - 1
    if np.isnan(targets := measured.cuff_targets()).any():
        return sides[:, None]
    if ((targets[:, 0] >= 0) != (sides > 0)).any():  # a diagnosis can differ, as under treatment
        targets[:, 0] = sides
    return targets


def _fit_line(inputs: Floats, targets: Floats, weights: Floats) -> Floats:
    """The intercepts, then a row of slopes for each input. A constant input gets no slope."""
    centre, mean = (np.average(values, axis=0, weights=weights) for values in (inputs, targets))
    root = np.sqrt(weights)[:, None]
    centred = ((inputs - centre) * root).round(9)
    slopes = np.linalg.lstsq(centred, (targets - mean) * root, rcond=1e-6)[0]
    return np.vstack([mean - centre @ slopes, slopes])


def _fit_priors(measured: Measured, targets: Floats, design: Design) -> Floats:
    return _fit_line(prior_inputs(measured, design.personal)[:, 1:], targets, measured.weights)


def _lessons(measured: Measured, targets: Floats, design: Design, teaching: float) -> Floats:
    """What the ELM learns: the part that the prior leaves, so a heavy ridge falls back on it."""
    priors = prior_inputs(measured, design.personal) @ _fit_priors(measured, targets, design)
    return (taught(measured, targets, teaching) if teaching else targets) - priors


def taught(measured: Measured, targets: Floats, share: float) -> Floats:
    """The targets, moved by `share` toward what age and sex predict.

    One cuff reading is noisy, and the pulse mostly tells how old the arteries are.
    """
    decades = measured.label("age") / 10
    teacher = np.column_stack([decades, decades**2, measured.label("male")])
    line = _fit_line(teacher, targets, measured.weights)
    return targets + share * (line[0] + teacher @ line[1:] - targets)


def _trainer(
    measured: Measured, lessons: Floats, design: Design, inputs: tuple[str, ...]
) -> ElmTrainer:
    rows = input_rows(measured, design.features, inputs, design.personal)
    trainer = ElmTrainer(rows, design.elm)
    trainer.add(rows, lessons[measured.owners], measured.shares * measured.weights[measured.owners])
    return trainer


def _choose(
    measured: Measured, targets: Floats, design: Design, folds: Folds
) -> tuple[Floats, _Choice, Floats]:
    """Held-out priors, the choice with the least held-out error, and its held-out departures."""
    design = replace(design, elm=replace(design.elm, quantised=False))
    ages_known = np.isfinite(measured.label("age") + measured.label("male")).all()
    teachings = _TEACHINGS if ages_known and not design.personal else (0.0,)
    priors = np.zeros_like(targets)
    tried: dict[_Choice, Floats] = defaultdict(priors.copy)
    for train, test in folds:
        seen, unseen = measured.take(train), measured.take(test)
        line = _fit_priors(seen, targets[train], design)
        priors[test] = prior_inputs(unseen, design.personal) @ line
        lessons = np.hstack([_lessons(seen, targets[train], design, t) for t in teachings])
        for inputs in feature_set(design.features).menu:
            trainer = _trainer(seen, lessons, design, inputs)
            rows = input_rows(unseen, design.features, inputs, design.personal)
            for ridge in _RIDGES:
                outputs = np.hsplit(unseen.pool(trainer.solve(ridge).predict(rows)), len(teachings))
                for teaching, departures in zip(teachings, outputs, strict=True):
                    tried[_Choice(inputs, ridge, teaching)][test] = departures
    scale = np.array([1, *TYPICAL_SD])[: targets.shape[1]]

    def error(choice: _Choice) -> float:
        squares = (((priors + tried[choice] - targets) / scale) ** 2).sum(axis=1)
        # On few people, a longer list of inputs often wins by luck, so it pays for each one.
        return float(squares @ measured.weights) * (1 + len(choice.inputs) / measured.weights.sum())

    best = min(tried, key=error)
    return priors, best, tried[best]


def _gains(departures: Floats, wanted: Floats, weights: Floats) -> Floats:
    """The share of each output that held up on unseen people. One ridge cannot suit all three."""
    slopes = weights @ (departures * wanted) / np.maximum(weights @ departures**2, 1e-12)
    return np.clip(slopes, _LEAST_GAIN, 1)


def describe(model: PressureModel) -> str:
    layer = model.elm.basis.layer
    kind = f"An ELM of {len(layer)} hidden units" if len(layer) else "A linear model"
    inputs = ", ".join([*model.inputs, *(("age", "sex") if model.personal else ())])
    moved = f"Its targets were moved {model.teaching:.0%} toward what age and sex predict. "
    return (
        f"{kind} on {feature_set(model.features).description}, with a ridge of {model.ridge:g}. "
        f"Inputs: {inputs}. {moved if model.teaching else ''}These choices, the decision point, "
        "the intervals and the limit of the familiar are made within the training data."
    )
