"""The scores on a pressure model's card."""

from collections.abc import Mapping, Sequence

import numpy as np

from denyut.training.card import table
from denyut.training.pressure.studies import Scores

_COLUMNS = ("AUC", "SBP MAE", "DBP MAE", "answered %", "flagged %", "SBP cover %", "DBP cover %")
_DIGITS = (3, 2, 2, 0, 0, 1, 1)


def score_table(rows: Mapping[str, Scores | Sequence[Scores]]) -> str:
    """A row that has several runs shows their mean."""
    return table(("estimator", *_COLUMNS), ((name, *_cells(runs)) for name, runs in rows.items()))


def mean_of(runs: Scores | Sequence[Scores]) -> Scores:
    return Scores(*np.atleast_2d(runs).mean(axis=0))


def ratios(model: Scores | Sequence[Scores], guess: Scores) -> str:
    mean = mean_of(model)
    return (
        f"The model's errors are {mean.sbp_mae / guess.sbp_mae:.3f} (SBP) and "
        f"{mean.dbp_mae / guess.dbp_mae:.3f} (DBP) of those of always guessing 125/75."
    )


def spread(runs: Sequence[Scores]) -> str:
    low, high = Scores(*np.min(runs, axis=0)), Scores(*np.max(runs, axis=0))
    return (
        f"Over the seeds its AUC runs from {low.auc:.3f} to {high.auc:.3f}, its SBP MAE from "
        f"{low.sbp_mae:.2f} to {high.sbp_mae:.2f} and its DBP MAE from {low.dbp_mae:.2f} to "
        f"{high.dbp_mae:.2f}."
    )


def _cells(runs: Scores | Sequence[Scores]) -> list[str]:
    return [
        "" if np.isnan(value) else f"{value:.{digits}f}"
        for value, digits in zip(mean_of(runs), _DIGITS, strict=True)
    ]
