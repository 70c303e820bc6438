"""Tells an ECG from a PPG by its shape."""

import numpy as np

from denyut.recordings import survey
from denyut.recordings.sheet import Floats

_LOWEST_ECG_RATE = 50
_WINDOW_SECONDS, _WINDOWS = 2.5, 24
_QRS_FLANK, _PULSE_FLANK = 0.025, 0.05  # seconds; an analogue sensor can make a pulse that narrow
_QRS_BAND, _WHOLE_BAND = (10, 16), (0.7, 25)  # Hz
_SHALLOW = 0.05  # raw light's pulse against its level
# The log odds of an ECG: a logistic regression, fitted on half of the public records and on
# synthetic narrow pulses and noise. It weighs the logarithms of three measures.
_WEIGHTS, _FLOORS = (6.8, -1.7, 0.33), (0.02, 0.02, 1e-4)
_BIAS, _AS_LIGHT = -7.95, -3.2
_UNCLEAR = (-1.0, 1.5)


def signal_of(values: Floats, fs: float) -> str | None:
    """Gives "ecg", or "ppg" for all that has no QRS complexes, or None where it is unclear.

    A QRS is a sharp peak among calm, with power above 10 Hz. A pulse is too slow for
    either, and noise is sharp all the time.
    """
    rows = survey.windows(values, fs, _WINDOW_SECONDS, _WINDOWS)
    if fs < _LOWEST_ECG_RATE or not len(rows) or rows.shape[1] < 1.2 * fs:
        return "ppg"
    level, height = np.median(rows[:, 0]), np.median(np.ptp(rows, axis=1))
    rows = survey.middles(rows / np.ptp(rows, axis=1, keepdims=True))
    share = _qrs_share(rows, fs)
    for mains in (50, 60):
        rows = survey.smoothed(rows, survey.span(1 / mains, fs))
    peaks = [_sharpness(rows, survey.span(flank, fs)) for flank in (_QRS_FLANK, _PULSE_FLANK)]
    odds = _BIAS + np.log(np.add([*peaks, share], _FLOORS)) @ _WEIGHTS
    odds += _AS_LIGHT * (level > survey.ADC_TOP and height < _SHALLOW * level)
    return "ppg" if odds < _UNCLEAR[0] else "ecg" if odds >= _UNCLEAR[1] else None


def _sharpness(rows: Floats, lag: int) -> float:
    """The tallest peak that rises and falls within `lag` samples, against the usual bend."""
    rises, falls = rows[:, lag:-lag] - rows[:, : -2 * lag], rows[:, lag:-lag] - rows[:, 2 * lag :]
    tallest = (np.minimum(np.abs(rises), np.abs(falls)) * (rises * falls > 0)).max(axis=1)
    heights = np.ptp(survey.detrended(rows, 3), axis=1)
    usual = np.median(np.abs(rises + falls), axis=1) / 2 + heights / 100
    return float(np.median(tallest / (usual + 1e-9)))


def _qrs_share(rows: Floats, fs: float) -> float:
    power = np.abs(np.fft.rfft(survey.detrended(rows, 1) * np.hanning(rows.shape[1]))) ** 2
    hz = np.fft.rfftfreq(rows.shape[1], 1 / fs)
    part, whole = (power[:, (hz >= a) & (hz < b)].sum(axis=1) for a, b in (_QRS_BAND, _WHOLE_BAND))
    return float(np.median(part / (whole + 1e-9)))
