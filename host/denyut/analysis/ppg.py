"""The PPG chain's events in physical units, and their summary over a recording."""

from collections.abc import Sequence
from statistics import median
from typing import Any

from denyut.analysis.reasons import REASONS, UNEVEN, commonest_reason, rated_readings
from denyut.recordings.stream import Event
from denyut_shared.formats import POINT_ONE, UNIT_ONE
from denyut_shared.records import SIGNED_BIAS, ppg_beat, ppg_reading

POINTS = {
    "onset": ppg_beat.ONSET,
    "peak": ppg_beat.PEAK,
    "notch": ppg_beat.NOTCH,
    "diastolic": ppg_beat.DIASTOLIC,
}
_MARKS = {
    0: None,
    ppg_beat.MEASURED: "measured",
    ppg_beat.INFLECTION: "inflection",
    ppg_beat.ESTIMATED: "estimated",
}
_REJECTIONS = {
    ppg_beat.CUT: "cut short",
    ppg_beat.NOISY: "noisy",
    ppg_beat.UNLIKE: "unlike the other beats",
}
_VITALS = {  # slot, counts in a unit, decimals
    "heart_rate_bpm": (ppg_reading.RATE, 10, 1),
    "spo2_percent": (ppg_reading.SPO2, 10, 1),
    "spo2_ratio": (ppg_reading.RATIO, UNIT_ONE, 4),
    "breaths_per_min": (ppg_reading.BREATHS, 10, 1),
    "perfusion_percent": (ppg_reading.PERFUSION, 1000, 3),
    "rmssd_ms": (ppg_reading.RMSSD, 4, 1),
    "sdnn_ms": (ppg_reading.SDNN, 4, 1),
}
_WHY_NONE = {
    "spo2_percent": "the ratio is outside the curve; red and infrared may be swapped",
    "spo2_ratio": "needs a steady pulse in both red and infrared",
    "breaths_per_min": "needs half a minute of pulse that breathing moves clearly",
    "perfusion_percent": "the pulse is too small against its level",
    "rmssd_ms": "needs ten good beats in a row, and little noise",
    "sdnn_ms": "needs ten good beats in a row, and little noise",
}
_VARIABILITY = ("rmssd_ms", "sdnn_ms")
_LEAST_TIMED = 1 / 3
_WARM_UP = 10  # readings
_EVEN = 0.15  # of the usual interval
_LEAST_CLEAR = 1 / 6
_FEWEST_INTERVALS = 4


def decode_beat(record: Sequence[int], rate: float) -> dict[str, Any]:
    def seconds(slot: int) -> float:
        return round((record[ppg_beat.TIME] + record[slot] / POINT_ONE) / rate, 4)

    flags, marks = record[ppg_beat.FLAGS], record[ppg_beat.MARKS]
    interval = record[ppg_beat.INTERVAL] / POINT_ONE / rate
    kinds = {name: _MARKS[marks >> 2 * i & 3] for i, name in enumerate(POINTS)}
    return {
        "event": "beat",
        **{name: kinds[name] and seconds(slot) for name, slot in POINTS.items()},
        "end": None if flags & ppg_beat.CUT else seconds(ppg_beat.END),
        "marks": kinds,
        "interval": None if flags & ppg_beat.OUT_OF_STEP else round(interval, 4) or None,
        "quality": record[ppg_beat.QUALITY],
        "good": bool(flags & ppg_beat.GOOD),
        "timed": bool(flags & ppg_beat.TIMED),
        "premature": bool(flags & ppg_beat.PREMATURE),
        "reason": next((why for flag, why in _REJECTIONS.items() if flags & flag), None),
    }


def beat_features(record: Sequence[int], rate: float) -> dict[str, float | None]:
    """The five features of its shape, and its points' times in seconds and amplitudes."""
    has_notch = bool(record[ppg_beat.NOTCH])
    whole = not record[ppg_beat.FLAGS] & ppg_beat.CUT

    def between(first: int, last: int, known: bool = True) -> float | None:
        return round((record[last] - record[first]) / POINT_ONE / rate, 4) if known else None

    def level(slot: int, known: bool = True, above: int = 0) -> float | None:
        return round((record[slot] - above) / UNIT_ONE, 4) if known else None

    foot = record[ppg_beat.ONSET_SCALED]
    return {
        "skewness": round((record[ppg_beat.SKEWNESS] - SIGNED_BIAS) / 1024, 4),
        "prominence_1": level(ppg_beat.PROMINENCE_1),
        "width_1": round(record[ppg_beat.WIDTH_1] / POINT_ONE / rate, 4),
        "prominence_2": level(ppg_beat.PROMINENCE_2),
        "width_2": round(record[ppg_beat.WIDTH_2] / POINT_ONE / rate, 4),
        "CT": between(ppg_beat.ONSET, ppg_beat.PEAK),
        "TSys": between(ppg_beat.ONSET, ppg_beat.NOTCH, has_notch),
        "TDia": between(ppg_beat.NOTCH, ppg_beat.END, has_notch and whole),
        "delT": between(ppg_beat.PEAK, ppg_beat.DIASTOLIC, has_notch),
        "S": level(ppg_beat.PEAK_SCALED),
        "Dic": level(ppg_beat.NOTCH_SCALED, has_notch),
        "Dia": level(ppg_beat.DIASTOLIC_SCALED, has_notch),
        "DiaEnd": level(ppg_beat.END_SCALED, whole),
        "ASys": level(ppg_beat.PEAK_SCALED, above=foot),
        "ADia": level(ppg_beat.DIASTOLIC_SCALED, has_notch, foot),
    }


def decode_reading(record: Sequence[int], rate: float) -> dict[str, Any]:
    values = {
        name: round(record[slot] / unit, decimals) or None
        for name, (slot, unit, decimals) in _VITALS.items()
    }
    return {
        "event": "reading",
        "time": round(record[ppg_reading.TIME] / rate, 3),
        **values,
        "spo2_calibrated": bool(record[ppg_reading.CALIBRATED]),
        "leds_swapped": bool(record[ppg_reading.SWAPPED]),
        "quality": record[ppg_reading.QUALITY],
        "reason": UNEVEN if record[ppg_reading.UNEVEN] else REASONS[record[ppg_reading.REASON]],
    }


DECODERS = {ppg_beat.KIND: decode_beat, ppg_reading.KIND: decode_reading}


def summarise(events: Sequence[Event], rate: float) -> dict[str, Any]:
    """The median of each value over the readings that have it."""
    readings = [record for kind, record in events if kind == ppg_reading.KIND]
    rated = rated_readings(readings)
    summary: dict[str, Any] = {}
    for name, (slot, unit, decimals) in _VITALS.items():
        values = [record[slot] for record in rated if record[slot]]
        if name in _VARIABILITY and len(values) < _LEAST_TIMED * (len(rated) - _WARM_UP):
            values = []  # where noise moves most beats, the few that pass are moved too
        summary[name] = round(median(values) / unit, decimals) if values else None
    if rated:
        reasons = {name: why for name, why in _WHY_NONE.items() if summary[name] is None}
        if "spo2_ratio" in reasons:
            reasons["spo2_percent"] = reasons["spo2_ratio"]
    else:
        codes = (record[ppg_reading.REASON] for record in readings)
        reason = UNEVEN if has_uneven_pulse(readings) else commonest_reason(codes)
        reasons = dict.fromkeys(_VITALS, reason)
    flags = (record[ppg_beat.FLAGS] for kind, record in events if kind == ppg_beat.KIND)
    premature = sum(bool(flag & ppg_beat.PREMATURE) for flag in flags)
    is_pulse = rated or reasons["heart_rate_bpm"] == UNEVEN
    if not is_pulse:
        reasons["premature_beats"] = reasons["heart_rate_bpm"]
    return summary | {
        "premature_beats": premature if is_pulse else None,
        "spo2_calibrated": any(record[ppg_reading.CALIBRATED] for record in rated),
        "quality": round(median([r[ppg_reading.QUALITY] for r in rated or readings] or [0])),
        "reasons": reasons,
    }


def has_uneven_pulse(readings: Sequence[Sequence[int]]) -> bool:
    """Whether a good part of them hold clear beats, with a rate or without."""
    clear = sum(bool(r[ppg_reading.RATE] or r[ppg_reading.UNEVEN]) for r in readings)
    return clear > _LEAST_CLEAR * len(readings)


def is_noise(beats: Sequence[dict[str, Any]]) -> bool:
    """Most are neither good nor in step. A faint pulse may lack shape, but it keeps time."""
    if 2 * sum(beat["good"] for beat in beats) > len(beats):
        return False
    intervals = [beat["interval"] for beat in beats if beat["interval"]]
    if len(intervals) < _FEWEST_INTERVALS:
        return True
    usual = median(intervals)
    return median(abs(interval / usual - 1) for interval in intervals) > _EVEN
