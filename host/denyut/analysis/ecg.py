"""The ECG chain's events in physical units, and their summary over a recording."""

from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from denyut.analysis.reasons import REASONS, commonest_reason, rated_readings
from denyut.analysis.scale import Scale
from denyut.recordings.stream import Event
from denyut_shared.formats import POINT_ONE
from denyut_shared.records import SIGNED_BIAS, ecg_beat, ecg_reading, ecg_window

FULL_SCALE = (1 << 16) - 1
BOUNDARIES = {  # the slot, and which way it counts from the peak
    "p_on": (ecg_beat.P_ON, -1),
    "qrs_on": (ecg_beat.QRS_ON, -1),
    "qrs_off": (ecg_beat.QRS_OFF, 1),
    "t_off": (ecg_beat.T_OFF, 1),
}
FEATURES = {  # the slot, its bias, and counts in a unit
    "mean": (ecg_window.MEAN, SIGNED_BIAS, 4096),
    "variance": (ecg_window.VARIANCE, 0, 65536),
    "skewness": (ecg_window.SKEWNESS, SIGNED_BIAS, 1024),
    "kurtosis": (ecg_window.KURTOSIS, 0, 1024),
    "entropy": (ecg_window.ENTROPY, 0, 1024),
    "activity": (ecg_window.VARIANCE, 0, 65536),
    "mobility": (ecg_window.MOBILITY, 0, 4096),
    "complexity": (ecg_window.COMPLEXITY, 0, 4096),
    "printed_mobility": (ecg_window.PRINTED_MOBILITY, 0, 65536),
    "printed_complexity": (ecg_window.PRINTED_COMPLEXITY, 0, 4096),
}
_POLARITIES = {0: None, ecg_reading.UPRIGHT: "normal", ecg_reading.INVERTED: "inverted"}
DURATIONS = {  # the two boundaries, and why there may be no value
    "pr_ms": ("p_on", "qrs_on", "no P wave before most beats"),
    "qrs_ms": ("qrs_on", "qrs_off", "too few whole beats"),
    "qt_ms": ("qrs_on", "t_off", "too few whole beats"),
}

_SWING_SECONDS = 2.0
_SURVEYED_WINDOWS = 2000
_USUAL_SWING = 4096  # counts from a beat's bottom to its top
_LEAST_SWING = 512


def choose_scale(samples: NDArray[np.float64], fs: float) -> Scale:
    """Fit one lead, in any units, to the core's range. A board's own counts pass untouched."""
    untouched = Scale(np.ones(1), np.zeros(1))
    length = max(1, min(len(samples), round(_SWING_SECONDS * fs)))
    windows = samples[: len(samples) // length * length].reshape(-1, length)
    windows = windows[:: len(windows) // _SURVEYED_WINDOWS + 1]
    windows = np.ma.masked_invalid(windows)
    swings = windows.ptp(axis=1).compressed()
    if not (swings > 0).any():
        return untouched
    swing, values = np.median(swings[swings > 0]), windows.compressed()
    low, high = np.percentile(values, [0.1, 99.9])
    counts = (values == values.round()).all() and values.min() >= 0 and values.max() <= FULL_SCALE
    if counts and swing >= _LEAST_SWING and np.median(values) > _USUAL_SWING:
        return untouched
    # A wandering baseline takes room from the beats, until they would be too coarse.
    room = 0.875 * FULL_SCALE / max(high - low, swing)
    gain = np.clip(room, _LEAST_SWING / swing, _USUAL_SWING / swing)
    middle = (low + high) / 2 if gain <= room else np.median(values)
    return Scale(np.array([gain]), np.array([FULL_SCALE / 2 - gain * middle]))


def decode_beat(record: Sequence[int], rate: float) -> dict[str, Any]:
    time, flags = record[ecg_beat.TIME], record[ecg_beat.FLAGS]
    return {
        "event": "beat",
        "peak": round((time + record[ecg_beat.PEAK] / POINT_ONE) / rate, 4),
        **{
            name: round((time + way * record[slot]) / rate, 4) if record[slot] else None
            for name, (slot, way) in BOUNDARIES.items()
        },
        "interval": round(record[ecg_beat.INTERVAL] / POINT_ONE / rate, 4) or None,
        "quality": record[ecg_beat.QUALITY],
        "good": bool(flags & ecg_beat.GOOD),
        "timed": bool(flags & ecg_beat.TIMED),
        "premature": bool(flags & ecg_beat.PREMATURE),
        "unusual": bool(flags & ecg_beat.UNUSUAL),
        "reason": None if flags & ecg_beat.GOOD else "noisy",
    }


def decode_reading(record: Sequence[int], rate: float) -> dict[str, Any]:
    return {
        "event": "reading",
        "time": round(record[ecg_reading.TIME] / rate, 3),
        "heart_rate_bpm": record[ecg_reading.RATE] / 10 or None,
        "polarity": _POLARITIES[record[ecg_reading.POLARITY]],
        "quality": record[ecg_reading.QUALITY],
        "reason": REASONS[record[ecg_reading.REASON]],
    }


def decode_window(record: Sequence[int], rate: float) -> dict[str, Any]:
    return {
        "event": "window",
        "time": round(record[ecg_window.TIME] / rate, 3),
        "seconds": round(record[ecg_window.LENGTH] / rate, 3),
        **{
            name: round((record[slot] - bias) / unit, 5)
            for name, (slot, bias, unit) in FEATURES.items()
        },
    }


DECODERS = {
    ecg_beat.KIND: decode_beat,
    ecg_reading.KIND: decode_reading,
    ecg_window.KIND: decode_window,
}


def summarise(events: Sequence[Event], rate: float) -> dict[str, Any]:
    """The median rate of the readings, and the median durations of the good, normal beats."""
    readings = [record for kind, record in events if kind == ecg_reading.KIND]
    rated = rated_readings(readings)
    if not rated:
        keys = ["heart_rate_bpm", *DURATIONS, "premature_beats", "polarity"]
        reason = commonest_reason(record[ecg_reading.REASON] for record in readings)
        quality = round(median([record[ecg_reading.QUALITY] for record in readings] or [0]))
        return dict.fromkeys(keys) | {"quality": quality, "reasons": dict.fromkeys(keys, reason)}
    found = [record for kind, record in events if kind == ecg_beat.KIND]
    kinds = ecg_beat.GOOD | ecg_beat.UNUSUAL | ecg_beat.PREMATURE
    beats = [record for record in found if record[ecg_beat.FLAGS] & kinds == ecg_beat.GOOD]
    durations = {name: _duration(beats, a, b, rate) for name, (a, b, _) in DURATIONS.items()}
    polarity = Counter(record[ecg_reading.POLARITY] for record in rated).most_common(1)[0][0]
    return {
        "heart_rate_bpm": round(median(record[ecg_reading.RATE] for record in rated) / 10, 1),
        **durations,
        "premature_beats": sum(bool(beat[ecg_beat.FLAGS] & ecg_beat.PREMATURE) for beat in found),
        "polarity": _POLARITIES[polarity],
        "quality": round(median(record[ecg_reading.QUALITY] for record in rated)),
        "reasons": {name: why for name, (*_, why) in DURATIONS.items() if not durations[name]},
    }


def _duration(beats: Sequence[Sequence[int]], first: str, last: str, rate: float) -> int | None:
    """Milliseconds between two boundaries, if most beats have both."""
    (start, start_way), (end, end_way) = BOUNDARIES[first], BOUNDARIES[last]
    spans = [end_way * b[end] - start_way * b[start] for b in beats if b[start] and b[end]]
    return round(1000 * median(spans) / rate) if 2 * len(spans) > len(beats) else None
