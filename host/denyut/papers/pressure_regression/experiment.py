"""The experiment: blood pressure by regression on the times and amplitudes of a pulse's points."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from denyut.analysis.point_features import FEATURE_SETS, FEATURES, mean_features
from denyut.analysis.pulse import Pulse
from denyut.errors import DenyutError
from denyut.models.metrics import error_scores
from denyut.models.scaling import Floats
from denyut.papers.experiment import Request, Splits
from denyut.papers.ppg_cohort import Cohort, load_cohort
from denyut.papers.pressure_regression.regressors import REGRESSORS, fit_and_predict
from denyut.report import style
from denyut.report.document import Figure, Report, Section, Table
from denyut.report.evaluation import AGE_ALONE, CONSTANT, HeldOut, regression_section
from denyut.training.datasets.folds import Indices, folds_by_person

Candidate = tuple[str, str]  # a regressor and a feature set

_TARGETS = {"sbp": "Systolic", "dbp": "Diastolic"}
_FOLDS = 5
_INNER_FOLDS = 3
_FEWEST_PEOPLE = 5


@dataclass(frozen=True, eq=False)
class Problem:
    features: Floats  # one row a recording, one column for each of FEATURES
    truth: Floats
    seed: int

    def estimates(self, candidate: Candidate, splits: Splits) -> Floats:
        """For each row, from the split that holds it out. NaN where there is no answer."""
        regressor, feature_set = candidate
        rows = self.features[:, [FEATURES.index(name) for name in FEATURE_SETS[feature_set]]]
        estimates = np.full(len(rows), np.nan)
        for train, test in splits:
            estimates[test] = fit_and_predict(
                regressor, self.seed, rows[train], self.truth[train], rows[test]
            )
        return estimates

    def choose(self, candidates: Sequence[Candidate], rows: Indices, people: Any) -> Candidate:
        """The lowest cross-validated RMSE within `rows`. No other row has a say."""
        inner = folds_by_person(people[rows], _INNER_FOLDS, self.seed, self.truth[rows])
        splits = [(rows[train], rows[test]) for train, test in inner]
        truth = self.truth[rows]

        def rmse(candidate: Candidate) -> float:
            estimates = np.nan_to_num(self.estimates(candidate, splits)[rows], nan=truth.mean())
            return error_scores(truth, estimates)["rmse"]

        return min(candidates, key=rmse)


def run(request: Request) -> Report:
    cohort = load_cohort(request, "gradient-points", labels=tuple(_TARGETS))
    features = _feature_rows(cohort.pulses)
    measured = len(set(cohort.people[np.isfinite(features).all(axis=1)]))
    if measured < _FEWEST_PEOPLE:
        raise DenyutError(
            f"this experiment needs whole beats from {_FEWEST_PEOPLE} people or more, and got them "
            f"from {measured}; add recordings"
        )
    sections = [
        section for target in _TARGETS for section in _target(cohort, features, target, request)
    ]
    return Report(
        "Blood pressure by regression",
        f"{cohort.describe()} Each row is the mean over a recording's beats; {_FOLDS} folds by "
        f"person; seed {request.seed}.",
        sections,
    )


def _feature_rows(recordings: Sequence[Sequence[Pulse]]) -> Floats:
    means = map(mean_features, recordings)
    return np.array([[row[name] for name in FEATURES] for row in means])


def _target(cohort: Cohort, features: Floats, target: str, request: Request) -> list[Section]:
    name, truth = _TARGETS[target], cohort.label(target)
    problem = Problem(features, truth, request.seed)
    folds = list(folds_by_person(cohort.people, _FOLDS, request.seed, truth))
    sets = ["both"] if request.quick else list(FEATURE_SETS)
    candidates = list(product(REGRESSORS, sets))
    estimates = {
        candidate: problem.estimates(candidate, folds)
        for candidate in request.track(candidates, f"{name}: comparing")
    }
    kept, choices = np.full(len(truth), np.nan), []
    for train, test in request.track(folds, f"{name}: choosing within each fold"):
        choices.append(problem.choose(candidates, train, cohort.people))
        kept[test] = estimates[choices[-1]][test]

    core = Problem(_feature_rows(cohort.core_pulses), truth, request.seed)
    others = {"linear, core's points": core.estimates(("linear", "both"), folds)}
    held_out = cohort.held_out(target, folds, kept, others)
    tally = ", ".join(f"{r} on {s} ({n})" for (r, s), n in Counter(choices).most_common())
    chosen = regression_section(f"{name}, the kept model", held_out)
    choice_text = (
        "The lowest error in a table flatters its model, so each fold keeps the one with the "
        f"lowest RMSE among its own training people. The folds kept: {tally}."
    )
    return [
        _comparison_section(name, sets, estimates, held_out),
        Section(chosen.title, [choice_text, *chosen.blocks]),
    ]


def _comparison_section(
    name: str, sets: Sequence[str], estimates: dict[Candidate, Floats], held_out: HeldOut
) -> Section:
    baselines = {k: v for k, v in held_out.rivals().items() if k in (AGE_ALONE, CONSTANT)}

    def errors(values: Floats) -> list[float]:
        scores = error_scores(
            held_out.truth, np.where(np.isnan(values), baselines[CONSTANT], values)
        )
        return [scores["rmse"], scores["mae"]]

    rows = [[r, *(e for s in sets for e in errors(estimates[r, s]))] for r in REGRESSORS]
    rows += [[baseline, *errors(values) * len(sets)] for baseline, values in baselines.items()]
    columns = [f"{feature_set} set {score}" for feature_set in sets for score in ("RMSE", "MAE")]
    members = "; ".join(f"{s}: {', '.join(FEATURE_SETS[s])}" for s in sets)
    table = Table(
        f"{name}: regressors by feature set, mmHg",
        ["regressor", *columns],
        rows,
        f"Feature sets. {members}.",
    )
    caption = "RMSE on held-out people. A regressor is of use only to the left of the lines."
    return Section(f"{name}, compared", [table, Figure(caption, partial(_draw, table, sets))])


def _draw(table: Table, sets: Sequence[str], figure: Any) -> None:
    rows = {row["regressor"]: row for row in table.to_json()["rows"]}
    axes = figure.subplots()
    for feature_set, marker in zip(sets, "osD", strict=False):
        errors = [rows[name][f"{feature_set} set RMSE"] for name in REGRESSORS]
        axes.plot(errors, list(REGRESSORS), marker, alpha=0.8, label=f"{feature_set} set")
    for baseline, line in ((CONSTANT, "--"), (AGE_ALONE, ":")):
        if baseline in rows:
            level = rows[baseline][f"{sets[0]} set RMSE"]
            axes.axvline(level, linestyle=line, color=style.INK, label=baseline)
    axes.invert_yaxis()
    axes.set(xlabel="RMSE, mmHg")
    figure.legend(loc="outside right center")
