"""The inputs that a pressure model can take, as slots of the core's records."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from denyut.errors import DenyutError
from denyut.method_names import LETTERS
from denyut_shared.records import ppg_beat as beat
from denyut_shared.records import pulse_shape as shape

Pick = tuple[int, int]  # a slot, and a slot to subtract from it or 0


@dataclass(frozen=True)
class FeatureSet:
    description: str
    source: int  # the kind of record
    picks: dict[str, Pick]
    # Cross-validation inside the training data takes one of these subsets of the picks.
    menu: list[tuple[str, ...]]

    def columns(self, records: NDArray[np.uint32]) -> NDArray[np.int32]:
        """What the estimator gives its model."""
        rows = records.astype(np.int32)
        columns = [rows[:, a] - rows[:, b] if b else rows[:, a] for a, b in self.picks.values()]
        return np.maximum(np.column_stack(columns), 0)


def _slots(module: object, names: str) -> dict[str, Pick]:
    return {name: (getattr(module, name.upper()), 0) for name in names.split()}


_UPPER_HARMONICS = "harmonic_4 harmonic_5 harmonic_6"
_DERIVATIVES = "upstroke downstroke rebound wave_a wave_b wave_e"
_OUTLINE = "period width_25 width_50 width_75 width_90 area early_area"
_SHAPE = _slots(shape, f"{_OUTLINE} {_DERIVATIVES} harmonic_2 harmonic_3 {_UPPER_HARMONICS}")
_METHOD_A = _slots(beat, "skewness prominence_1 width_1 prominence_2 width_2")
# Both published sets, less tOnset: a position in the recording says nothing about a person.
_METHOD_C = {
    "CT": (beat.PEAK, beat.ONSET),
    "TSys": (beat.NOTCH, beat.ONSET),
    "TDia": (beat.END, beat.NOTCH),
    "delT": (beat.DIASTOLIC, beat.PEAK),
    "S": (beat.PEAK_SCALED, 0),
    "Dic": (beat.NOTCH_SCALED, 0),
    "Dia": (beat.DIASTOLIC_SCALED, 0),
    "ASys": (beat.PEAK_SCALED, beat.ONSET_SCALED),
    "ADia": (beat.DIASTOLIC_SCALED, beat.ONSET_SCALED),
}

_SHAPE_MENU = (_UPPER_HARMONICS, "width_90 wave_a harmonic_4", " ".join(_SHAPE))

FEATURE_SETS = {
    "shape": FeatureSet(
        "the averaged beat's shape", shape.KIND, _SHAPE, [tuple(s.split()) for s in _SHAPE_MENU]
    ),
    "hypertension-elm": FeatureSet(
        "hypertension-elm's five features", beat.KIND, _METHOD_A, [tuple(_METHOD_A)]
    ),
    "pressure-regression": FeatureSet(
        "pressure-regression's times and amplitudes", beat.KIND, _METHOD_C, [tuple(_METHOD_C)]
    ),
}


def feature_set(name: str) -> FeatureSet:
    name = next((method for method, letter in LETTERS.items() if letter == name.lower()), name)
    if name not in FEATURE_SETS:
        raise DenyutError(f"there are no features {name!r}; choose from {', '.join(FEATURE_SETS)}")
    return FEATURE_SETS[name]
