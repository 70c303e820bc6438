"""A synthetic ECG, for the simulated board and for tests."""

import numpy as np
from numpy.typing import NDArray

from denyut.recordings.recording import Recording

# Each wave is a bell: seconds from the R peak, its standard deviation, and millivolts.
_P = (-0.16, 0.018, 0.14)
_QRS = ((-0.026, 0.007, -0.1), (0.0, 0.01, 1.1), (0.028, 0.009, -0.25))
_T = (0.28, 0.04, 0.3)
_BREATH_HZ = 0.25
_FIBRILLATION_HZ = 6.0
_FIBRILLATION_MV = 0.04
_REACH_SECONDS = 0.8  # of a beat's waves from its peak


def beat_times(
    seconds: float, bpm: float, *, af: bool = False, seed: int = 0
) -> NDArray[np.float64]:
    """The R peaks that `ecg` draws for the same arguments."""
    count = int(2 * seconds * bpm / 60) + 2
    period = 60 / bpm
    if af:
        intervals = period * np.random.default_rng(seed).uniform(0.6, 1.4, count)
    else:
        intervals = period * (1 + 0.03 * np.sin(2 * np.pi * _BREATH_HZ * period * np.arange(count)))
    times = np.cumsum(intervals) - intervals[0] + 0.4
    return times[times < seconds - 0.1]


def ecg(
    seconds: float = 30,
    bpm: float = 72,
    fs: float = 250,
    *,
    af: bool = False,
    noise: float = 0.005,
    seed: int = 0,
) -> Recording:
    """One upright lead in millivolts, on a baseline that sways with breathing.

    With `af` the intervals are random, and fibrillation waves take the P wave's place. `noise` is
    the standard deviation of white noise.
    """
    random = np.random.default_rng(seed)
    t = np.arange(round(seconds * fs)) / fs
    lead = 0.1 * np.sin(2 * np.pi * _BREATH_HZ * t) + noise * random.standard_normal(len(t))
    stretch = np.sqrt(60 / bpm)  # as the QT interval follows the rate
    slow = [_T] if af else [_P, _T]
    waves = [*_QRS, *((at * stretch, width * stretch, size) for at, width, size in slow)]
    for peak in beat_times(seconds, bpm, af=af, seed=seed):
        near = slice(*np.searchsorted(t, [peak - _REACH_SECONDS, peak + _REACH_SECONDS]))
        for at, width, size in waves:
            lead[near] += size * np.exp(-0.5 * ((t[near] - peak - at) / width) ** 2)
    if af:
        drift = np.cumsum(random.standard_normal(len(t))) * 3 / np.sqrt(fs)
        lead += _FIBRILLATION_MV * np.sin(2 * np.pi * _FIBRILLATION_HZ * t + drift)
    return Recording(lead, fs, "ecg", "synthetic ECG", ("ecg",))
