"""Every feature of a beat that the reports and the feature tables show, with its meaning."""

from denyut.analysis import point_features
from denyut.analysis.pulse import Pulse

# By name: the unit, and the meaning.
PPG_FEATURES = {
    "tOnset": ("s", "time of the onset"),
    "tSys": ("s", "time of the systolic peak"),
    "tDic": ("s", "time of the notch"),
    "tDia": ("s", "time of the diastolic peak"),
    "CT": ("s", "onset to systolic peak"),
    "TSys": ("s", "onset to notch"),
    "TDia": ("s", "notch to the next onset"),
    "delT": ("s", "systolic to diastolic peak"),
    "S": ("0..1", "level at the systolic peak"),
    "Dic": ("0..1", "level at the notch"),
    "Dia": ("0..1", "level at the diastolic peak"),
    "DiaEnd": ("0..1", "level at the cycle's end"),
    "ASys": ("0..1", "systolic peak above the onset"),
    "ADia": ("0..1", "diastolic peak above the onset"),
    "skewness": ("", "of the beat's samples"),
    "prominence_1": ("0..1", "of the first peak"),
    "width_1": ("s", "at half that prominence"),
    "prominence_2": ("0..1", "of the second peak; 0 if there is none"),
    "width_2": ("s", "at half that prominence"),
}
ECG_FEATURES = {
    "tPeak": ("s", "time of the QRS peak"),
    "PR": ("s", "P onset to QRS onset"),
    "QRS": ("s", "QRS onset to QRS end"),
    "QT": ("s", "QRS onset to T end"),
}
FEATURES = {"ppg": PPG_FEATURES, "ecg": ECG_FEATURES}
POSITIONS = ("tOnset", "tSys", "tDic", "tDia", "tPeak")  # these say when, not what
ECG_INTERVALS = {"PR": ("qrs_on", "p_on"), "QRS": ("qrs_off", "qrs_on"), "QT": ("t_off", "qrs_on")}


def beat_values(pulse: Pulse, signal: str) -> dict[str, float]:
    """Every feature of the signal's glossary; NaN where the beat lacks it."""
    if signal == "ppg":
        values = point_features.features(pulse) | dict(pulse.shape)
        return {name: values.get(name, float("nan")) for name in PPG_FEATURES}
    spans = {name: pulse.time(end) - pulse.time(on) for name, (end, on) in ECG_INTERVALS.items()}
    return {"tPeak": pulse.time("peak"), **spans}
