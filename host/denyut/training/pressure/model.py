"""A trained pressure model: what it estimates on the host, its saved form, and its table."""

from binascii import crc32
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denyut import tables
from denyut.models.elm import Elm
from denyut.models.scaling import Floats
from denyut.models.sections import Sections
from denyut.tables.person import MODEL_TABLE
from denyut.training.pressure.features import feature_set
from denyut.training.pressure.measured import SHAPE_FEATURES, Measured
from denyut.training.pressure.novelty import TypicalShapes, shrunk, trust
from denyut_shared import pressure_table as layout
from denyut_shared.records import ppg_beat, pressure, pulse_shape

KIND = "pressure"
_FIRST_RELEASE_IDENTITY = 139540423  # all of its models had it, and their calibrations hold it
_CHANNELS = {"pulse": 1, "max30102": 2}  # by which a board tells its sensors apart


class Estimates(NamedTuple):
    """One row a recording; NaN where there were too few good beats."""

    values: Floats  # the hypertension score, then SBP and DBP if the model has them
    margins: Floats  # of SBP and DBP
    trust: Floats


@dataclass(frozen=True, eq=False)
class PressureModel:
    features: str
    inputs: tuple[str, ...]
    personal: bool  # age and sex follow the inputs
    priors: Floats  # for each output (a column): the intercept, per year, and for a man
    elm: Elm  # the departure from the prior
    typical: TypicalShapes
    familiar: int
    margins: Floats  # SBP's and DBP's at full trust, then (second row) at none
    least_beats: int
    ridge: float = 0  # these two say what the folds chose, if they chose anything
    teaching: float = 0  # how far the targets were moved toward what age and sex predict
    max30102_trust: float = 1  # the most that a pulse of red and infrared light gets
    identity: int = 0  # ties calibrations to the model; 0 derives it from the table

    def estimate(self, measured: Measured, max30102: bool = False) -> Estimates:
        """With the board's integer ELM, pooled by recording."""
        kept = trust(self.typical.distance(measured.shapes), self.familiar)
        kept *= self.max30102_trust if max30102 else 1
        values = prior_inputs(measured, self.personal) @ self.priors
        if len(measured.rows):
            values += shrunk(measured.pool(self.elm.predict_board(self.input_rows(measured))), kept)
        values[:, 0] = squash(values[:, 0])
        margins = np.column_stack([kept, 1 - kept]) @ self.margins
        silent = measured.beats < self.least_beats
        values[silent] = margins[silent] = kept[silent] = np.nan
        return Estimates(values, margins, kept)

    def input_rows(self, measured: Measured) -> NDArray[np.int32]:
        return input_rows(measured, self.features, self.inputs, self.personal)

    def table(self, rate: int, note: Mapping[str, Any]) -> bytes:
        """`rate` is that of the profile the model was trained with."""
        features = feature_set(self.features)
        near = np.concatenate([self.typical.gains, self.typical.centres.ravel()])
        sections = self.elm.sections() | _own_sections(
            [features.picks[n] for n in self.inputs], near
        )
        plan = sections["plan"]
        plan[layout.RATE] = rate if features.source == ppg_beat.KIND else 0
        plan[layout.SOURCE] = features.source
        plan[layout.PERSONAL] = self.personal
        plan[layout.OUTPUTS] = outputs = self.priors.shape[1]
        plan[layout.LEAST_BEATS] = self.least_beats
        plan[layout.FAMILIAR] = self.familiar
        intercepts, per_year, for_male = self.priors
        plan[layout.PRIORS :][:outputs] = biased(intercepts)
        plan[layout.PER_16_YEARS :][:outputs] = biased(16 * per_year)
        plan[layout.FOR_MALE :][:outputs] = biased(for_male)
        plan[layout.MARGINS :][:4] = np.ceil(10 * self.margins).ravel()
        if self.max30102_trust < 1:
            sections["wary"] = np.array([self.max30102_trust * pressure.FULL_TRUST], np.uint16)
        # Not of the whole table: with its own CRC at the end, every table has the same one.
        digest = crc32(tables.pack(KIND, sections)[:-4])
        plan[layout.IDENTITY] = identity = self.identity or (digest >> 2) | 1
        if channels := [n for name, n in _CHANNELS.items() if name in note.get("validated_on", ())]:
            sections["sens"] = np.array(channels, np.uint8)
        about = {"file": MODEL_TABLE, "identity": identity, "age_and_sex": self.personal}
        return tables.pack(KIND, sections, {**note, **about, "inputs": self.inputs})

    def to_dict(self) -> dict[str, Any]:
        return {
            "features": self.features,
            "inputs": list(self.inputs),
            "age_and_sex": self.personal,
            "ridge": self.ridge,
            "teaching": self.teaching,
            "priors": self.priors.tolist(),
            "elm": self.elm.to_dict(),
            "shape_gains": self.typical.gains.tolist(),
            "typical_shapes": self.typical.centres.tolist(),
            "familiar": self.familiar,
            "margins": self.margins.tolist(),
            "least_beats": self.least_beats,
            "max30102_trust": self.max30102_trust,
            "identity": self.identity,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        gains = np.array(data["shape_gains"], np.int64).reshape(SHAPE_FEATURES)
        centres = np.array(data["typical_shapes"], np.int64).reshape(-1, SHAPE_FEATURES)
        return cls(
            data["features"],
            tuple(data["inputs"]),
            bool(data["age_and_sex"]),
            np.array(data["priors"], float),
            Elm.from_dict(data["elm"]),
            TypicalShapes(gains, centres),
            int(data["familiar"]),
            np.array(data["margins"], float).reshape(2, 2),
            int(data["least_beats"]),
            float(data["ridge"]),
            float(data["teaching"]),
            float(data.get("max30102_trust", 1)),
            int(data.get("identity", _FIRST_RELEASE_IDENTITY)),
        )


Fit = Callable[[Measured], PressureModel]


def shape_only_table() -> bytes:
    """A table with no model, which makes the estimator emit shapes for training."""
    return tables.pack(KIND, _own_sections([], []))


def input_rows(
    measured: Measured, features: str, inputs: tuple[str, ...], personal: bool
) -> NDArray[np.int32]:
    names = list(feature_set(features).picks)
    rows = measured.rows[:, [names.index(name) for name in inputs]]
    if not personal:
        return rows
    return np.hstack([rows, prior_inputs(measured, True)[measured.owners, 1:].astype(np.int32)])


def prior_inputs(measured: Measured, personal: bool) -> Floats:
    """One, whole years and maleness; the last two are zero for a model that does not take them."""
    columns = np.zeros((len(measured), 3))
    columns[:, 0] = 1
    if personal:
        columns[:, 1], columns[:, 2] = np.rint(measured.label("age")), measured.label("male")
    return columns


def squash(log_odds: Floats) -> Floats:
    """The board's stand-in for the logistic curve."""
    return 0.5 + 0.499 * log_odds / (abs(log_odds) + 2)


def biased(values: ArrayLike) -> NDArray[np.uint32]:
    """In 1/256, as a table holds outputs and offsets."""
    steps = np.clip(np.rint(256 * np.asarray(values)), -layout.OUTPUT_BIAS, layout.OUTPUT_BIAS)
    return (steps + layout.OUTPUT_BIAS).astype(np.uint32)


def _own_sections(picks: ArrayLike, near: ArrayLike) -> Sections:
    plan = np.zeros(layout.PLAN_SIZE, np.uint32)
    plan[layout.PLAN_VERSION] = layout.VERSION
    plan[layout.PRIORS : layout.MARGINS] = layout.OUTPUT_BIAS
    turn = 2 * np.pi * np.arange(pulse_shape.POINTS) / pulse_shape.POINTS
    return {
        "plan": plan,
        "cosn": np.rint(2048 + 2048 * np.cos(turn)).astype(np.uint16),
        "pick": np.array(picks, np.uint8).ravel(),
        "near": np.array(near, np.uint16),
    }
