"""The trivial guesses that a model must beat."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denyut.training.datasets.folds import Indices, out_of_fold

Floats = NDArray[np.float64]


def out_of_fold_line(
    truth: ArrayLike, inputs: ArrayLike, folds: Iterable[tuple[Indices, Indices]]
) -> Floats:
    """Least squares on the columns of `inputs`, each row from the fold that held it out."""
    truth = np.asarray(truth, float)
    design = np.column_stack([np.ones(len(truth)), np.asarray(inputs, float)])
    return out_of_fold(
        folds,
        lambda train, test: design[test] @ np.linalg.lstsq(design[train], truth[train], None)[0],
    )


def out_of_fold_baselines(
    truth: ArrayLike, ages: ArrayLike | None, folds: Iterable[tuple[Indices, Indices]]
) -> tuple[Floats, Floats | None]:
    """The training mean, and a line on age alone (None unless every age is known)."""
    folds = list(folds)
    constant = out_of_fold_line(truth, np.empty((np.size(truth), 0)), folds)
    if ages is None or np.isnan(np.asarray(ages, float)).any():
        return constant, None
    return constant, out_of_fold_line(truth, ages, folds)
