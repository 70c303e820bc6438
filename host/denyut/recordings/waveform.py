"""Tells an ECG from a PPG by its shape."""

import numpy as np

from denyut.recordings import survey
from denyut.recordings.sheet import Floats

_LOWEST_ECG_RATE = 50
_WINDOW_SECONDS, _WINDOWS = 2.5, 24
_HALF_QRS_SECONDS = 0.05
_NOISE_CONTRAST, _CLEAR_CONTRAST = 4, 10  # of the tallest peak against the usual bend
# Between these scores it is unclear. A level like raw light's asks more of an ECG.
_UNCLEAR, _UNCLEAR_AS_LIGHT = (0.31, 0.45), (0.5, 0.65)
_LEAST_LIGHT, _SHALLOW = 4096, 0.05  # raw light's counts, and its pulse against them


def signal_of(values: Floats, fs: float) -> str | None:
    """Gives "ecg", or "ppg" for all that has no QRS complexes, or None where it is unclear.

    A QRS rises and falls within 0.1 s by most of the signal's height. A pulse is too slow for
    that, and noise does it all the time.
    """
    rows = survey.windows(values, fs, _WINDOW_SECONDS, _WINDOWS)
    if fs < _LOWEST_ECG_RATE or not len(rows) or rows.shape[1] < 1.2 * fs:
        return "ppg"
    rows = survey.middles(rows)
    for mains in (50, 60):
        rows = survey.smoothed(rows, survey.span(1 / mains, fs))
    lag = survey.span(_HALF_QRS_SECONDS, fs)
    rises, falls = rows[:, lag:-lag] - rows[:, : -2 * lag], rows[:, lag:-lag] - rows[:, 2 * lag :]
    tallest = (np.minimum(np.abs(rises), np.abs(falls)) * (rises * falls > 0)).max(axis=1)
    heights = np.maximum(np.ptp(survey.detrended(rows, 3), axis=1), np.finfo(float).tiny)
    usual = np.median(np.abs(rises + falls), axis=1) / 2 + heights / 100
    contrast, level = np.median(tallest / usual), np.median(rows[:, 0])
    if contrast < _NOISE_CONTRAST:
        return "ppg"
    score = np.median(tallest / heights) * np.sqrt(min(1.2, contrast / _CLEAR_CONTRAST))
    is_light = level >= _LEAST_LIGHT and np.median(heights) < _SHALLOW * level
    low, high = _UNCLEAR_AS_LIGHT if is_light else _UNCLEAR
    return "ecg" if score >= high else "ppg" if score < low else None
