"""Fits the judge's model, and packs it with the odds that it must give."""

import numpy as np

from denyut import tables
from denyut.models.elm import Elm
from denyut.models.logistic import fit_logistic_elm
from denyut.models.scaling import Floats
from denyut.models.trained_layer import train_basis
from denyut_fw.infer.model import OUTPUT_BIAS, UNIT
from denyut_fw.ppg.judge import VERSION
from denyut_shared.formats import SHARE_ONE

HIDDEN = 24
TO_START, TO_GO_ON = 0.9, 0.55  # the chance that a rate is right
_PERIOD_HANDICAP = 2.0  # the factor by which its odds must be better
_SAME_RATE = 0.05
_MEMORY_S = 8
_STEERS_ABOVE = 0.45
_DECAY = 0.05


def fit(features: Floats, right: Floats) -> Elm:
    """The outputs are log2 of the odds that each candidate is right."""
    basis = train_basis(features, right, HIDDEN, _DECAY)
    return fit_logistic_elm(basis, features, right, 1 / len(right), np.ones(len(right)))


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
