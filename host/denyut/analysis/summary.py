"""Joins what each part of the core says of a recording."""

from collections.abc import Sequence
from typing import Any

from denyut.analysis import ecg, ppg, pressure, rhythm
from denyut.analysis.prepare import Prepared
from denyut.recordings.stream import Event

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
_OF_RAW_LIGHT = ("perfusion_percent", "spo2_percent", "spo2_ratio")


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
