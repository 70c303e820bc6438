"""The readings in words, the same for every view."""

from typing import NamedTuple

from denyut.analysis.ecg import DURATIONS
from denyut.analysis.pressure import UNVALIDATED, ranges
from denyut.analysis.reasons import UNEVEN
from denyut.monitor.events import Fields

NO_VALUE = "--"
DEMONSTRATION = f"An {UNVALIDATED}, which can be worse than a constant guess"
HOW_TO_ADAPT = "To adapt it: denyut monitor --study FOLDER, then denyut train FOLDER --adapt"

_FORMS = {  # label, number format and unit
    "heart_rate_bpm": ("Heart rate", ".0f", "bpm"),
    "spo2_percent": ("SpO2", ".0f", "%"),
    "breaths_per_min": ("Breathing", ".0f", "/min"),
    "quality": ("Quality", ".0f", "%"),
    "perfusion_percent": ("Perfusion", ".2f", "%"),
    "rmssd_ms": ("RMSSD", ".0f", "ms"),
    "af_score": ("AF score", ".2f", ""),
    "sbp_mmhg": ("Pressure", ".0f", "mmHg"),
    "hypertension_score": ("Hypertension score", ".2f", ""),
    "pr_ms": ("PR", ".0f", "ms"),
    "qrs_ms": ("QRS", ".0f", "ms"),
    "qt_ms": ("QT", ".0f", "ms"),
}
_PRESSURE = ("sbp_mmhg", "hypertension_score")
_ECG = ("heart_rate_bpm", "quality", "af_score", *DURATIONS)
_OXIMETER = tuple(key for key in _FORMS if key not in DURATIONS)
# An analogue sensor has one colour, and its output has lost the light's level.
_ANALOGUE = tuple(key for key in _OXIMETER if key not in ("spo2_percent", "perfusion_percent"))


class Tile(NamedTuple):
    key: str
    label: str
    value: str
    unit: str
    note: str  # short enough for a quarter of 80 columns
    demonstration: bool = False  # every view sets it apart from the measurements, and smaller

    def phrase(self, with_note: bool) -> str:
        words = f"{self.label} {self.value} {self.unit}".strip()
        return f"{words} ({self.note})" if with_note and self.note else words


def tiles(status: Fields, values: Fields, is_live: bool, is_validated: bool) -> list[Tile]:
    """`values` are the readings that still hold. `is_validated` speaks of the pressure model."""
    keys = _OXIMETER if status.get("channels") != 1 else _ANALOGUE
    return [
        _tile(key, values, is_live, key in _PRESSURE and not is_validated)
        for key in (_ECG if status["signal"] == "ecg" else keys)
    ]


def _tile(key: str, values: Fields, is_live: bool, demonstration: bool) -> Tile:
    label, form, unit = _FORMS[key]
    if values.get(key) is None:
        value, note = NO_VALUE, _why_none(key, values) if is_live else ""
    elif key == "sbp_mmhg":
        value, note = _pressure(values, demonstration)
    else:
        value, note = format(values[key], form), _trust(key, values)
    return Tile(key, label, value, unit, note, demonstration)


def _pressure(values: Fields, demonstration: bool) -> tuple[str, str]:
    """A value and a note. A demonstration leads with its range."""
    middle = "{sbp_mmhg:.0f}/{dbp_mmhg:.0f}".format_map(values)
    if not demonstration:
        return middle, f"90%: {ranges(values)}"
    origin = ", from your cuff reading" * values["pressure_calibrated"]
    return ranges(values), f"90% range about {middle}{origin}"


def _trust(key: str, values: Fields) -> str:
    match key:
        case "spo2_percent":
            return "uncalibrated " * (not values["spo2_calibrated"]) + _ratio(values)
        case "hypertension_score" if values["pressure_unfamiliar"]:
            return "unfamiliar pulse"
        case "hypertension_score" | "af_score":
            return "threshold 0.5"
        case "rmssd_ms" if values["sdnn_ms"]:
            return f"SDNN {values['sdnn_ms']:.0f} ms"
    return "last good beat" if key in DURATIONS else ""


def _why_none(key: str, values: Fields) -> str:
    if not values.get("heart_rate_bpm"):
        reason = "pulse too uneven" if values.get("reason") == UNEVEN else values.get("reason")
        return (reason or "waiting for beats") if key == "heart_rate_bpm" else ""
    match key:
        case "spo2_percent" if values.get("leds_swapped"):
            return "LEDs swapped?"
        case "spo2_percent":
            return f"{_ratio(values)}: off curve" if _ratio(values) else "no pulse in red"
        case "breaths_per_min":
            return "no clear rate"
        case "sbp_mmhg" if values.get("hypertension_score"):
            return "not in this model"
        case "af_score":
            return values["af_reason"] or "needs 30 s"
        case "sbp_mmhg" | "hypertension_score" | "rmssd_ms":
            return "needs more beats"
    return "not found"


def _ratio(values: Fields) -> str:
    return f"R {values['spo2_ratio']:.2f}" if values["spo2_ratio"] else ""
