"""Trains an ELM's hidden layer, for the board to run like a random one.

A random layer needs several times the units for the same error, and a board's heap has no room
for them. Training takes thousands of examples.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from denyut.errors import require
from denyut.models.elm import Basis
from denyut.models.hidden import HiddenLayer
from denyut.models.scaling import CENTRE, STEPS, Floats, Scaling

_LARGEST_WEIGHT = 63
_SIGMOID_STEP = 16 / (128 * 256)  # of its argument, from one position on its curve to the next


def train_basis(features: ArrayLike, positive: ArrayLike, hidden: int, decay: float) -> Basis:
    """Sigmoid units for one or more columns of yes and no. `decay` is the penalty on weights."""
    scaling = Scaling.standard(features).whole()
    network = require("sklearn.neural_network", "train").MLPClassifier(
        (hidden,), "tanh", alpha=decay, batch_size=1024, learning_rate_init=0.01, max_iter=30,
        random_state=0,
    )  # fmt: skip
    with warnings.catch_warnings(action="ignore"):  # that it stops at max_iter
        network.fit(scaling.centred(features), positive)
    return Basis(scaling, _quantised(network.coefs_[0].T, network.intercepts_[0]), False)


def _quantised(weights: Floats, biases: Floats) -> HiddenLayer:
    """tanh(weights @ centred + biases), as the layer's sigmoid of twice that."""
    inputs, slopes = weights.shape[1], 2 * weights / STEPS
    shift = int(np.log2(_LARGEST_WEIGHT * _SIGMOID_STEP / np.abs(slopes).max()))
    step = _SIGMOID_STEP / 2**shift
    rows = np.rint(slopes / step).astype(int)
    offsets = np.rint(2 * biases / step).astype(int) - CENTRE * rows.sum(axis=1)
    return HiddenLayer("sigmoid", inputs, inputs, shift, np.append(rows, [0] * inputs), offsets)
