"""The extreme learning machine as published: no ridge, no intercept, no quantising.

`denyut.models` solves from accumulated sums. That squares the condition number, and so loses the
faint directions by which a large unregularised layer fits its training beats.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from denyut.models.scaling import Floats
from denyut.papers.parameters import choice

_ACTIVATIONS = {"sigmoid": expit, "sine": np.sin, "hardlim": lambda z: 1.0 * (z >= 0)}


@dataclass(frozen=True)
class Parameters:
    activation: str = choice(*_ACTIVATIONS)
    inputs: str = choice("raw", "scaled")  # raw as in the thesis's code, or 0..1 as in its text


class PublishedElm:
    """Two classes. The published second output is the first's negative, so one is kept."""

    def __init__(
        self,
        features: Floats,
        positive: NDArray[np.bool_],
        hidden: int,
        seed: int,
        parameters: Parameters,
    ) -> None:
        random = np.random.default_rng(seed)
        self._weights = random.uniform(-1, 1, (features.shape[1], hidden))
        self._biases = random.uniform(0, 1, hidden)
        self._activation = _ACTIVATIONS[parameters.activation]
        if parameters.inputs == "scaled":
            span = np.ptp(features, axis=0)
            self._weights /= np.where(span > 0, span, 1)[:, None]
            self._biases -= features.min(axis=0) @ self._weights
        # The thesis's classes were of equal size, so each class gets the same weight here.
        share = np.where(positive, positive.mean(), 1 - positive.mean()) ** -0.5
        targets = np.where(positive, share, -share)
        # The least-squares solution of smallest norm, which is the pseudo-inverse's.
        self._links = np.linalg.lstsq(self._layer(features) * share[:, None], targets, None)[0]

    def __call__(self, features: Floats) -> Floats:
        """Above zero calls a row positive."""
        return self._layer(features) @ self._links

    def _layer(self, features: Floats) -> Floats:
        return self._activation(features @ self._weights + self._biases)
