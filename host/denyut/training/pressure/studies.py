"""The measurements behind the pressure models' cards. Each gives rows of `Scores` by name."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denyut.models import metrics
from denyut.models.scaling import Floats
from denyut.report.evaluation import MODEL
from denyut.training.pressure.evaluation import LABELS, coverage
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.model import Estimates, PressureModel
from denyut.training.pressure.task import design_of, evaluate
from denyut.training.request import Request

REPEATS = 5
USUAL_GUESS = np.array([0.5, 125, 75])  # what stands in where a tested model gives no answer


class Scores(NamedTuple):
    auc: float
    sbp_mae: float
    dbp_mae: float
    answered: float = np.nan  # these four are percentages
    flagged: float = np.nan
    sbp_coverage: float = np.nan
    dbp_coverage: float = np.nan


def cross_validated(measured: Measured, request: Request, dataset: str) -> dict[str, list[Scores]]:
    """The model and its rivals on one of the sets trained on, for each of `REPEATS` seeds."""
    rows = np.flatnonzero([example.dataset == dataset for example in measured.examples])
    scored, runs = measured.take(rows), defaultdict(list)
    for seed in range(REPEATS):
        seeded = replace(request, seed=seed)
        evaluation = evaluate(measured, design_of(seeded), seeded)
        estimates = Estimates(*(field[rows] for field in evaluation.estimates))
        outputs = [evaluation.held_out(index).rivals() for index in range(len(LABELS))]
        for name in outputs[0]:
            values = np.column_stack([rivals[name][rows] for rivals in outputs])
            runs[name].append(score(scored, values, estimates if name == MODEL else None))
    return runs


def tested(model: PressureModel, measured: Measured) -> dict[str, Scores]:
    """On a set that the model has not seen."""
    rows = {}
    for name, variant in (
        (MODEL, model),
        ("model, never shrunk", replace(model, familiar=1 << 20)),
    ):
        estimates = variant.estimate(measured)
        values = np.where(np.isnan(estimates.values), USUAL_GUESS, estimates.values)
        rows[name] = score(measured, values, estimates)
    for name, guess in (("training mean", model.priors[0]), ("125/75", USUAL_GUESS)):
        rows[name] = score(measured, np.tile(guess, (len(measured), 1)))
    return rows


def calibrated(model: PressureModel, measured: Measured) -> dict[str, tuple[float, float]]:
    """SBP's and DBP's MAE when each recording in turn calibrates the person's other ones."""
    estimates = model.estimate(measured).values[:, 1:]
    cuff = np.column_stack([measured.label("sbp"), measured.label("dbp")])
    usable = np.isfinite(estimates[:, 0])
    pairs = (measured.people[:, None] == measured.people) & np.outer(usable, usable)
    np.fill_diagonal(pairs, False)
    first, later = np.nonzero(pairs)
    guesses = {
        "calibrated model": estimates[later] + (cuff - estimates)[first],
        "calibration reading, repeated": cuff[first],
        "model without calibration": estimates[later],
    }
    shares = 1 / np.bincount(later)[later]  # so that every recording counts the same
    return {
        name: tuple(np.average(abs(guess - cuff[later]), axis=0, weights=shares))
        for name, guess in guesses.items()
    }


def score(measured: Measured, values: Floats, estimates: Estimates | None = None) -> Scores:
    auc = metrics.auc(measured.label("hypertension"), values[:, 0])
    errors = [metrics.mae(measured.label(LABELS[index]), values[:, index]) for index in (1, 2)]
    if estimates is None:
        return Scores(auc, *errors)
    answered = np.isfinite(estimates.trust)
    flagged = 100 * (estimates.trust < 1).sum() / max(answered.sum(), 1)
    sbp, dbp = coverage(measured, estimates)[1]
    return Scores(auc, errors[0], errors[1], 100 * answered.mean(), flagged, sbp, dbp)
