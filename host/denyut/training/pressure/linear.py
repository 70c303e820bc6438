"""A linear pressure model in floats, as the shipped and the adapted ones are, and its ELM."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from denyut.models.ridge import linear_elm
from denyut.models.scaling import Floats, Scaling
from denyut.training.datasets.folds import Indices, out_of_fold
from denyut.training.pressure import bounds
from denyut.training.pressure.features import feature_set
from denyut.training.pressure.measured import SHAPE_FEATURES, Measured
from denyut.training.pressure.model import PressureModel, prior_inputs
from denyut.training.pressure.novelty import TypicalShapes, shrunk

_REACH = 6  # spreads. A sensor moves some features by three, and their moves must still cancel
_LEEWAY = 2  # times the usual distance is familiar: a line, unlike a curve, holds beyond its data


@dataclass(frozen=True, eq=False)
class Line:
    """Risk, SBP and DBP (the columns) from the shape features, and then perhaps age and sex."""

    centre: Floats
    spread: Floats  # each input's deviation between people on one sensor
    slopes: Floats  # for each spread from the centre
    level: Floats  # the estimates at the centre
    priors: Floats  # as in `PressureModel`

    @property
    def personal(self) -> bool:
        return len(self.centre) > SHAPE_FEATURES

    def standard(self, measured: Measured) -> Floats:
        apart = (inputs_of(measured, self.personal) - self.centre) / self.spread
        return np.clip(apart, -_REACH, _REACH)

    def predict(self, measured: Measured) -> Floats:
        return self.level + self.standard(measured) @ self.slopes

    def to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name).round(4).tolist() for field in fields(self)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(*(np.array(data[field.name], float) for field in fields(cls)))


def inputs_of(measured: Measured, personal: bool) -> Floats:
    if not personal:
        return measured.shapes
    return np.hstack([measured.shapes, prior_inputs(measured, True)[:, 1:]])


def fit_linear(measured: Measured, learn: Callable[[Measured], Line], seed: int) -> PressureModel:
    """The line that `learn` gives, within the bounds that its held-out errors set."""
    measured, least_beats = bounds.usable(measured)
    line, targets = learn(measured), measured.cuff_targets()
    folds = bounds.inner_folds(measured, targets[:, 0], seed)

    def estimates(train: Indices, test: Indices) -> Floats:
        fitted, unseen = learn(measured.take(train)), measured.take(test)
        prior = prior_inputs(unseen, line.personal) @ fitted.priors
        return np.hstack([prior, fitted.predict(unseen) - prior])

    priors, departures = np.hsplit(out_of_fold(folds, estimates), 2)
    familiar, trusted = bounds.familiarity(measured, folds, seed, _LEEWAY)
    held_out = priors + shrunk(departures, trusted)
    point, steepness = bounds.decision_point(held_out[:, 0], measured)
    gains = np.array([steepness, 1, 1])

    # The ELM gives the departure from the prior.
    slopes = line.slopes / line.spread[:, None]
    intercepts = line.level - line.centre @ slopes - line.priors[0]
    if line.personal:
        slopes[-2:] -= line.priors[1:]
    reach = _REACH * line.spread
    scaling = Scaling(line.centre - reach, line.centre + reach).whole()
    return PressureModel(
        features="shape",
        inputs=tuple(feature_set("shape").picks),
        personal=line.personal,
        priors=(line.priors - np.diag([point, 0, 0])) * gains,
        elm=linear_elm(scaling, slopes * gains, intercepts * gains),
        typical=TypicalShapes.fit(measured.shapes, seed),
        familiar=familiar,
        margins=np.array([bounds.margins(targets - g, measured) for g in (held_out, priors)]),
        least_beats=least_beats,
    )
