"""Sets a pressure model's held-out estimates beside the trivial baselines, for a report."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from denyut.models import metrics
from denyut.models.scaling import Floats
from denyut.report.document import Column, Facts, Section, Table
from denyut.report.evaluation import HeldOut, classification_section, regression_section
from denyut.training.datasets.baselines import out_of_fold_baselines, out_of_fold_line
from denyut.training.datasets.folds import Folds, Indices, out_of_fold
from denyut.training.pressure.bounds import COVERAGE
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.model import Estimates, Fit

LABELS = ("hypertension", "sbp", "dbp")  # in the order of a model's outputs
AGE_AND_SEX = "age and sex alone"
_TITLES = ("Hypertension", "Systolic", "Diastolic")


@dataclass(frozen=True, eq=False)
class Evaluation:
    measured: Measured
    estimates: Estimates
    folds: Folds

    def take(self, rows: Indices) -> Self:
        """A part, in which the baselines learn from that part alone."""
        inside = ([np.flatnonzero(np.isin(rows, side)) for side in fold] for fold in self.folds)
        folds = [(train, test) for train, test in inside if len(test)]
        estimates = Estimates(*(field[rows] for field in self.estimates))
        return type(self)(self.measured.take(rows), estimates, folds)

    def held_out(self, output: int) -> HeldOut:
        measured, truth = self.measured, self.measured.label(LABELS[output])
        person = np.column_stack([measured.label("age"), measured.label("male")])
        constant, age_alone = out_of_fold_baselines(truth, person[:, 0], self.folds)
        others = {}
        if np.isfinite(person).all():
            others[AGE_AND_SEX] = out_of_fold_line(truth, person, self.folds)
        if output == 0:
            as_score = partial(_balanced_score, constant)
            age_alone = None if age_alone is None else as_score(age_alone)
            others = {name: as_score(line) for name, line in others.items()}
            constant = np.full(len(truth), np.nextafter(0.5, 0))  # no answer leans neither way
        names = [example.name for example in measured.examples]
        estimate = self.estimates.values[:, output]
        return HeldOut(truth, estimate, constant, age_alone, measured.people, names, others)

    def sections(self) -> list[Section]:
        outputs = [self.held_out(index) for index in range(self.estimates.values.shape[1])]
        return [
            self._overview(outputs),
            classification_section(_TITLES[0], outputs[0]),
            *map(regression_section, _TITLES[1:], outputs[1:]),
        ]

    def _overview(self, outputs: list[HeldOut]) -> Section:
        answered = np.isfinite(self.estimates.trust)
        facts = {
            "answered": f"{answered.mean():.0%}",
            "flagged as unfamiliar": f"{(self.estimates.trust < 1).mean():.0%}",
        }
        blocks: list[Facts | Table] = [Facts(facts)]
        if len(outputs) > 1:
            rows = zip(_TITLES[1:], *coverage(self.measured, self.estimates), strict=True)
            columns = [Column("half-width, mmHg", 1), Column("coverage %", 1)]
            note = f"Set for {COVERAGE:.0%} inside each training fold, and measured outside it."
            blocks.append(Table("Intervals", ["pressure", *columns], list(rows), note))
        sets = np.array([example.dataset for example in self.measured.examples])
        if len(set(sets)) > 1:
            blocks.append(_by_set(sets, outputs))
        return Section("Cross-validation by person", blocks)


def cross_validate(
    measured: Measured, fit: Fit, folds: Iterable[tuple[Indices, Indices]]
) -> Estimates:
    """Each recording's estimates from a model that was fitted without its fold."""

    def estimate(train: Indices, test: Indices) -> Floats:
        return np.column_stack(fit(measured.take(train)).estimate(measured.take(test)))

    columns = out_of_fold(folds, estimate)
    return Estimates(columns[:, :-3], columns[:, -3:-1], columns[:, -1])


def coverage(measured: Measured, estimates: Estimates) -> tuple[Floats, Floats]:
    """The mean half-width of SBP's and DBP's intervals, and the percentage that held the cuff's."""
    answered = np.isfinite(estimates.trust)
    if not answered.any():
        return np.full(2, np.nan), np.full(2, np.nan)
    truth = np.column_stack([measured.label(name) for name in LABELS[1:]])
    inside = abs(estimates.values[:, 1:] - truth) <= estimates.margins
    return estimates.margins[answered].mean(axis=0), 100 * inside[answered].mean(axis=0)


def _balanced_score(share: Floats, line: Floats) -> Floats:
    """A line fitted to 0 and 1, moved so that 0.5 is its decision point, as it is the model's."""
    return 0.5 + np.tanh(line - share) / 2


def _by_set(sets: np.ndarray, outputs: list[HeldOut]) -> Table:
    rows = []
    for name in np.unique(sets):
        for rival in outputs[0].rivals():
            scores = [
                score(np.asarray(held.truth)[sets == name], held.rivals()[rival][sets == name])
                for score, held in zip(
                    (metrics.auc, metrics.mae, metrics.mae), outputs, strict=False
                )
            ]
            rows.append([name, rival, *scores])
    columns = [Column("AUC", 3), Column("SBP MAE"), Column("DBP MAE")][: len(outputs)]
    return Table("By data set", ["set", "estimator", *columns], rows)
