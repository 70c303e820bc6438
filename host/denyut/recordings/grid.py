"""Settles the sample rate, and puts the samples on an even grid with NaN where some were lost."""

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings import limits
from denyut.recordings.sheet import BLOCK_VALUES, Floats
from denyut.recordings.stamps import UnusableTime
from denyut.recordings.timebase import Timebase

LOWEST_RATE, HIGHEST_RATE = 8, 100_000
_HIGHEST_TIMED_RATE = 16_000  # more is likelier a wrong unit, or 1.040 written for 1040
_HIGHEST_INFERRED_RATE = 4000  # under a thousand times the lowest, so only one unit can fit
_UNIT_NAMES = {60.0: "minutes", 1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds"}
_BRIDGED_SECONDS = 0.02
_SHORTENED_GAP = 1000


def check_rate(fs: float, origin: str) -> float:
    if not LOWEST_RATE <= fs <= HIGHEST_RATE:
        raise DenyutError(
            f"{origin} is {fs:g} Hz, but a waveform needs {LOWEST_RATE} to {HIGHEST_RATE} samples "
            "a second; give the true rate with --fs"
        )
    return float(fs)


def rate_of(timebase: Timebase, unit: float | None, first: float) -> tuple[float, str]:
    """The rate and the name of the stamps' unit. `first` is the first stamp."""
    units = (1.0, 1e-3, 1e-6, 1e-9)
    unix = (u for u in units if 1.2e9 < first * u < 2.2e9 and (u < 1 or timebase.period < 10))
    fitting = (
        u for u in units if LOWEST_RATE <= 1 / (timebase.period * u) <= _HIGHEST_INFERRED_RATE
    )
    if (unit := unit or next(unix, None) or next(fitting, None)) is None:
        raise UnusableTime(f"steps by {timebase.period:.4g}, which fits no waveform in any unit")
    fs = 1 / (timebase.period * unit)
    name = _UNIT_NAMES.get(unit, "nanoseconds")
    if not LOWEST_RATE <= fs <= _HIGHEST_TIMED_RATE:
        hint = ", as a log of readings might" * (fs < LOWEST_RATE)
        raise UnusableTime(f"gives {fs:.5g} rows a second if it is in {name}{hint}")
    return (round(fs) if abs(round(fs) - fs) <= timebase.doubt * fs else float(f"{fs:.8g}")), name


def with_gaps(samples: Floats, timebase: Timebase, fs: float, notes: list[str]) -> Floats:
    lost = timebase.lost
    if not len(lost):
        return samples
    if lost.sum() > limits.GAP_SAMPLES:
        lost = np.minimum(lost, min(_SHORTENED_GAP, max(2, limits.GAP_SAMPLES // len(lost))))
        notes.append("the gaps are too long to keep, so later times are not the file's own")
    grid = np.full((len(samples) + int(lost.sum()), samples.shape[1]), np.nan)
    bridged = lost <= max(1, _BRIDGED_SECONDS * fs)
    row = place = 0
    for after, count, bridge in zip(timebase.breaks + 1, lost, bridged, strict=True):
        end = place + after - row
        grid[place:end] = samples[row:after]
        if bridge:
            line = np.linspace(samples[after - 1], samples[after], count + 2)
            grid[end : end + count] = line[1:-1]
        row, place = after, end + count
    grid[place:] = samples[row:]
    if bridged.any():
        notes.append(f"late or missing samples were interpolated: {lost[bridged].sum()}")
    if not bridged.all():
        seconds = lost[~bridged].sum() / fs
        notes.append(f"gaps in time: {np.count_nonzero(~bridged)}, of {seconds:.2f} s in all")
    return grid


def without_drift(samples: Floats, places: Floats, times: Floats) -> Floats:
    """Resample, given the true times (in periods) of some places."""
    last = len(samples) - 1
    even = np.empty((int(times[-1]) + 1, samples.shape[1]))
    for start in range(0, len(even), BLOCK_VALUES):
        part = even[start : start + BLOCK_VALUES]
        at = np.interp(np.arange(start, start + len(part)), times, places)
        below = np.minimum(at.astype(np.int64), last - 1)
        part[:] = samples[below] + (at - below)[:, None] * (samples[below + 1] - samples[below])
    return even
