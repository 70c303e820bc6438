"""Sections that score a model on people it has not seen, beside the trivial baselines."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denyut.models import metrics
from denyut.report import style, yardsticks
from denyut.report.classes import confusion_table, roc_figure
from denyut.report.document import Column, Figure, Section, Table

Values = NDArray[np.float64]

MODEL = "model"
CONSTANT = "constant guess"
AGE_ALONE = "age alone"
_DECISION_POINT = 0.5
_AGREEMENT_SDS = 1.96
_INTERVAL_NOTE = "Intervals are 95 % bootstrap intervals that draw whole people."


@dataclass(frozen=True, eq=False)
class HeldOut:
    """One row a recording. Every estimate comes from a fit that did not see the row's person.

    For two classes, `truth` is 0 or 1 and the estimates are scores in 0..1. Where an estimate is
    NaN there was no answer, and the constant guess is scored in its place.
    """

    truth: ArrayLike
    estimate: ArrayLike
    constant: ArrayLike
    age_alone: ArrayLike | None  # None where the data gives no ages
    people: Sequence[str] | NDArray[Any]
    recordings: Sequence[str] | NDArray[Any]
    others: Mapping[str, ArrayLike] = field(default_factory=dict)  # more rivals, by name

    def rivals(self) -> dict[str, Values]:
        named = {MODEL: self.estimate, **self.others}
        if self.age_alone is not None:
            named[AGE_ALONE] = self.age_alone
        named[CONSTANT] = self.constant
        arrays = {name: np.asarray(values, float) for name, values in named.items()}
        return {name: np.where(np.isnan(a), arrays[CONSTANT], a) for name, a in arrays.items()}

    def describe(self) -> str:
        text = f"{len(self.recordings)} recordings of {len(set(self.people))} people"
        text += ", each scored by a fit that did not see the person."
        if silent := np.count_nonzero(np.isnan(np.asarray(self.estimate, float))):
            text += f" The model gave no answer for {silent}, which count as the constant guess."
        if self.age_alone is None:
            text += " The data gives no ages, so age alone cannot be scored."
        return text

    def interval(self, score: Callable[[Any, Any], float], values: Values) -> tuple[float, float]:
        truth = np.asarray(self.truth, float)
        return metrics.interval_by_person(lambda at: score(truth[at], values[at]), self.people)


def classification_section(
    title: str, held_out: HeldOut, names: tuple[str, str] = ("normal", "hypertensive")
) -> Section:
    """ROC, confusion matrix and scores for two classes. `names` gives the negative one first."""
    truth, rivals = np.asarray(held_out.truth, bool), held_out.rivals()
    # A share that varies from fold to fold would rank the rows, which a constant cannot.
    rivals[CONSTANT] = np.full(len(truth), rivals[CONSTANT].mean())
    curves = {name: (truth, score) for name, score in rivals.items() if name != CONSTANT}
    called = rivals[MODEL] >= _DECISION_POINT
    by_recording = zip(
        held_out.recordings,
        held_out.people,
        np.take(names, truth),
        np.asarray(held_out.estimate, float),
        np.take(names, called),
        strict=True,
    )
    columns: list[str | Column] = ["recording", "person", "truth", Column("score", 3), "called"]
    return Section(
        title,
        [
            held_out.describe(),
            _class_scores(f"{title}: scores", held_out, rivals),
            roc_figure("ROC curves, one point for each threshold on the score.", curves),
            confusion_table(f"{title}: the model's confusion matrix", truth, called, names),
            Table(f"{title}: by recording", columns, list(by_recording), detail=True),
        ],
    )


def regression_section(title: str, held_out: HeldOut) -> Section:
    """Errors in mmHg, the standards' yardsticks, Bland-Altman, and the error by recording."""
    truth, rivals = np.asarray(held_out.truth, float), held_out.rivals()
    return Section(
        title,
        [
            held_out.describe(),
            _errors(f"{title}: errors in mmHg", held_out),
            _against_baselines(held_out),
            Figure(
                "The model against the reference, and its Bland-Altman plot with the mean error "
                "and the 95 % limits of agreement. A cloud that is flat on the left and slopes on "
                "the right is a model that stays near the mean.",
                partial(_draw_agreement, truth, rivals[MODEL]),
                height=3.8,
            ),
            _yardsticks(f"{title}: yardsticks", held_out),
            _errors_by_recording(f"{title}: by recording", held_out),
        ],
    )


def _class_scores(title: str, held_out: HeldOut, rivals: dict[str, Values]) -> Table:
    rows = []
    for name, score in rivals.items():
        decisions = metrics.decision_scores(held_out.truth, score >= _DECISION_POINT)
        area = metrics.auc(held_out.truth, score)
        percents = [100 * decisions[key] for key in ("accuracy", "sensitivity", "specificity")]
        rows.append([name, area, *held_out.interval(metrics.auc, score), *percents])
    columns = [Column(name, 3) for name in ("AUC", "AUC from", "AUC to")]
    columns += [Column(f"{name} %", 1) for name in ("accuracy", "sensitivity", "specificity")]
    note = f"{_INTERVAL_NOTE} Decisions are at a score of {_DECISION_POINT}."
    return Table(title, ["estimator", *columns], rows, note)


def _errors(title: str, held_out: HeldOut) -> Table:
    rows = []
    for name, estimate in held_out.rivals().items():
        scores = metrics.error_scores(held_out.truth, estimate)
        interval = held_out.interval(metrics.mae, estimate)
        rows.append([name, scores["mae"], *interval, scores["rmse"], scores["mse"], scores["r2"]])
    columns = ["MAE", "MAE from", "MAE to", "RMSE"]
    return Table(
        title, ["estimator", *columns, Column("MSE", 1), Column("R²", 3)], rows, _INTERVAL_NOTE
    )


def _against_baselines(held_out: HeldOut) -> str:
    """Paired by recording, which is a far sharper test than two intervals side by side."""
    truth, rivals = np.asarray(held_out.truth, float), held_out.rivals()
    sentences = []
    for name, phrase in ((CONSTANT, "the constant guess"), (AGE_ALONE, AGE_ALONE)):
        if name in rivals:
            excess = np.abs(rivals[MODEL] - truth) - np.abs(rivals[name] - truth)
            low, high = held_out.interval(lambda _, values: float(values.mean()), excess)
            verdict = "better" if high < 0 else "worse" if low > 0 else "no clear difference"
            sentences.append(
                f"Against {phrase}, the model's MAE differs by {excess.mean():+.2f} mmHg "
                f"({low:+.2f} to {high:+.2f}): {verdict}."
            )
    return " ".join(sentences)


def _yardsticks(title: str, held_out: HeldOut) -> Table:
    rows = []
    for name, estimate in held_out.rivals().items():
        errors = estimate - np.asarray(held_out.truth, float)
        scores = metrics.error_scores(held_out.truth, estimate)
        aami = yardsticks.aami_verdict(errors, len(set(held_out.people)))
        grades = [yardsticks.bhs_grade(errors), yardsticks.ieee_1708_grade(errors)]
        within = yardsticks.percent_within_bands(errors)
        rows.append([name, scores["bias"], scores["sd"], aami, *within, *grades])
    bands = [Column(f"% within {band}", 0) for band in yardsticks.BHS_BANDS_MMHG]
    return Table(
        title,
        ["estimator", Column("mean error", 1), Column("SD", 1), "AAMI", *bands, "BHS", "IEEE 1708"],
        rows,
        "AAMI wants a mean error within ±5 and an SD of at most 8 mmHg, on 85 people. BHS and "
        "IEEE 1708 grade from A to D, and D is a failure. Only the error limits are applied, not "
        "the standards' protocols.",
    )


def _errors_by_recording(title: str, held_out: HeldOut) -> Table:
    truth, estimate = np.asarray(held_out.truth, float), np.asarray(held_out.estimate, float)
    error = estimate - truth
    percent = 100 * np.abs(error) / np.where(truth == 0, np.nan, truth)
    rows = zip(held_out.recordings, held_out.people, truth, estimate, error, percent, strict=True)
    columns = [Column(name, 1) for name in ("reference", "estimate", "error", "error %")]
    return Table(title, ["recording", "person", *columns], list(rows), detail=True)


def _draw_agreement(truth: Values, estimate: Values, figure: Any) -> None:
    scatter, agreement = figure.subplots(1, 2, width_ratios=(2, 3))
    dots = {"s": 14, "alpha": 0.6, "linewidths": 0, "rasterized": len(truth) > 2000}
    span = [min(truth.min(), estimate.min()), max(truth.max(), estimate.max())]
    scatter.plot(span, span, "--", color=style.GREY)
    scatter.scatter(truth, estimate, **dots)
    scatter.set(title="Estimate and reference", xlabel="reference, mmHg", ylabel="estimate, mmHg")
    agreement.scatter((truth + estimate) / 2, estimate - truth, **dots)
    scores = metrics.error_scores(truth, estimate)
    for sds, line in ((_AGREEMENT_SDS, "--"), (0, "-"), (-_AGREEMENT_SDS, "--")):
        level = scores["bias"] + sds * np.nan_to_num(scores["sd"])
        agreement.axhline(level, linestyle=line, color=style.RED)
        place = agreement.get_yaxis_transform()
        agreement.text(1.01, level, f"{level:+z.1f}", transform=place, va="center", color=style.RED)
    agreement.set(
        title="Bland-Altman", xlabel="mean of the two, mmHg", ylabel="estimate - reference, mmHg"
    )
