"""Fits the AF model, and cross-validates it with every choice made inside the folds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from denyut.errors import DenyutError
from denyut.models.elm import Elm
from denyut.models.logistic import fit_logistic_elm
from denyut.models.ridge import ElmConfig, draw_basis
from denyut.models.scaling import Floats
from denyut.models.trained_layer import train_basis
from denyut.training.datasets.folds import folds_by_person, out_of_fold, person_weights
from denyut.training.request import Request
from denyut.training.rhythm.windows import Windows


@dataclass(frozen=True)
class Aim:
    shares: Mapping[str, float]  # of the training weight, by group
    # A group with AF, and the share of its answered windows that must be called. The decision
    # point moves down as far as that needs.
    catch: tuple[str, float] | None = None
    trained_units: int = 0  # in place of the design's random ones; for thousands of people


DESIGN = ElmConfig(hidden=64, direct=True, spread=1.5, compact=True)
LEAST_PEOPLE = 3  # of each class: one to test on, and two to choose the ridge with
_RIDGES = (3e-5, 2e-4, 1e-3)
_INNER_FOLDS = 5
_DECAY, _DRAWS = 0.5, 40_000  # for trained units


def weights_of(windows: Windows, shares: Mapping[str, float]) -> Floats:
    """Within a group each person counts the same, however long they were recorded."""
    weights = np.zeros(len(windows.af))
    for group, share in shares.items():
        if (rows := windows.groups == group).any():
            own = person_weights(windows.people[rows])
            weights[rows] = share * own / own.sum()
    return weights


def check_classes(windows: Windows) -> None:
    usable = windows[windows.answered]
    ill, well = (len(set(usable.people[usable.af == af])) for af in (True, False))
    if min(ill, well) < LEAST_PEOPLE:
        raise DenyutError(
            f"a rhythm model needs {LEAST_PEOPLE} people with AF and {LEAST_PEOPLE} without, each "
            f"with some 30 s of clean signal; there are {ill} and {well}. Add recordings"
        )


def fit(windows: Windows, aim: Aim, design: ElmConfig) -> Elm:
    """The ridge, by log loss, and the decision point are chosen on people held out of `windows`."""
    usable = windows[windows.answered]
    weights = weights_of(usable, aim.shares)

    def fitter(rows: Any) -> Callable[..., Elm]:
        features, af, own = usable.features[rows], usable.af[rows], weights[rows]
        if aim.trained_units:
            drawn = np.random.default_rng(design.seed).choice(len(af), _DRAWS, p=own / own.sum())
            basis = train_basis(features[drawn], af[drawn], aim.trained_units, _DECAY)
        else:
            basis = draw_basis(features, design)
        return partial(fit_logistic_elm, basis, features, af, weights=own)

    log_odds = np.zeros((len(_RIDGES), len(weights)))
    for train, test in folds_by_person(usable.people, _INNER_FOLDS, design.seed, usable.af):
        if len(set(usable.af[train])) == 2:
            fitted = fitter(train)
            for index, ridge in enumerate(_RIDGES):
                log_odds[index, test] = fitted(ridge).predict(usable.features[test])[:, 0]
    best = (np.logaddexp2(0, np.where(usable.af, -log_odds, log_odds)) @ weights).argmin()
    lean = 0.0
    if aim.catch:
        group, share = aim.catch
        lean = max(0.0, -np.quantile(log_odds[best, usable.groups == group], 1 - share))
    return fitter(slice(None))(_RIDGES[best], lean=lean)


def cross_validate(windows: Windows, aim: Aim, design: ElmConfig, request: Request) -> Floats:
    """Each window's score from a model that never saw its person."""
    usable = windows[windows.answered]
    folds = request.track(request.folds_of(usable.people, usable.af), "Cross-validating")
    scores = np.full(len(windows.af), np.nan)
    scores[windows.answered] = out_of_fold(
        folds, lambda train, test: usable[test].scores(fit(usable[train], aim, design))
    )
    return scores
