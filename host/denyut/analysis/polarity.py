"""Finds which way up a PPG is, and whether it is raw light."""

from dataclasses import dataclass

import numpy as np

from denyut.recordings import survey
from denyut.recordings.recording import Recording
from denyut.recordings.sheet import Floats

POLARITIES = ("auto", "normal", "inverted")
_SHAPE_RATE = 50  # Hz; enough for a pulse's shape
_HUM_SECONDS, _SLOPE_SECONDS, _CALM_SECONDS = 0.05, 0.06, 0.2
_LEAST_SECONDS = 1.0
_DEEPEST_PULSE = 0.25  # of the level; a fingertip's is 0.002 to 0.2
_ONSET_WEIGHT = 0.7  # fitted on half of the public records
# How far each kind of level leans toward upright.
_TWO_CHANNELS, _NO_LEVEL, _ANALOGUE, _CLIPPED = -0.25, 0.35, 0.6, 2.0
_RAILS, _AT_RAILS = (
    (0, 1023, 4095, 65535),
    0.05,
)  # an ADC's ends, and a clipped signal's share there
_LEAST_BALANCE = 0.15  # of the steepest slopes in a window's two halves
_CLOSE = 0.3


@dataclass(frozen=True)
class Orientation:
    inverted: bool  # it falls in systole
    is_close: bool  # the level decided, for want of a shape or against it
    is_light: bool  # its level and its pulse are such as a photodiode gives
    why: str
    has_shape: bool = False  # its beats start one way
    level: float = 0.0
    is_counts: bool = False  # whole numbers, none negative


def orientation(recording: Recording) -> Orientation:
    """Weigh the pulse's shape against what its level makes likely."""
    rows = survey.windows(recording.samples[:, -1], recording.fs)
    two = recording.samples.shape[1] == 2
    if not len(rows) or rows.shape[1] < max(10, _LEAST_SECONDS * recording.fs):
        raw = two or bool(len(rows) and rows.min() > survey.ADC_TOP)
        return Orientation(two, False, raw, "it has too little unbroken signal to show a shape")
    level, is_whole = abs(float(np.median(rows[:, 0]))), bool((rows == rows.round()).all())
    step = max(1, int(recording.fs // _SHAPE_RATE))
    fs = recording.fs / step
    waves = survey.smoothed(rows, survey.span(_HUM_SECONDS, recording.fs))[:, ::step]
    waves = survey.smoothed(waves, survey.span(_SLOPE_SECONDS, fs))
    is_shallow = np.median(np.ptp(survey.detrended(waves, 3), axis=1)) < _DEEPEST_PULSE * level
    is_light = bool(is_shallow and (two or level > survey.ADC_TOP or not is_whole))
    is_counts = is_whole and bool(rows.min() >= 0)
    if two:
        leaning, kind = _TWO_CHANNELS, "red and infrared are nearly always raw light"
    elif is_shallow and level > survey.ADC_TOP:
        leaning, kind = 0.0, "its level may be raw light's"
    elif is_counts and np.isin(rows, _RAILS).mean() > _AT_RAILS:
        leaning, kind = _CLIPPED, "it clips as an analogue sensor does"
    elif is_counts:
        leaning, kind = _ANALOGUE, "its counts are those of an analogue sensor or a monitor"
    else:
        leaning, kind = _NO_LEVEL, "its level says little"
    shape = _upward(waves, fs)
    score = shape + leaning
    has_shape = abs(shape) >= _CLOSE
    way = ("upward" if shape > 0 else "downward") if has_shape else "neither way"
    is_close = not has_shape or shape * score <= 0
    why = f"its beats start {way}, and {kind}"
    return Orientation(score < 0, is_close, is_light, why, has_shape, level, is_counts)


def _upward(waves: Floats, fs: float) -> float:
    """Systole is the steepest slope, and the one that breaks a calm.

    An amplifier's high-pass filter makes the fall after the peak as steep as the rise, but no
    filter can put that fall first. So the slope counts most against the calm just before it.
    """
    lag, calm = survey.span(_SLOPE_SECONDS, fs), survey.span(_CALM_SECONDS, fs)
    slopes = survey.detrended(waves[:, lag:] - waves[:, :-lag], 2)  # a baseline may be settling
    # Beats fill both halves of a window. A lone step, as when a probe comes off, has no say.
    first, second = (np.abs(half).max(axis=1) for half in np.array_split(slopes, 2, axis=1))
    slopes = slopes[np.minimum(first, second) > _LEAST_BALANCE * np.maximum(first, second)]
    if not len(slopes):
        return 0.0
    slopes /= np.abs(slopes).max(axis=1, keepdims=True)
    power = slopes**2
    before = survey.smoothed(power, calm)[:, :-lag] + 0.1 * power.mean(axis=1, keepdims=True)
    onsets = slopes[:, calm + lag :] / np.sqrt(before)
    return _ONSET_WEIGHT * _skewness(onsets) + (1 - _ONSET_WEIGHT) * _skewness(slopes)


def _skewness(rows: Floats) -> float:
    squares = rows * rows
    spread = np.maximum(squares.mean(axis=1), 1e-12) ** 1.5
    return float(np.median((squares * rows).mean(axis=1) / spread))
