"""pressure-regression's times and amplitudes, from the four points of any pipeline."""

from collections.abc import Sequence

import numpy as np

from denyut.analysis.pulse import Pulse

# Each is a point's time or level, less another's if two are named.
TIMES = {
    "tOnset": ("onset",),
    "tSys": ("peak",),
    "tDic": ("notch",),
    "tDia": ("diastolic",),
    "CT": ("peak", "onset"),
    "TSys": ("notch", "onset"),
    "TDia": ("end", "notch"),
    "delT": ("diastolic", "peak"),
}
AMPLITUDES = {
    "S": ("peak",),
    "Dic": ("notch",),
    "Dia": ("diastolic",),
    "DiaEnd": ("end",),
    "ASys": ("peak", "onset"),
    "ADia": ("diastolic", "onset"),
}
FEATURES = (*TIMES, *AMPLITUDES)

_SYSTOLIC = ("S", "ASys", "tOnset", "CT", "TSys", "delT")
_DIASTOLIC = ("Dia", "ADia", "Dic", "CT", "TDia", "delT")
FEATURE_SETS = {
    "systolic": _SYSTOLIC,
    "diastolic": _DIASTOLIC,
    "both": tuple(dict.fromkeys(_SYSTOLIC + _DIASTOLIC)),
}


def features(pulse: Pulse) -> dict[str, float]:
    """Seconds, and levels on the 0..1 scale. NaN where a point is missing."""
    return {
        name: float(read(point) - sum(map(read, origin)))
        for read, table in ((pulse.time, TIMES), (pulse.level, AMPLITUDES))
        for name, (point, *origin) in table.items()
    }


def mean_features(pulses: Sequence[Pulse]) -> dict[str, float]:
    """Means over the beats that were not rejected. NaN where none of them has the feature."""
    beats = [features(pulse) for pulse in pulses if not pulse.rejected]
    known = {name: [beat[name] for beat in beats if np.isfinite(beat[name])] for name in FEATURES}
    return {name: float(np.mean(values)) if values else np.nan for name, values in known.items()}
