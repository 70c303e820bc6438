"""Moves a shipped line toward a user's sensor and people, further as there are more of them."""

from functools import partial
from typing import Any

import numpy as np

from denyut.models.scaling import Floats
from denyut.report import style
from denyut.report.document import Column, Figure, Section, Table
from denyut.training.pressure.bounds import usable
from denyut.training.pressure.linear import Line, fit_linear, inputs_of
from denyut.training.pressure.measured import SHAPE_FEATURES, TYPICAL_SD, Measured
from denyut.training.pressure.model import Fit, prior_inputs

LEAST_PEOPLE = 5
CURVE_PEOPLE = (5, 10, 20, 50)
CURVE_DRAWS = 200
DESCRIPTION = (
    "The shipped linear model, adapted. Its inputs are centred on this sensor, and its level, the "
    "strength of its answer and each feature's weight move toward these people's, in that order "
    "as there are more of them."
)
# What the shipped line's word is worth on each matter, in people. These were set by adapting a
# line from one public set to the other.
_LEVEL_WORTH = 4
_STRENGTH_WORTH = 8
_SLOPE_WORTH = 200
_PERSON_WORTH = 20  # the slopes on age and sex, which differ more between populations
_DEVIATIONS = np.array([1, *TYPICAL_SD])  # of risk, SBP and DBP between people


def adapter(start: Line, seed: int) -> Fit:
    return partial(fit_linear, learn=partial(adapt, start), seed=seed)


def adapt(start: Line, measured: Measured) -> Line:
    """A ridge regression whose penalty draws toward `start` and not toward zero."""
    weights, targets = measured.weights, measured.cuff_targets()
    people = weights.sum()
    shares = weights / people
    mean, shipped = shares @ targets, shares @ start.predict(measured)
    # An offset far beyond what chance gives so few people is taken nearly whole.
    chance = _DEVIATIONS**2 / people / np.maximum((mean - shipped) ** 2, 1e-9)
    level = mean + (shipped - mean) * np.minimum(_LEVEL_WORTH / (people + _LEVEL_WORTH), chance)

    inputs = start.standard(measured)
    inputs -= shares @ inputs
    slopes = start.slopes.copy()
    own = np.where(np.arange(len(slopes)) < SHAPE_FEATURES, _SLOPE_WORTH, _PERSON_WORTH)
    worth = np.diag([_STRENGTH_WORTH, *own])
    for output, (given, deviation) in enumerate(zip(start.slopes.T, _DEVIATIONS, strict=True)):
        moves = np.column_stack([given / deviation, np.eye(len(given))])
        effects, missed = inputs @ moves, targets[:, output] - mean[output] - inputs @ given
        weighed = effects.T * weights
        slopes[:, output] += moves @ np.linalg.solve(weighed @ effects + worth, weighed @ missed)
    priors = start.priors.copy()
    priors[0] += level - shares @ prior_inputs(measured, start.personal) @ priors
    return Line(shares @ inputs_of(measured, start.personal), start.spread, slopes, level, priors)


def learning_curve(measured: Measured, start: Line, seed: int = 0) -> dict[int, Floats]:
    """By the number of people adapted on, SBP's and DBP's mean absolute error on the rest.

    The first row is the adapted line's, and the second that of guessing those people's mean.
    """
    random, cuffs = np.random.default_rng(seed), measured.cuff_targets()[:, 1:]
    answered = measured.beats >= usable(measured)[1]
    people = np.unique(measured.people[answered])
    curve = {}
    for count in (count for count in CURVE_PEOPLE if count + LEAST_PEOPLE <= len(people)):
        errors = np.zeros((2, 2))
        for _ in range(CURVE_DRAWS):
            seen = np.isin(measured.people, random.choice(people, count, replace=False))
            mean = np.average(cuffs[seen], axis=0, weights=measured.weights[seen])
            line = adapt(start, measured.take(np.flatnonzero(seen & answered)))
            guesses = np.where(answered[:, None], line.predict(measured)[:, 1:], mean)
            rest = measured.weights * ~seen
            errors += [np.average(abs(guess - cuffs), 0, rest) for guess in (guesses, mean)]
        curve[count] = errors / CURVE_DRAWS
    return curve


def ratios(errors: Floats) -> Floats:
    return errors[0] / np.maximum(errors[1], 1e-9)


def curve_section(curve: dict[int, Floats]) -> Section:
    note = (
        f"The error in mmHg on the other people, in {CURVE_DRAWS} random choices of those to adapt "
        "on. A ratio below 1 is better than guessing the chosen people's mean."
    )
    rows = [[count, *errors[0], *ratios(errors)] for count, errors in curve.items()]
    columns = [Column("SBP MAE"), Column("DBP MAE"), Column("SBP ratio", 3), Column("DBP ratio", 3)]
    figure = Figure("The error on the other people.", partial(_draw_curve, curve))
    return Section(
        "Learning curve",
        [Table("Errors by people adapted on", ["people", *columns], rows, note), figure],
    )


def _draw_curve(curve: dict[int, Floats], figure: Any) -> None:
    counts, errors = list(curve), np.array(list(curve.values())).T
    for axes, title, (adapted, mean) in zip(
        figure.subplots(1, 2), ("SBP", "DBP"), errors, strict=True
    ):
        axes.plot(counts, mean, "o--", color=style.GREY, label="guessing their mean")
        axes.plot(counts, adapted, "o-", label="adapted model")
        axes.set(title=title, xlabel="people adapted on", ylabel="MAE, mmHg", xticks=counts)
        axes.legend()
