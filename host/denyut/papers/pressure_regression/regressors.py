"""The families of regression that are compared. None is tuned on the data."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from denyut.models.ridge import ElmConfig, fit_elm
from denyut.models.scaling import Floats

_LEAF = 8
_PROCESS_ROWS = 1000  # a Gaussian process costs the cube of its rows


class _Elm:
    def __init__(self, seed: int) -> None:
        self._config = ElmConfig(hidden=100, ridge=0.1, seed=seed, quantised=False)

    def fit(self, features: Floats, targets: Floats) -> "_Elm":
        self._elm = fit_elm(features, targets, self._config)
        return self

    def predict(self, features: Floats) -> Floats:
        return self._elm.predict(features)[:, 0]


def _standardised(model: Any) -> Any:
    pipeline = make_pipeline(StandardScaler(), model)
    return TransformedTargetRegressor(pipeline, transformer=StandardScaler(), check_inverse=False)


def _process(seed: int) -> Any:
    kernel = ConstantKernel(0.3, (1e-3, 10)) * RBF(3, (0.5, 100)) + WhiteKernel(0.7, (0.01, 2))
    return _standardised(GaussianProcessRegressor(kernel, random_state=seed))


REGRESSORS: dict[str, Callable[[int], Any]] = {
    "linear": lambda _: LinearRegression(),
    "SVM": lambda _: _standardised(SVR()),
    "tree": lambda seed: DecisionTreeRegressor(min_samples_leaf=_LEAF, random_state=seed),
    "bagged trees": lambda seed: RandomForestRegressor(
        30, min_samples_leaf=_LEAF, random_state=seed
    ),
    "boosted trees": lambda seed: GradientBoostingRegressor(
        n_estimators=30, min_samples_leaf=_LEAF, random_state=seed
    ),
    "Gaussian process": _process,
    "ELM": _Elm,
}


def fit_and_predict(name: str, seed: int, known: Floats, targets: Floats, asked: Floats) -> Floats:
    """NaN for each asked row that lacks a feature, and for all if there is too little to fit."""
    usable = np.flatnonzero(np.isfinite(known).all(axis=1))
    answerable = np.isfinite(asked).all(axis=1)
    estimates = np.full(len(asked), np.nan)
    if REGRESSORS[name] is _process:
        usable = np.random.default_rng(seed).permutation(usable)[:_PROCESS_ROWS]
    if len(usable) > 1 and answerable.any():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # a kernel that ends at its bound
            model = REGRESSORS[name](seed).fit(known[usable], targets[usable])
        estimates[answerable] = model.predict(asked[answerable])
    return estimates
