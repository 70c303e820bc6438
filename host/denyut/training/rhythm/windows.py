"""Labelled recordings as the board judged them: one row for each window."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from denyut.analysis.rhythm import pool
from denyut.models.elm import Elm
from denyut.models.scaling import Floats
from denyut.training.replay import Records
from denyut_fw.infer.model import UNIT
from denyut_fw.rhythm.estimator import score_of
from denyut_shared.records import rhythm


class Label(NamedTuple):
    name: str
    person: str
    af: float
    group: str  # training gives each group a share of the weight


@dataclass(frozen=True, eq=False)
class Windows:
    """A recording that gave no verdict at all has one unanswered row, so that it still counts."""

    first: NDArray[np.bool_]  # of its recording's rows, which are together
    names: NDArray[np.str_]
    people: NDArray[np.str_]
    af: NDArray[np.bool_]
    groups: NDArray[np.str_]
    spans: NDArray[np.int64]
    answered: NDArray[np.bool_]
    features: NDArray[np.int64]  # zeros where unanswered

    @classmethod
    def collect(cls, labels: Iterable[Label], found: Iterable[Records], inputs: int) -> Self:
        rows = []
        for label, records in zip(labels, found, strict=True):
            measured = iter(records[rhythm.FEATURES_KIND])
            verdicts = [(v[rhythm.SPAN], not v[rhythm.REASON]) for v in records[rhythm.KIND]]
            for index, (span, answered) in enumerate(verdicts or [(0, False)]):
                features = next(measured)[1:] if answered else np.zeros(inputs)
                rows.append((not index, *label, span, answered, features))
        types = (bool, str, str, bool, str, np.int64, bool, np.int64)
        return cls(*map(np.array, zip(*rows, strict=True), types))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __getitem__(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def scores(self, elm: Elm) -> Floats:
        """Exactly the board's, in 0..1, and NaN where it would not answer."""
        log_odds = np.rint(UNIT * elm.predict_board(self.features)[:, 0]).astype(int).tolist()
        scores = np.array([score_of(value) for value in log_odds]) / rhythm.FULL_SCORE
        return np.where(self.answered, scores, np.nan)

    def by_recording(self, scores: Floats) -> tuple[Self, Floats]:
        """The first row of each recording, and the recording's score as `analyze` pools it."""
        starts = np.flatnonzero(self.first)
        parts = zip(np.split(scores, starts[1:]), np.split(self.spans, starts[1:]), strict=True)
        return self[starts], np.array([pool(*part) for part in parts])
