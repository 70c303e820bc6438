"""Eight features of an ECG segment."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

_SHARED = ("mean", "variance", "skewness", "kurtosis", "entropy", "activity")
PRINTED = (*_SHARED, "printed_mobility", "printed_complexity")
HJORTH = (*_SHARED, "mobility", "complexity")
_BINS = 32  # the paper names no estimator for the entropy


def features(segment: ArrayLike) -> dict[str, float]:
    """Mobility and complexity come as the paper prints them, and as Hjorth defined them.

    The segment must not be flat.
    """
    x = np.asarray(segment, float)
    x = x - x.mean()
    x /= np.abs(x).max()
    first = np.diff(x).var() / x.var()
    second = np.diff(x, 2).var() / np.diff(x).var()
    return {
        "mean": 0.0,  # by the first step; its rounding error would pass for a feature once scaled
        "variance": x.var(),
        "skewness": stats.skew(x),
        "kurtosis": stats.kurtosis(x, fisher=False),
        "entropy": stats.entropy(np.histogram(x, _BINS, (-1, 1))[0], base=2),
        "activity": x.var(),
        "mobility": np.sqrt(first),
        "complexity": np.sqrt(second / first),
        "printed_mobility": first,
        "printed_complexity": np.sqrt(max(second - first, 0)),
    }
