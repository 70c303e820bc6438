"""Fits the judge's model, and packs it with the odds that it must give."""

import warnings

import numpy as np
from scipy import linalg

from denyut import tables
from denyut.errors import require
from denyut.models.elm import Basis, Elm
from denyut.models.hidden import HiddenLayer
from denyut.models.rounding import round_links
from denyut.models.scaling import CENTRE, STEPS, Floats, Scaling
from denyut_fw.infer.model import OUTPUT_BIAS, UNIT
from denyut_fw.ppg.judge import VERSION
from denyut_shared.formats import SHARE_ONE

HIDDEN = 24
TO_START, TO_GO_ON = 0.9, 0.55  # the chance that a rate is right
_PERIOD_HANDICAP = 2.0  # the factor by which its odds must be better
_SAME_RATE = 0.05
_MEMORY_S = 8
_STEERS_ABOVE = 0.45
_LARGEST_WEIGHT = 63
_SIGMOID_STEP = 16 / (128 * 256)  # of its argument, from one position on its curve to the next


def fit(features: Floats, right: Floats) -> Elm:
    """The outputs are log2 of the odds that each candidate is right.

    The board runs this as an ELM, but its hidden layer is trained: a random one needs several
    times the units for the same error, and the heap has no room for them.
    """
    scaling = Scaling.standard(features).whole()
    network = require("sklearn.neural_network", "train").MLPClassifier(
        (HIDDEN,), "tanh", alpha=0.05, batch_size=1024, learning_rate_init=0.01, max_iter=30,
        random_state=0,
    )  # fmt: skip
    with warnings.catch_warnings(action="ignore"):  # that it stops at max_iter
        network.fit(scaling.centred(features), right)
    basis = Basis(scaling, _quantised(network.coefs_[0].T, network.intercepts_[0]), False)
    values = basis.integers(features) / CENTRE
    regression = require("sklearn.linear_model", "train").LogisticRegression
    outputs = [regression(solver="newton-cholesky").fit(values, column) for column in right.T]
    links = np.vstack([output.coef_ for output in outputs]).T / np.log(2)
    intercepts = np.hstack([output.intercept_ for output in outputs]) / np.log(2)
    means, factor = values.mean(axis=0), linalg.cholesky(np.cov(values.T) + 1e-3 * np.eye(HIDDEN))
    return Elm(
        basis, links, intercepts, round_links(links, factor, means, means @ links + intercepts)
    )


def _quantised(weights: Floats, biases: Floats) -> HiddenLayer:
    """tanh(weights @ centred + biases), as the layer's sigmoid of twice that."""
    inputs, slopes = weights.shape[1], 2 * weights / STEPS
    coarsest = _SIGMOID_STEP
    shift = int(np.log2(_LARGEST_WEIGHT * coarsest / np.abs(slopes).max()))
    step = coarsest / 2**shift
    rows = np.rint(slopes / step).astype(int)
    offsets = np.rint(2 * biases / step).astype(int) - CENTRE * rows.sum(axis=1)
    return HiddenLayer("sigmoid", inputs, inputs, shift, np.append(rows, [0] * inputs), offsets)


def table(model: Elm | None) -> bytes:
    """With no model, the judge trusts nothing, and emits its evidence."""
    odds = [
        VERSION,
        *(OUTPUT_BIAS + UNIT * np.log2(p / (1 - p)) for p in (TO_START, TO_GO_ON)),
        UNIT * np.log2(_PERIOD_HANDICAP),
        SHARE_ONE * _SAME_RATE,
        _MEMORY_S,
        SHARE_ONE * _STEERS_ABOVE,
    ]
    sections = {"odds": np.rint(odds).astype(np.uint32)} | (model.sections() if model else {})
    return tables.pack("ppg-quality", sections)
