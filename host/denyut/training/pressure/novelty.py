"""How far a pulse is from those of the training data, and how much to trust the model there."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.cluster.vq import kmeans2

from denyut.models.scaling import Floats, Integers
from denyut_shared.records.pressure import FULL_TRUST

_MOST_SHAPES = 16  # each takes 38 bytes of a board's heap
_RECORDINGS_A_SHAPE = 6
_LEAST_DEVIATION = 8  # keeps a gain below 2**14
_FARTHEST = 48  # 3 deviations: no one feature counts for more


@dataclass(frozen=True, eq=False)
class TypicalShapes:
    """Cluster centres. One mean would call the empty space between two kinds of pulse familiar."""

    gains: Integers  # 4096 times the steps in 1/16 of each feature's deviation
    centres: Integers

    @classmethod
    def fit(cls, shapes: Floats, seed: int) -> Self:
        deviation = np.maximum(shapes.std(axis=0), _LEAST_DEVIATION)
        count = min(_MOST_SHAPES, max(len(np.unique(shapes, axis=0)) // _RECORDINGS_A_SHAPE, 1))
        with warnings.catch_warnings(action="ignore"):  # of a cluster that ends up empty
            centres, _ = kmeans2(shapes / deviation, count, iter=20, minit="++", seed=seed)
        gains = np.rint(65536 / deviation).astype(np.int64)
        return cls(gains, np.rint(centres * deviation).astype(np.int64))

    def distance(self, shapes: Floats) -> Integers:
        """Exactly what `denyut_fw.pressure.shape.distance` gives."""
        whole = np.rint(shapes).astype(np.int64)
        apart = ((whole - centre) * self.gains >> 12 for centre in self.centres)
        return np.min([(np.minimum(abs(a), _FARTHEST) ** 2).sum(axis=1) for a in apart], axis=0)


def trust(distance: Integers, familiar: int) -> Floats:
    """One up to the familiar distance, then falling with its square; in the board's steps."""
    ratio = np.minimum((familiar << 8) // np.maximum(distance, 1), FULL_TRUST)
    return (ratio * ratio >> 8) / FULL_TRUST


def shrunk(departures: Floats, trusted: Floats) -> Floats:
    """What is kept of each row. As on the board, the score (first column) keeps half or more."""
    kept = departures * trusted[:, None]
    kept[:, 0] = (kept[:, 0] + departures[:, 0]) / 2
    return kept
