"""The streaming core's beats, in the form that the published methods give theirs."""

from dataclasses import replace
from math import nan
from typing import Any

from denyut.analysis.analyze import Analysis
from denyut.analysis.ppg import beat_features, decode_beat
from denyut.analysis.pulse import ECG_POINTS, MEASURED, SHAPE_FEATURES, Point, Pulse
from denyut_shared.records import ppg_beat


def core_pulses(analysis: Analysis) -> list[Pulse]:
    if analysis.recording.signal == "ecg":
        return [_ecg_pulse(beat) for beat in analysis.beats]
    pulses = [
        _ppg_pulse(decode_beat(record, analysis.rate), beat_features(record, analysis.rate))
        for kind, record in analysis.events
        if kind == ppg_beat.KIND
    ]
    if not analysis.beats:  # the analysis withdraws the beats of mere noise
        return [replace(pulse, rejected="the whole recording is noise") for pulse in pulses]
    return pulses


def _ppg_pulse(beat: dict[str, Any], features: dict[str, Any]) -> Pulse:
    levels = {
        "onset": features["S"] - features["ASys"],
        "peak": features["S"],
        "notch": features["Dic"],
        "diastolic": features["Dia"],
        "end": features["DiaEnd"],
    }
    points = {
        name: Point(beat[name], level, beat["marks"].get(name, MEASURED))
        for name, level in levels.items()
        if beat[name] is not None
    }
    return Pulse(
        points,
        {name: features[name] for name in SHAPE_FEATURES},
        beat["reason"],
        beat["quality"],
    )


def _ecg_pulse(beat: dict[str, Any]) -> Pulse:
    points = {name: Point(beat[name], nan) for name in ECG_POINTS if beat[name] is not None}
    return Pulse(points, rejected=beat["reason"], quality=beat["quality"])
