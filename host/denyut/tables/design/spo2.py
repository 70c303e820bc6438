"""The curve from the ratio of ratios to SpO2."""

import numpy as np

from denyut import tables

LOWEST_PERCENT = 50
_RATIOS = np.arange(33) / 16
_LOWEST_RATIO = 0.25  # no blood gives less


def default_curve() -> bytes:
    """The textbook line. It is a calibration of no board, and says so."""
    return curve_table(110.0, -25.0, calibrated=False)


def curve_table(intercept: float, slope: float, calibrated: bool) -> bytes:
    percent = np.minimum(intercept + slope * _RATIOS, 100)
    percent[(_RATIOS < _LOWEST_RATIO) | (percent < LOWEST_PERCENT)] = 0  # no answer there
    points = np.array([calibrated, *np.round(10 * percent)], np.uint16)
    return tables.pack("spo2-curve", {"spo2": points}, {"coefficients": [intercept, slope]})
