"""Fits a pressure model. Every choice is made by folds within the data that it is given."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from denyut.errors import DenyutError
from denyut.models.ridge import ElmConfig, ElmTrainer
from denyut.models.scaling import Floats, Integers
from denyut.recordings.label_values import HYPERTENSIVE_DBP, HYPERTENSIVE_SBP
from denyut.training.datasets.folds import Folds, Indices, folds_by_person
from denyut.training.pressure.features import feature_set
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.model import Estimates, PressureModel, input_rows, prior_inputs
from denyut.training.pressure.novelty import TypicalShapes, shrunk, trust

COVERAGE = 0.9
FAMILIAR_SHARE = 0.9  # of new people from the training sensor, who get full trust
LEAST_PEOPLE = 4
_RIDGES = (0.002, 0.01, 0.1, 1.0)
_TEACHINGS = (0.0, 0.7)
_LEAST_GAIN = 0.1
_INNER_FOLDS = 5
_ROWS_FOR_CHOOSING = 10_000
_ENOUGH_BEATS = 4
_TYPICAL_SD = (20, 12)  # mmHg between people; it puts SBP and DBP on one scale


@dataclass(frozen=True)
class Design:
    features: str
    personal: bool
    elm: ElmConfig


class _Choice(NamedTuple):
    inputs: tuple[str, ...]
    ridge: float
    teaching: float


def has_pressures(measured: Measured) -> bool:
    return bool(np.isfinite(measured.label("sbp") + measured.label("dbp")).all())


def cross_validate(
    measured: Measured,
    design: Design,
    folds: Folds,
    track: Callable[[Folds], Iterable[tuple[Indices, Indices]]] = iter,
) -> Estimates:
    """Each recording's estimates from a model that was fitted without its fold."""
    parts = [
        fit(measured.take(train), design).estimate(measured.take(test))
        for train, test in track(folds)
    ]
    order = np.argsort(np.concatenate([test for _, test in folds]))
    return Estimates(*(np.concatenate(field)[order] for field in zip(*parts, strict=True)))


def fit(measured: Measured, design: Design) -> PressureModel:
    # A set of 2 s records must get answers too, so its models ask for fewer beats.
    counts = measured.beats[measured.beats > 0]
    least_beats = min(_ENOUGH_BEATS, int(np.quantile(counts, 0.25))) if len(counts) else 1
    measured = measured.take(np.flatnonzero(measured.beats >= least_beats))
    if len(set(measured.people)) < LEAST_PEOPLE - 1:
        raise DenyutError("too few people have good beats to train on; record more people")
    targets = _targets(measured)
    folds = list(folds_by_person(measured.people, _INNER_FOLDS, design.elm.seed, targets[:, 0]))
    priors, choice, departures = _choose(
        measured.thinned(_ROWS_FOR_CHOOSING), targets, design, folds
    )

    gains = _gains(departures, targets - priors, measured.weights)
    distances = _held_out_distances(measured, folds, design.elm.seed)
    familiar = max(int(np.quantile(distances, FAMILIAR_SHARE)), 1)
    held_out = priors + shrunk(gains * departures, trust(distances, familiar))
    targets[:, 0] = _log_odds(targets[:, 0], held_out[:, 0], measured)
    line = _fit_priors(measured, targets, design)
    lessons = gains * _lessons(measured, targets, design, choice.teaching)
    trainer = _trainer(measured, lessons, design, choice.inputs)
    return PressureModel(
        design.features,
        choice.inputs,
        design.personal,
        choice.ridge,
        choice.teaching,
        line,
        trainer.solve(choice.ridge),
        TypicalShapes.fit(measured.shapes, design.elm.seed),
        familiar,
        np.array([_margins(targets - guess, measured) for guess in (held_out, priors)]),
        least_beats,
    )


def _targets(measured: Measured) -> Floats:
    """Risk, then SBP and DBP if known. Distance from 140/90 teaches more than the side does."""
    sides = 2 * measured.label("hypertension") - 1
    if not has_pressures(measured):
        return sides[:, None]
    pressures = np.column_stack([measured.label("sbp"), measured.label("dbp")])
    excess = ((pressures - (HYPERTENSIVE_SBP, HYPERTENSIVE_DBP)) / _TYPICAL_SD).max(axis=1)
    # A diagnosis can disagree with the cuff, as under treatment.
    return np.column_stack([excess if ((excess >= 0) == (sides > 0)).all() else sides, pressures])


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
    """What the ELM learns: the part that the prior leaves, so a heavy ridge falls back on it.

    One cuff reading is noisy, and the pulse mostly tells how old the arteries are. So the targets
    are first moved toward what age and sex predict, by the share `teaching`.
    """
    priors = prior_inputs(measured, design.personal) @ _fit_priors(measured, targets, design)
    if not teaching:
        return targets - priors
    decades = measured.label("age") / 10
    teacher = np.column_stack([decades, decades**2, measured.label("male")])
    line = _fit_line(teacher, targets, measured.weights)
    return targets + teaching * (line[0] + teacher @ line[1:] - targets) - priors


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
    scale = np.array([1, *_TYPICAL_SD])[: targets.shape[1]]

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


def _held_out_distances(measured: Measured, folds: Folds, seed: int) -> Integers:
    distances = np.zeros(len(measured), np.int64)
    for train, test in folds:
        typical = TypicalShapes.fit(measured.shapes[train], seed)
        distances[test] = typical.distance(measured.shapes[test])
    return distances


def _log_odds(risk: Floats, held_out: Floats, measured: Measured) -> Floats:
    """Risk rescaled so that zero lies midway between the two classes' held-out estimates.

    That weighs a miss and a false alarm alike, whatever the share of hypertension in the data.
    With a class missing, or no sign of skill, zero stays at 140/90.
    """
    sick = measured.label("hypertension") > 0
    if sick.any() and not sick.all():
        low, high = (np.average(held_out[c], weights=measured.weights[c]) for c in (~sick, sick))
        variance = np.average((held_out - np.where(sick, high, low)) ** 2, weights=measured.weights)
        if high > low:
            return (risk - (low + high) / 2) * np.clip((high - low) / max(variance, 1e-9), 0.5, 8)
    return 2 * risk


def _margins(errors: Floats, measured: Measured) -> Floats:
    """Half-widths for SBP and DBP that a new person's error stays within, at `COVERAGE`."""
    if errors.shape[1] == 1:
        return np.zeros(2)
    people = measured.weights.sum()
    level = min(COVERAGE * (people + 1) / people, 1)  # the conformal allowance for a small set
    margins = []
    for sizes in abs(errors[:, 1:]).T:
        order = np.argsort(sizes)
        covered = np.cumsum(measured.weights[order]) / people
        margins.append(sizes[order][np.searchsorted(covered, level - 1e-9)])
    return np.array(margins)
