"""Scores, and their confidence intervals by person. An undefined score is NaN."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import rankdata


def auc(positive: ArrayLike, score: ArrayLike) -> float:
    """Area under the ROC curve."""
    positive = np.asarray(positive, bool)
    hits, others = int(positive.sum()), int((~positive).sum())
    if not hits or not others:
        return np.nan
    return float((rankdata(score)[positive].sum() - hits * (hits + 1) / 2) / (hits * others))


def mae(reference: ArrayLike, estimate: ArrayLike) -> float:
    return float(np.abs(np.subtract(estimate, reference)).mean())


def decision_scores(positive: ArrayLike, called: ArrayLike) -> dict[str, float]:
    """Accuracy, sensitivity, specificity and F1, each in 0..1."""
    positive, called = np.asarray(positive, bool), np.asarray(called, bool)
    hits = (positive & called).sum()
    return {
        "accuracy": _share((positive == called).sum(), len(positive)),
        "sensitivity": _share(hits, positive.sum()),
        "specificity": _share((~positive & ~called).sum(), (~positive).sum()),
        "f1": _share(2 * hits, positive.sum() + called.sum()),
    }


def error_scores(reference: ArrayLike, estimate: ArrayLike) -> dict[str, float]:
    """MAE, MSE, RMSE, R², and the mean and SD of estimate minus reference."""
    reference = np.asarray(reference, float)
    error = np.asarray(estimate, float) - reference
    mse = float(np.mean(error**2))
    return {
        "mae": float(np.abs(error).mean()),
        "mse": mse,
        "rmse": mse**0.5,
        "r2": 1 - _share(mse, reference.var()),
        "bias": float(error.mean()),
        "sd": float(error.std(ddof=1)) if len(error) > 1 else np.nan,
    }


def interval_by_person(
    score: Callable[[NDArray[np.intp]], float], people: ArrayLike, seed: int = 0, draws: int = 1000
) -> tuple[float, float]:
    """The 95 % bootstrap interval of `score(rows)`, drawing whole people."""
    _, person, sizes = np.unique(np.asarray(people), return_inverse=True, return_counts=True)
    rows = np.split(np.argsort(person, kind="stable"), np.cumsum(sizes)[:-1])
    drawn = np.random.default_rng(seed).integers(len(rows), size=(draws, len(rows)))
    scores = np.array([score(np.concatenate([rows[i] for i in draw])) for draw in drawn])
    scores = scores[np.isfinite(scores)]
    if not len(scores):
        return np.nan, np.nan
    low, high = np.percentile(scores, [2.5, 97.5])
    return float(low), float(high)


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
