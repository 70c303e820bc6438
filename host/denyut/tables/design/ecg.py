"""Designs `ecg.dnt`: the ECG chain's filters and thresholds."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from denyut import tables
from denyut.errors import DenyutError
from denyut_fw.ecg import detector, tuning
from denyut_shared.formats import SHARE_ONE
from denyut_shared.records import ecg_reading

RATE = 250
POLARITIES = {"auto": 0, "normal": ecg_reading.UPRIGHT, "inverted": ecg_reading.INVERTED}

_REACH = 6  # taps on each side of the centre
_TRANSITION_HZ = 23.0  # what 13 taps need to fall
_TAP_ONE = 2048
_TAP_BIAS = 32768
_BASELINE_BLOCKS = 12
_WEIGHT_ONE = 128
_LEAST_NOTCH_DB = 40.0


def _samples(seconds: float) -> int:
    return round(seconds * RATE)


def _share(value: float) -> int:
    return round(value * SHARE_ONE)


def _threshold(slot: int, level: float, noise: float, ceiling: float) -> dict[int, int]:
    return {slot: _share(level), slot + 1: _share(noise), slot + 2: _share(ceiling)}


_DETECTOR = {
    detector.LEAST_HEIGHT: 32,
    detector.STRONG: _share(0.5),
    detector.T_TIME: _samples(0.36),
    detector.T_SHARE: _share(0.7),
    detector.LATE_T_TIME: _samples(0.46),
    detector.LATE_T_SHARE: _share(0.4),
    detector.P_TIME: _samples(0.3),
    detector.P_SHARE: _share(0.6),
    detector.HOLE: _share(1.4),
    detector.EARLY: _share(0.6),
    **_threshold(detector.MISSED, level=0.15, noise=0.7, ceiling=0.4),
    **_threshold(detector.PLAIN, level=0.25, noise=1.2, ceiling=0.7),
    **_threshold(detector.SPARE, level=0.25, noise=2.5, ceiling=1.5),
}
_TUNING = {
    tuning.QRS_SLOPE: _share(0.06),
    tuning.QRS_RIPPLE: _share(3.0),
    tuning.LONGEST_PR: _samples(0.29),
    tuning.P_LEAST_SIZE: 10,
    tuning.P_LEAST_LIKENESS: 60,
    tuning.T_REACH: _share(6.75),
    tuning.ALIKE: 60,
    tuning.GOOD_QUALITY: 50,
    tuning.CLEAR_QUALITY: 80,
    tuning.LEAST_TRUST: 60,
    tuning.BELIEF: 58,
}


def notch_taps(mains: int | None) -> NDArray[np.float64]:
    """A quantised linear-phase low-pass with zeros at 50 and 60 Hz, or at `mains` alone.

    Unlike an IIR notch it does not ring after a QRS complex, which would hide the complex's end.
    """
    notches = [mains] if mains else [50, 60]
    grid = np.linspace(0, RATE / 2, 251)
    stop = min(notches) - 2
    passed = grid <= stop - _TRANSITION_HZ
    weight = np.where(np.isin(grid, [0, *notches]), 1000.0, passed | (grid >= stop))
    basis = np.cos(2 * np.pi / RATE * np.outer(grid, np.arange(_REACH + 1))) * [1, *[2] * _REACH]
    half = np.linalg.lstsq(basis * weight[:, None], passed * weight, rcond=None)[0]
    half = np.round(half * _TAP_ONE)
    half[0] = _TAP_ONE - 2 * half[1:].sum()
    taps = np.concatenate([half[:0:-1], half]) / _TAP_ONE
    left = np.abs(signal.freqz(taps, worN=np.array(notches, float), fs=RATE)[1]).max()
    assert left < 10 ** (-_LEAST_NOTCH_DB / 20) and np.abs(taps).sum() < 1.5
    return taps


def baseline_weights() -> NDArray[np.float64]:
    """The quantised weights of the blocks whose mean is the baseline: a Hann window of 1.5 s."""
    half = signal.windows.hann(_BASELINE_BLOCKS + 2)[1 : _BASELINE_BLOCKS // 2 + 1]
    half = np.diff(np.round(np.cumsum(half) / half.sum() * _WEIGHT_ONE / 2), prepend=0)
    return np.concatenate([half, half[::-1]]) / _WEIGHT_ONE


def design(mains: int | None = None, polarity: str = "auto") -> bytes:
    """The table. Naming the mains frequency, 50 or 60, keeps only that notch."""
    if mains not in (None, 50, 60):
        raise DenyutError(f"mains at {mains} Hz is not supported; choose 50 or 60")
    if polarity not in POLARITIES:
        raise DenyutError(f"there is no polarity {polarity!r}; choose from {', '.join(POLARITIES)}")
    tune = {tuning.RATE: RATE, tuning.POLARITY: POLARITIES[polarity], **_TUNING}
    sections = {
        "tune": np.array([tune[slot] for slot in range(tuning.SIZE)]),
        "pick": np.array([_DETECTOR[slot] for slot in range(detector.PARAMETERS)]),
        "taps": notch_taps(mains)[_REACH:] * _TAP_ONE + _TAP_BIAS,
        "base": baseline_weights() * _WEIGHT_ONE,
    }
    note = {"rate": RATE, "mains": mains, "polarity": polarity}
    return tables.pack("ecg-profile", {k: v.astype(np.uint16) for k, v in sections.items()}, note)
