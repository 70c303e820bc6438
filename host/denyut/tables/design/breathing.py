"""The breathing estimator's table. It holds no sample rate, so it serves every profile."""

import numpy as np

from denyut import tables
from denyut_fw.breathing.spectrum import ANGLES, HALF_BITS, ZERO
from denyut_fw.breathing.votes import VOTES_SIZE
from denyut_shared.formats import SHARE_ONE

_RUNNING_SLOTS = 6
_VECTOR = 127


def design() -> bytes:
    """The head is the state of `denyut_fw.breathing.estimator`, with zeros for what changes."""
    parameters = {
        "mean time, 0.1 s": 15,
        "least sway, 0.36 % at 100 Hz": 36,
        "least lead": 105,
        "fastest share": round(0.47 * SHARE_ONE),
        "warm-up, s": 28,
        "patience, s": 15,
    }
    head = np.pad(list(parameters.values()), (VOTES_SIZE, _RUNNING_SLOTS))
    vectors = np.round(_VECTOR * np.exp(2j * np.pi * np.arange(ANGLES) / ANGLES))
    turn = ZERO + vectors.real + vectors.imag * 2**HALF_BITS
    return tables.pack(
        "breathing", {"head": head.astype(np.uint32), "turn": turn.astype(np.uint32)}
    )
