"""A labelled set after the core has measured it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from denyut.analysis.pressure import settled
from denyut.models.scaling import Floats
from denyut.recordings.label_values import HYPERTENSIVE_DBP, HYPERTENSIVE_SBP
from denyut.training.cache import Records
from denyut.training.datasets.example import Example
from denyut.training.datasets.folds import Indices, person_weights
from denyut.training.pressure.features import FeatureSet
from denyut_shared.records import ppg_beat, pulse_shape

SHAPE_FEATURES = pulse_shape.SIZE - pulse_shape.PERIOD
TYPICAL_SD = (20, 12)  # mmHg between people; it puts SBP and DBP on one scale


@dataclass(frozen=True, eq=False)
class Measured:
    """The first three fields have an entry for each recording, the others for each input row."""

    examples: Sequence[Example]
    beats: NDArray[np.int64]  # in the fullest average; 0 where the core found no good beat
    shapes: Floats
    rows: NDArray[np.int32]  # a good beat or a settled average, one column for each pick
    owners: Indices
    shares: Floats  # they add up to one for each recording

    @classmethod
    def from_records(
        cls, examples: Sequence[Example], records: Iterable[Records], features: FeatureSet
    ) -> Self:
        beats, shapes = np.zeros(len(examples), np.int64), np.zeros((len(examples), SHAPE_FEATURES))
        rows = [np.empty((0, len(features.picks)), np.int32)]
        owners, shares = [np.empty(0, np.intp)], [np.empty(0)]
        for index, found in enumerate(records):
            if not len(found[pulse_shape.KIND]):
                continue
            source = settled(found[pulse_shape.KIND])
            weights = source[:, pulse_shape.BEATS].astype(float)
            beats[index] = weights.max()
            shapes[index] = np.average(source[:, pulse_shape.PERIOD :], axis=0, weights=weights)
            if features.source == ppg_beat.KIND:
                source = _good(found[ppg_beat.KIND])
                weights = np.ones(len(source))
            rows.append(features.columns(source))
            owners.append(np.full(len(source), index))
            shares.append(weights / weights.sum())
        return cls(examples, beats, shapes, np.vstack(rows), np.hstack(owners), np.hstack(shares))

    def __len__(self) -> int:
        return len(self.examples)

    @cached_property
    def people(self) -> NDArray[np.str_]:
        return np.array([example.person for example in self.examples])

    @cached_property
    def sensors(self) -> NDArray[np.str_]:
        return np.array([example.sensor for example in self.examples])

    @cached_property
    def weights(self) -> Floats:
        """For each recording, so that every person counts the same."""
        return person_weights(self.people)

    def label(self, name: str) -> Floats:
        return np.array([example.labels.get(name, np.nan) for example in self.examples])

    def cuff_targets(self) -> Floats:
        """Risk, SBP and DBP. Risk is the distance past 140/90, which teaches more than the side."""
        cuffs = np.column_stack([self.label("sbp"), self.label("dbp")])
        risk = ((cuffs - (HYPERTENSIVE_SBP, HYPERTENSIVE_DBP)) / TYPICAL_SD).max(axis=1)
        return np.column_stack([risk, cuffs])

    def take(self, recordings: Indices) -> Self:
        place = np.full(len(self), -1)
        place[recordings] = np.arange(len(recordings))
        kept = place[self.owners] >= 0
        return type(self)(
            [self.examples[index] for index in recordings],
            self.beats[recordings],
            self.shapes[recordings],
            self.rows[kept],
            place[self.owners[kept]],
            self.shares[kept],
        )

    def thinned(self, most: int) -> Self:
        """About `most` rows, evenly spaced, and at least one of every recording."""
        kept = np.arange(len(self.rows)) % -(-len(self.rows) // most) == 0
        kept[np.unique(self.owners, return_index=True)[1]] = True
        owners, shares = self.owners[kept], self.shares[kept]
        shares = shares / np.bincount(owners, shares)[owners]
        return type(self)(self.examples, self.beats, self.shapes, self.rows[kept], owners, shares)

    def pool(self, outputs: Floats) -> Floats:
        """From a row of outputs for each input row to their mean for each recording."""
        return np.column_stack(
            [np.bincount(self.owners, self.shares * column, len(self)) for column in outputs.T]
        )


def _good(beats: NDArray[np.uint32]) -> NDArray[np.uint32]:
    return beats[beats[:, ppg_beat.FLAGS] & (ppg_beat.GOOD | ppg_beat.CUT) == ppg_beat.GOOD]
