"""Joins what each part of the core says of a recording."""

from collections.abc import Sequence
from typing import Any

from denyut.analysis import ecg, ppg, pressure, rhythm
from denyut.analysis.decode import decode
from denyut.analysis.prepare import Prepared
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
)
_IN_EVERY_READING = ("time", "heart_rate_bpm", "spo2_percent", "breaths_per_min")
_OF_RAW_LIGHT = ("perfusion_percent", "spo2_percent", "spo2_ratio")


def readings_of(events: Sequence[Event], prepared: Prepared) -> list[dict[str, Any]]:
    withheld = dict.fromkeys(() if prepared.raw_light else _OF_RAW_LIGHT)
    return [
        dict.fromkeys(_IN_EVERY_READING) | (decode(*event, prepared.rate) or {}) | withheld
        for event in events
        if event.kind in (ppg_reading.KIND, ecg_reading.KIND)
    ]


def summarise(events: Sequence[Event], prepared: Prepared) -> dict[str, Any]:
    signal = prepared.job.signal
    vitals, *estimators = _PARTS[signal]
    summary = dict.fromkeys(ALWAYS_GIVEN) | vitals.summarise(events, prepared.rate)
    reasons = summary.pop("reasons")
    no_rate = reasons.get("heart_rate_bpm")
    for estimator in estimators:
        # Whatever passed for beats in a recording that has no rate supports no estimate either.
        # The rhythm weighs noise itself: an uneven pulse is often too unclear for a rate.
        baseless = no_rate and estimator is not rhythm
        part = estimator.summarise([] if baseless else events, prepared.rate)
        reasons |= {key: no_rate or why for key, why in part.pop("reasons").items()}
        summary |= part
    if signal == "ppg" and not prepared.raw_light:
        for key in _OF_RAW_LIGHT:
            if summary[key] is not None:
                summary[key] = None
                reasons[key] = "needs raw light, with its level and falling in systole"
    for key in ALWAYS_GIVEN:
        if summary[key] is None:
            reasons.setdefault(key, f"not measured by {signal.upper()}")
    return summary | {"reasons": reasons}
