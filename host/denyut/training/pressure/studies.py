"""The measurements behind the pressure models' cards, each as a table."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from denyut.models import metrics
from denyut.models.scaling import Floats
from denyut.report.evaluation import CONSTANT, MODEL
from denyut.tables.person import CuffReading, Person
from denyut.training.card import table
from denyut.training.pressure.adapting import ratios
from denyut.training.pressure.evaluation import Evaluation, coverage
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.model import Estimates

USUAL_GUESS = np.array([0.5, 125, 75])  # it also stands in where a model gives no answer
_COLUMNS = ("estimator", "r", "AUC", "MAE", "MAE over 125/75's")
_PLAIN_RIDGE = 1


def scores(
    measured: Measured, estimates: Estimates, rivals: Mapping[str, Floats] | None = None
) -> list[str]:
    """The model beside its rivals, the set's own mean and line on age, and the usual guess."""
    everyone = np.arange(len(measured))
    own = Evaluation(measured, estimates, [(everyone, everyone)])
    outputs = [own.held_out(output).rivals() for output in range(3)]
    rows = {MODEL: estimates.values, **(rivals or {})}
    for name in list(outputs[0])[1:]:
        rows["their own mean" if name == CONSTANT else name] = np.column_stack(
            [output[name] for output in outputs]
        )
    rows["125/75"] = np.tile(USUAL_GUESS, (len(measured), 1))
    answered = np.isfinite(estimates.trust)
    inside = coverage(measured, estimates)[1]
    return [
        table(_COLUMNS, ([name, *_cells(measured, values)] for name, values in rows.items())),
        f"The model answered for {answered.mean():.0%}. Its intervals held {inside[0]:.0f}% of "
        f"those SBP readings and {inside[1]:.0f}% of the DBP readings.",
    ]


def _cells(measured: Measured, values: Floats) -> list[str]:
    cuffs, answered = measured.cuff_targets()[:, 1:], np.isfinite(values[:, 0])
    values = np.where(answered[:, None], values, USUAL_GUESS)
    errors, usual = (abs(guess - cuffs).mean(axis=0) for guess in (values[:, 1:], USUAL_GUESS[1:]))
    cells = ["", "", _pair(errors, 1), _pair(errors / usual, 2)]
    if np.ptp(values[:, 0]):  # a constant ranks no one
        pairs = zip(values[answered, 1:].T, cuffs[answered].T, strict=True)
        cells[0] = _pair([np.corrcoef(pair)[0, 1] for pair in pairs], 2)
        cells[1] = f"{metrics.auc(measured.label('hypertension'), values[:, 0]):.2f}"
    return cells


def _pair(values: ArrayLike, digits: int) -> str:
    return ", ".join(f"{value:z.{digits}f}" for value in np.asarray(values))


def plain_ridge(seen: Measured, unseen: Measured) -> Floats:
    """A rival that knows more than a board does: the unseen sensor's mean and spread."""

    def standard(measured: Measured) -> Floats:
        known = measured.shapes[measured.beats > 0]
        apart = (measured.shapes - known.mean(axis=0)) / known.std(axis=0)
        return np.where(measured.beats[:, None] > 0, apart, np.nan)

    inputs, targets = standard(seen)[seen.beats > 0], seen.cuff_targets()[seen.beats > 0]
    system = inputs.T @ inputs / len(inputs) + _PLAIN_RIDGE * np.eye(inputs.shape[1])
    slopes = np.linalg.solve(system, inputs.T @ targets / len(inputs))
    return targets.mean(axis=0) + standard(unseen) @ slopes


def curves(by_set: Mapping[str, Mapping[int, Floats]]) -> str:
    counts = sorted({count for curve in by_set.values() for count in curve})
    rows = (
        [name, *(_pair(ratios(curve[count]), 3) if count in curve else "" for count in counts)]
        for name, curve in by_set.items()
    )
    return table(("adapted to", *(f"{count} people" for count in counts)), rows)


def calibrations(measured: Measured, estimates: Estimates) -> str:
    """Each recording calibrated by the person's first one, and by all of their earlier ones."""
    values, cuffs = estimates.values[:, 1:], measured.cuff_targets()[:, 1:]
    answered = np.flatnonzero(np.isfinite(values[:, 0]))
    errors: dict[str, list[list[Floats]]] = {"the first": [], "all earlier ones": []}
    for row in answered:
        earlier = [
            at for at in answered[answered < row] if measured.people[at] == measured.people[row]
        ]
        for name, used in zip(errors, (earlier[:1], earlier), strict=True) if earlier else ():
            readings = [CuffReading(str(at), *cuffs[at], *values[at]) for at in used]
            guesses = [
                np.multiply(person.weights(), values[row]) + person.offsets()
                for person in (Person(readings=readings), Person(readings=readings, version=1))
            ]
            errors[name].append([abs(g - cuffs[row]) for g in (*guesses, cuffs[used].mean(axis=0))])
    header = ("calibrated by", "MAE", "with the pulse's whole change", "repeating the cuff")
    return table(
        header, ([name, *(_pair(e, 1) for e in np.mean(e, axis=0))] for name, e in errors.items())
    )
