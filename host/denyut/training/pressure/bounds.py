"""What held-out estimates settle for any pressure model: trust, decision point and intervals."""

import numpy as np

from denyut.errors import DenyutError
from denyut.models.scaling import Floats, Integers
from denyut.training.datasets.folds import Folds, folds_by_person, out_of_fold
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.novelty import TypicalShapes, trust

COVERAGE = 0.9
FAMILIAR_SHARE = 0.9  # of new people from the training sensor, who get full trust
LEAST_PEOPLE = 4
ENOUGH_BEATS = 4
_INNER_FOLDS = 5


def usable(measured: Measured) -> tuple[Measured, int]:
    """The recordings to learn from, and the good beats that an answer will need."""
    # A set of 2 s records must get answers too, so its models ask for fewer beats.
    counts = measured.beats[measured.beats > 0]
    least_beats = min(ENOUGH_BEATS, int(np.quantile(counts, 0.25))) if len(counts) else 1
    measured = measured.take(np.flatnonzero(measured.beats >= least_beats))
    if len(set(measured.people)) < LEAST_PEOPLE - 1:
        raise DenyutError("too few people have good beats to train on; record more people")
    return measured, least_beats


def inner_folds(measured: Measured, risk: Floats, seed: int) -> Folds:
    return list(folds_by_person(measured.people, _INNER_FOLDS, seed, risk))


def familiarity(measured: Measured, folds: Folds, seed: int, leeway: int = 1) -> tuple[int, Floats]:
    """The limit of the familiar, and the trust that it gives each recording while held out."""
    shapes = measured.shapes
    distances: Integers = out_of_fold(
        folds, lambda train, test: TypicalShapes.fit(shapes[train], seed).distance(shapes[test])
    ).astype(np.int64)
    familiar = max(int(np.quantile(distances, FAMILIAR_SHARE)), 1) * leeway**2
    return familiar, trust(distances, familiar)


def decision_point(held_out: Floats, measured: Measured) -> tuple[float, float]:
    """The risk midway between the two classes' estimates, and the log odds to a unit of risk.

    That weighs a miss and a false alarm alike, whatever the share of hypertension in the data.
    With a class missing, or no sign of skill, the point stays at 140/90.
    """
    sick = measured.label("hypertension") > 0
    if sick.any() and not sick.all():
        low, high = (np.average(held_out[c], weights=measured.weights[c]) for c in (~sick, sick))
        variance = np.average((held_out - np.where(sick, high, low)) ** 2, weights=measured.weights)
        if high > low:
            return (low + high) / 2, np.clip((high - low) / max(variance, 1e-9), 0.5, 8)
    return 0, 2


def margins(errors: Floats, measured: Measured) -> Floats:
    """Half-widths for SBP and DBP that a new person's error stays within, at `COVERAGE`."""
    if errors.shape[1] == 1:
        return np.zeros(2)
    people = measured.weights.sum()
    level = min(COVERAGE * (people + 1) / people, 1)  # the conformal allowance for a small set
    widths = []
    for sizes in abs(errors[:, 1:]).T:
        order = np.argsort(sizes)
        covered = np.cumsum(measured.weights[order]) / people
        widths.append(sizes[order][np.searchsorted(covered, level - 1e-9)])
    return np.array(widths)
