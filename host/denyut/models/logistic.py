"""Trains an ELM's output layer by logistic regression, for a score that can be read as odds."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from denyut.errors import DenyutError, require
from denyut.models.elm import Basis, Elm
from denyut.models.rounding import round_links
from denyut.models.scaling import CENTRE


def fit_logistic_elm(
    basis: Basis,
    features: ArrayLike,
    positive: ArrayLike,
    ridge: float,
    weights: ArrayLike,
    lean: float = 0,
) -> Elm:
    """An output for each column of `positive`: log2 of its odds, plus `lean`.

    This solver holds all rows at once.
    """
    if len(np.unique(positive)) != 2:
        raise DenyutError("training needs examples of both classes")
    values, shares = basis.integers(features) / CENTRE, np.divide(weights, np.sum(weights))
    regression = require("sklearn.linear_model", "train").LogisticRegression
    outputs = [
        regression(C=1 / ridge, solver="newton-cholesky").fit(values, column, shares)
        for column in np.reshape(positive, (len(values), -1)).T
    ]
    links = np.vstack([output.coef_ for output in outputs]).T / np.log(2)
    intercepts = np.hstack([output.intercept_ for output in outputs]) / np.log(2) + lean
    means = values.mean(axis=0)
    factor = linalg.cholesky(np.cov(values.T) + ridge * np.eye(len(basis)))
    rounded = round_links(links, factor, means, means @ links + intercepts)
    return Elm(basis, links, intercepts, rounded)
