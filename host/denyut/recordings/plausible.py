"""Faults of a log that leave well-formed numbers, and show only in their values."""

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings.sheet import BLOCK_VALUES, Floats

_LEAST_COUNT = 1000  # smaller values may be volts, which pass through zero
_DIGIT_FACTOR = 5  # a lost or added digit changes a count about tenfold
_STEADY = 0.05
_FEWEST_TURNS = 20
# What programs write for "no value": nines, and the ends of their integers' ranges.
_MARKS = [
    *(sign * (10.0**digits - 1) for digits in range(2, 10) for sign in (1, -1)),
    *(end for bits in (15, 23, 31) for end in (-(2.0**bits), 1 - 2.0**bits, 2.0**bits - 1)),
    *(-99.9, -99.99, -999.9, -999.99, -9999.9, -888, -8888, 8888),
    *(0, -1, -1000, 2**16 - 1, 2**24 - 1, 2**32 - 1),
]
_SURVEYED = 1 << 14
_MANY_LONE = 5
_LEAP = 3  # times the signal's own largest steps


def blank_marks(samples: Floats) -> list[str]:
    """Make gaps of -999 and its kin. A signal may pass through such a value, but not leap to it."""
    notes = []
    for values in samples.T:
        if len(values) <= _SURVEYED and not np.isin(values, _MARKS).any():
            continue  # as nearly all are, so short files stay quick
        places = np.arange(0, len(values) - 1, len(values) // _SURVEYED + 1)
        pairs = np.column_stack([values[places], values[places + 1]])
        pairs = pairs[(np.isfinite(pairs) & ~np.isin(pairs, _MARKS)).all(axis=1)]
        if len(pairs) < _FEWEST_TURNS or not np.ptp(pairs):
            continue
        low, high = np.percentile(pairs, [1, 99])
        largest = np.percentile(np.abs(np.diff(pairs)), 99)
        outside = np.flatnonzero((values < low) | (values > high))
        outside = outside[np.isin(values[outside], _MARKS)]
        for mark in np.unique(values[outside]):
            rows = outside[values[outside] == mark]
            beside, beyond = (values.take(np.r_[rows - n, rows + n], mode="clip") for n in (1, 2))
            edge = np.isfinite(beside + beyond) & (beside != mark)
            leaps, flanks = np.abs(beside - mark)[edge], np.abs(beyond - beside)[edge]
            # An ECG has large steps of its own, but does not leap out of a calm and then stay.
            stays = mark and (np.diff(rows) == 1).any() and len(leaps)
            step = min(largest, np.median(flanks)) if stays else largest
            leap = np.median(leaps) if len(leaps) else max(low - mark, mark - high)
            if leap > _LEAP * step + (high - low) / 4:
                samples[rows] = np.nan
                lone = _bridge_lone(samples, rows)
                notes.append(
                    f"rows of {mark:.10g} hold no sample, and were taken as gaps"
                    f"{' or, if alone, interpolated' * lone}: {len(rows)}, "
                    f"the first at sample {rows[0] + 1}"
                )
    return notes


def _bridge_lone(samples: Floats, rows: np.ndarray) -> bool:
    """Many single gaps would leave no stretch long enough for a rate."""
    rows = rows[(rows > 0) & (rows < len(samples) - 1)]
    middles = (samples[rows - 1] + samples[rows + 1]) / 2
    are_many = bool(np.isfinite(middles[:, 0]).sum() >= _MANY_LONE)
    if are_many:
        samples[rows] = middles
    return are_many


def is_filler(times: Floats, samples: Floats) -> np.ndarray:
    """The rows, in runs, whose time and sample are the same mark: "-999,-999" or "0,0"."""
    same = times == samples[:, 0]
    same[same] = np.isin(times[same], _MARKS)
    return same & (np.r_[same[1:], False] | np.r_[False, same[:-1]])


def blank_slips(samples: Floats) -> list[str]:
    """Make a gap of each lone count that lost digits, or ran into the next, on a serial line."""
    slips: list[int] = []
    for start in range(0, len(samples) if len(samples) > 3 else 0, BLOCK_VALUES):
        rows = np.arange(start, min(start + BLOCK_VALUES, len(samples)))
        # At either end, the two nearest samples stand in for the neighbours.
        before = samples[np.where(rows == 0, 2, rows - 1)]
        after = samples[np.where(rows == len(samples) - 1, rows - 2, rows + 1)]
        value = samples[rows]
        is_steady = (before >= _LEAST_COUNT) & (np.abs(after - before) < _STEADY * before)
        is_off = (value * _DIGIT_FACTOR < before) | (value > _DIGIT_FACTOR * before)
        slips += rows[(is_steady & is_off & (value >= 0)).any(axis=1)].tolist()
    if not slips or len(slips) > 1 + len(samples) / 10:  # so many are the signal itself
        return []
    samples[slips] = np.nan
    return [
        f"counts with lost or added digits were taken as gaps: {len(slips)}, "
        f"the first at sample {slips[0] + 1}"
    ]


def check_one_channel(values: Floats) -> None:
    """Refuse a column in which two or three channels take turns, each at its own level."""
    values = values[:1000]
    for count in (2, 3):
        turns = values[: len(values) // count * count].reshape(-1, count)
        if len(turns) >= _FEWEST_TURNS and np.isfinite(turns).all():
            low, high = np.sort(np.percentile(turns, [5, 95], axis=0), axis=1)
            if (low[1:] > high[:-1]).all() and (high > low).all() and low[0] > 0:
                raise DenyutError(
                    f"{count} channels seem to take turns in one column; save each in its own "
                    "column or, if it is one signal, name it with --columns"
                )
