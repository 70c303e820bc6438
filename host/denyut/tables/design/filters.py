"""Designs the shared filters with scipy, quantises them, and checks what quantising left."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from denyut.errors import DenyutError

TAP_ONE = 1 << 11
COEFFICIENT_ONE = 1 << 14
_WORST_RESPONSE_ERROR = 0.02  # of the pass band's gain


def savitzky_golay(window: int, order: int = 3) -> NDArray[np.int64]:
    """Q11 taps from the centre outward. They sum to exactly one, so a level passes unchanged."""
    taps = np.round(signal.savgol_coeffs(window, order)[window // 2 :] * TAP_ONE).astype(np.int64)
    taps[0] = TAP_ONE - 2 * taps[1:].sum()
    if abs(taps[0]) + 2 * np.abs(taps[1:]).sum() >= 1.5 * TAP_ONE:
        raise DenyutError(f"a smoother of {window} samples could overflow; choose a shorter one")
    return taps


def band_pass(low: float, high: float, rate: int) -> NDArray[np.int64]:
    """Q14 gain and two feedback coefficients of a second-order Butterworth band-pass."""
    if not 0 < low < high < rate / 2:
        raise DenyutError(
            f"a band of {low:g}-{high:g} Hz is impossible at {rate} Hz; "
            f"keep 0 < low < high < {rate / 2:g}"
        )
    b, a = signal.butter(1, [low, high], "bandpass", fs=rate)
    quantised = np.round(np.array([b[0], -a[1], -a[2]]) * COEFFICIENT_ONE).astype(np.int64)
    gain, back_1, back_2 = quantised / COEFFICIENT_ONE
    frequencies = np.geomspace(low / 4, rate / 2, 200)
    wanted = signal.freqz(b, a, frequencies, fs=rate)[1]
    got = signal.freqz([gain, 0, -gain], [1, -back_1, -back_2], frequencies, fs=rate)[1]
    stable = np.abs(np.roots([1, -back_1, -back_2])).max() < 1
    if not stable or np.abs(got - wanted).max() > _WORST_RESPONSE_ERROR:
        raise DenyutError(
            f"a band of {low:g}-{high:g} Hz at {rate} Hz does not survive 14-bit coefficients; "
            "raise the lower corner, widen the band or lower the rate"
        )
    return quantised
