"""Short windows from all through a signal. A median over them gives a jolt or a step one vote."""

from functools import lru_cache

import numpy as np

from denyut.recordings.sheet import Floats

ADC_TOP = 4095  # of the 10- and 12-bit converters of analogue sensors; raw light lies above it


def windows(values: Floats, fs: float, seconds: float = 3.0, most: int = 100) -> Floats:
    """One window a row; none has a gap or is flat. Shorter ones, if gaps leave no room."""
    for length in (round(seconds * fs), round(seconds * fs / 2)):
        length = max(1, min(len(values), length))
        count = min(2 * len(values) // length - 1, most)
        starts = np.linspace(0, len(values) - length, max(0, count)).astype(int)
        rows = values[starts[:, None] + np.arange(length)]
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows := rows[np.ptp(rows, axis=1) > 0]):
            break
    return rows


def smoothed(rows: Floats, span: int) -> Floats:
    """The moving mean along each row, which comes out shorter by `span`."""
    sums = np.cumsum(rows - rows[:, :1], axis=1)
    return rows[:, :1] + (sums[:, span:] - sums[:, :-span]) / span


def middles(rows: Floats) -> Floats:
    """The median of each three along a row, which a lone spike does not reach."""
    before, at, after = rows[:, :-2], rows[:, 1:-1], rows[:, 2:]
    return np.clip(at, np.minimum(before, after), np.maximum(before, after))


def detrended(rows: Floats, degree: int) -> Floats:
    trends = _trends(rows.shape[1], degree)
    return rows - rows @ trends @ trends.T


@lru_cache(maxsize=16)
def _trends(length: int, degree: int) -> Floats:
    return np.linalg.qr(np.vander(np.linspace(-1, 1, length), degree + 1))[0]


def span(seconds: float, fs: float) -> int:
    return max(1, round(seconds * fs))
