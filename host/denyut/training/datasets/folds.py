"""Cross-validation folds that never split a person."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denyut.errors import DenyutError

Indices = NDArray[np.intp]
Folds = list[tuple[Indices, Indices]]


def folds_by_person(
    people: ArrayLike, count: int, seed: int = 0, strata: ArrayLike | None = None
) -> Iterator[tuple[Indices, Indices]]:
    """Yield the training and test rows of each fold. `people` names each row's person.

    With numeric `strata` (a class or a pressure for each row), each fold gets an even share of
    low and high values. With fewer people than `count`, each person is a fold.
    """
    names, person = np.unique(np.asarray(people), return_inverse=True)
    if len(names) < 2 or count < 2:
        raise DenyutError(
            f"cross-validation by person needs two people and two folds or more; "
            f"got {len(names)} and {count}"
        )
    count = min(count, len(names))
    random = np.random.default_rng(seed)
    order = random.permutation(len(names))
    if strata is not None:
        level = np.bincount(person, np.asarray(strata, float)) / np.bincount(person)
        order = order[np.argsort(level[order], kind="stable")]
    rounds = [random.permutation(count) for _ in range(0, len(names), count)]
    fold_of = np.empty(len(names), int)
    fold_of[order] = np.concatenate(rounds)[: len(names)]
    for fold in range(count):
        held_out = fold_of[person] == fold
        yield np.flatnonzero(~held_out), np.flatnonzero(held_out)


def out_of_fold(
    folds: Iterable[tuple[Indices, Indices]], predict: Callable[[Indices, Indices], ArrayLike]
) -> NDArray[np.float64]:
    """What `predict(train, test)` gives for each fold's test rows, in the order of the rows."""
    rows, parts = zip(*((test, predict(train, test)) for train, test in folds), strict=True)
    return np.concatenate(parts, dtype=float)[np.argsort(np.concatenate(rows))]


def person_weights(people: ArrayLike) -> NDArray[np.float64]:
    """Row weights that add up to one for each person."""
    _, person, rows = np.unique(np.asarray(people), return_inverse=True, return_counts=True)
    return 1 / rows[person]
