"""Dips in SpO2, and the time under 90 %, from one value a second. NaN is a second not measured."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from denyut.analysis.timeline import Series

LOW_PERCENT = 90
DIP_POINTS = 3
DIP_SECONDS = 10
KEYS = ("desaturations", "desaturations_per_hour", "under_90_share")

_BASELINE_S = 120
_BASELINE_QUANTILE = 0.75  # above the median, which dips that follow each other would drag down
_RECOVERED_POINTS = 2  # less than a dip, so that a waver at the threshold does not split one
_LONGEST_GAP_S = 10
_HALF_STEP = 0.05  # readings come in tenths, which floats do not hold exactly
_SECONDS_AT_ONCE = 4096


class Dip(NamedTuple):
    start: int  # the first second that is three points down
    end: int  # just past the last
    baseline: float
    lowest: float


def find_dips(spo2: Series) -> list[Dip]:
    baseline = _baseline(spo2)
    measured = np.flatnonzero(np.isfinite(baseline - spo2))
    depth = (baseline - spo2)[measured] + _HALF_STEP
    # Seconds share a number until SpO2 recovers, or goes unmeasured for long.
    numbers = np.cumsum(
        (depth < _RECOVERED_POINTS) | (np.diff(measured, prepend=0) > _LONGEST_GAP_S)
    )
    deep = depth >= DIP_POINTS
    return [
        Dip(int(at[0]), int(at[-1]) + 1, float(baseline[at[0]]), float(spo2[at].min()))
        for at in np.split(measured[deep], 1 + np.flatnonzero(np.diff(numbers[deep])))
        if len(at) >= DIP_SECONDS
    ]


def _baseline(spo2: Series) -> Series:
    """For each second, the upper quartile of the two minutes before it."""
    windows = sliding_window_view(np.append(np.full(_BASELINE_S, np.nan), spo2), _BASELINE_S)[:-1]
    baseline = np.full(len(spo2), np.nan)
    for start in range(0, len(spo2), _SECONDS_AT_ONCE):
        ordered = np.sort(windows[start : start + _SECONDS_AT_ONCE])  # NaN goes last
        counts = np.isfinite(ordered).sum(axis=1)
        quartiles = ordered[np.arange(len(ordered)), (_BASELINE_QUANTILE * counts).astype(int)]
        baseline[start : start + len(ordered)] = np.where(counts >= DIP_SECONDS, quartiles, np.nan)
    return baseline


def summarise(spo2: Series) -> dict[str, Any]:
    """Rates and shares are of the time that has an SpO2, not of the whole recording."""
    seconds = int(np.isfinite(spo2).sum())
    if seconds < _BASELINE_S:
        return dict.fromkeys(KEYS) | {"reasons": dict.fromkeys(KEYS, "needs two minutes of SpO2")}
    dips = len(find_dips(spo2))
    return {
        "desaturations": dips,
        "desaturations_per_hour": round(3600 * dips / seconds, 1),
        "under_90_share": round(int((spo2 < LOW_PERCENT).sum()) / seconds, 4),
        "reasons": {},
    }
