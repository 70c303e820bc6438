"""Joins what each part of the core says of a recording."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from denyut.analysis import ecg, oxygen, ppg, pressure, rhythm
from denyut.analysis.decode import decode
from denyut.analysis.prepare import Prepared
from denyut.analysis.reasons import UNEVEN
from denyut.analysis.timeline import timeline_of
from denyut.recordings.stream import Event
from denyut_shared.records import ecg_reading, ppg_reading

_PARTS = {"ppg": (ppg, pressure, rhythm), "ecg": (ecg, rhythm)}
ALWAYS_GIVEN = (
    "heart_rate_bpm",
    "spo2_percent",
    "spo2_ratio",
    "hypertension_score",
    "sbp_mmhg",
    "dbp_mmhg",
    "af_score",
    "breaths_per_min",
    "desaturations_per_hour",
)
_IN_EVERY_READING = ("time", "heart_rate_bpm", "spo2_percent", "breaths_per_min")
_OF_RAW_LIGHT = ("perfusion_percent", "spo2_percent", "spo2_ratio")
_NOT_RAW_LIGHT = "needs raw light, with its level and falling in systole"
_SWAPPED = "red and infrared look swapped; give --columns in the other order, or set swap_leds"


def readings_of(events: Sequence[Event], prepared: Prepared) -> list[dict[str, Any]]:
    withheld = dict.fromkeys(() if prepared.raw_light else _OF_RAW_LIGHT)
    return [
        dict.fromkeys(_IN_EVERY_READING) | (decode(*event, prepared.rate) or {}) | withheld
        for event in events
        if event.kind in (ppg_reading.KIND, ecg_reading.KIND)
    ]


def summarise(events: Sequence[Event], prepared: Prepared, seconds: float = 0) -> dict[str, Any]:
    """`seconds` is the recording's length, which may reach past its last reading."""
    signal = prepared.job.signal
    vitals, *estimators = _PARTS[signal]
    summary = dict.fromkeys(ALWAYS_GIVEN) | vitals.summarise(events, prepared.rate)
    reasons = summary.pop("reasons")

    def add(part: dict[str, Any], first_cause: str | None) -> None:
        reasons.update({key: first_cause or why for key, why in part.pop("reasons").items()})
        summary.update(part)

    def withhold(keys: Sequence[str], why: str) -> None:
        add(dict.fromkeys(keys) | {"reasons": dict.fromkeys(keys, why)}, None)

    # Whatever passed for beats in a recording that has no rate supports no estimate either.
    no_rate = reasons.get("heart_rate_bpm")
    trusted = [] if no_rate else events
    for estimator in estimators:
        # But a clear pulse can be too uneven for a sure rate, and that is what AF looks like.
        judged = events if estimator is rhythm and no_rate == UNEVEN else trusted
        add(estimator.summarise(judged, prepared.rate), no_rate)
    timeline = timeline_of(trusted, prepared, seconds)
    summary["measured_share"] = round(timeline.measured_share, 3)
    if signal == "ppg":
        summary["leds_swapped"] = prepared.raw_light and _mostly_swapped(trusted)
        if summary["leds_swapped"]:
            withhold(["spo2_percent"], _SWAPPED)
        if not prepared.raw_light:
            withhold([key for key in _OF_RAW_LIGHT if summary[key] is not None], _NOT_RAW_LIGHT)
        no_spo2 = reasons.get("spo2_percent")
        add(oxygen.summarise(np.empty(0) if no_spo2 else timeline.spo2), no_spo2)
    for key in ALWAYS_GIVEN:
        if summary[key] is None:
            reasons.setdefault(key, f"not measured by {signal.upper()}")
    return summary | {"reasons": reasons}


def _mostly_swapped(events: Sequence[Event]) -> bool:
    readings = [record for kind, record in events if kind == ppg_reading.KIND]
    swapped = sum(record[ppg_reading.SWAPPED] for record in readings)
    return swapped > sum(bool(record[ppg_reading.SPO2]) for record in readings)
