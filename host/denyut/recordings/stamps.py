"""Makes a time column run forward: mends missing and garbled stamps, wrap-around and restarts."""

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings.sheet import BLOCK_VALUES, Floats

_COUNTER_PERIODS = [
    2.0**bits * unit for bits in (8, 10, 12, 15, 16, 24, 29, 30, 31, 32) for unit in (1, 1e-3, 1e-6)
]
_DIAL_PERIODS = [1.0, 60.0, 1e2, 1e3, 1e4, 1e5, 1e6, 1e9, 3600.0, 6e4, 86400.0, 864e5]
_CLOCK_PERIODS = (3600.0, 43200.0, 86400.0)
_RESTART_STEPS = 100  # a restart's true length is unknown; this keeps the two sides apart


class UnusableTime(DenyutError):
    """The column says nothing sure about when the samples were taken."""


def straighten(stamps: Floats, is_clock: bool) -> list[str]:
    """Mend `stamps` in place, and say what a user should know."""
    _fill_missing(stamps)
    _unpack_dial(stamps)
    head = stamps[:BLOCK_VALUES]
    lag = max(1, min(16, len(head) // 4))
    strides = head[lag:] - head[:-lag]
    if np.count_nonzero(strides > 0) <= np.count_nonzero(strides < 0):
        raise UnusableTime("does not run forward")
    step = float(np.median(strides[strides > 0])) / lag
    backward = _backward_steps(stamps, 4 * step)
    if len(backward) > 3 + len(stamps) / 20:
        raise UnusableTime("goes back and forth")
    _mend_ends(stamps, step)
    shifts, restarts = [], []
    for at in backward:
        fall = stamps[at] - stamps[at + 1]
        if fall <= 4 * step or _mend_stray(stamps, at, fall):
            continue
        period = _wrap_period(fall, step, is_clock)
        shifts.append((at + 1, period or fall + _RESTART_STEPS * step))
        restarts += [] if period else [at + 2]
    total = 0.0
    for (start, shift), (stop, _) in zip(shifts, [*shifts[1:], (len(stamps), 0)], strict=False):
        total += shift
        stamps[start:stop] += total
    if not restarts:
        return []
    return [
        f"time starts again at sample {restarts[0]}; taken as a gap, so later times are not the "
        "file's own"
    ]


def _fill_missing(stamps: Floats) -> None:
    missing = np.flatnonzero(np.isnan(stamps))
    if len(stamps) - len(missing) < 3:
        raise UnusableTime("has too few values")
    if len(missing):
        beside = np.setdiff1d(np.clip([missing - 1, missing + 1], 0, len(stamps) - 1), missing)
        stamps[missing] = np.interp(missing, beside, stamps[beside])


def _unpack_dial(stamps: Floats) -> None:
    """A time of day without its colons, as HHMMSS.f or HHMMSSmmm, goes from 59 seconds to 100."""
    for second in (1, 1000):
        minutes, seconds = np.divmod(stamps[:BLOCK_VALUES] / second, 100)
        turns = np.flatnonzero(np.diff(minutes))
        if len(turns) and seconds.max() < 60 and (seconds[turns] - seconds[turns + 1] > 58).all():
            stamps -= second * (40 * (stamps // (100 * second)) + 2400 * (stamps // (1e4 * second)))
            return


def _backward_steps(stamps: Floats, tolerance: float) -> list[int]:
    return [
        start + int(at)
        for start in range(0, len(stamps), BLOCK_VALUES)
        for at in np.flatnonzero(np.diff(stamps[start : start + BLOCK_VALUES + 1]) < -tolerance)
    ]


def _mend_ends(stamps: Floats, step: float) -> None:
    """A lone stamp far from the rest, at either end, is torn or was never set."""
    for end, inner, direction in ((0, 1, -1), (-1, -2, 1)):
        if abs(stamps[end] - stamps[inner]) > 1000 * step:
            stamps[end] = stamps[inner] + direction * step


def _mend_stray(stamps: Floats, at: int, fall: float) -> bool:
    """Mend one stamp that is too low or too high between two that agree."""
    for stray in (at + 1, at):
        if 0 < stray < len(stamps) - 1:
            before, after = stamps[stray - 1], stamps[stray + 1]
            if 0 <= after - before < fall:
                stamps[stray] = (before + after) / 2
                return True
    return False


def _wrap_period(fall: float, step: float, is_clock: bool) -> float | None:
    if is_clock:
        return next((p for p in _CLOCK_PERIODS if 0.9 * p < fall <= p), None)
    periods = _COUNTER_PERIODS + _DIAL_PERIODS
    best = min(periods, key=lambda period: abs(period - fall - step))
    return best if 0 <= best - fall <= 4 * step else None
