"""Finds the columns that time the samples, and which of them goes with a channel."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from denyut.recordings import names
from denyut.recordings.names import Role
from denyut.recordings.sheet import Floats, Sheet

_FRACTIONS = (1e2, 1e3, 1e6, 1e9)  # of a second, in a column of their own
_DIAL = ((60.0, 60), (3600.0, 24))  # minutes, then hours: the seconds in one, and how many


@dataclass(frozen=True)
class Clock:
    """A row's stamp is the weighted sum of some columns."""

    columns: tuple[int, ...]
    weights: tuple[float, ...]
    title: str
    unit: float | None  # in seconds, where the file tells
    is_dial: bool = False  # a time of day
    is_index: bool = False  # it numbers the samples, so it shows losses but gives no rate

    def stamps(self, rows: Floats) -> Floats:
        return rows[:, self.columns] @ np.array(self.weights)


def find_clocks(sheet: Sheet, head: Floats, columns: Collection[int]) -> list[Clock]:
    """Every clock and counter among `columns`, from left to right."""
    clocks = []
    left = set(columns)
    for at in sorted(columns, reverse=True):
        if at in left and (clock := _split(sheet, head, at, left) or _single(sheet, head, at)):
            clocks.append(clock)
            left -= set(clock.columns)
    return clocks[::-1]


def clock_of(
    channel: int, clocks: list[Clock], waves: Collection[int], sheet: Sheet, head: Floats
) -> Clock | None:
    """A channel's own clock, if each has one; else the finest, which is nearest to the sensor."""
    clocks = [clock for clock in clocks if not clock.is_index] or clocks
    present, words = np.isfinite(head[:, channel]), set(names.words(sheet.names[channel]))
    beside = _beside(channel, clocks, waves)

    def fitness(clock: Clock) -> tuple[float, ...]:
        stamps = clock.stamps(head)
        shared = words.intersection(names.words(clock.title))
        return (
            round(float((np.isfinite(stamps) == present).mean()), 1),
            any(names.is_signal(word) for word in shared),
            clock in beside,
            len(np.unique(stamps)),
            not clock.is_dial,
            clock.unit is not None,
        )

    return max(clocks, key=fitness) if len(clocks) > 1 else next(iter(clocks), None)


def _beside(channel: int, clocks: list[Clock], waves: Collection[int]) -> list[Clock]:
    """Where times and channels take turns across the table, the times of this channel's turn."""
    turns = {clock: sum(at < clock.columns[0] for at in waves) for clock in clocks}
    leads, trails = 0 in turns.values(), len(waves) in turns.values()
    place = sum(at < channel for at in waves)
    if leads == trails:
        return []
    own = (
        max(n for n in turns.values() if n <= place)
        if leads
        else min(n for n in turns.values() if n > place)
    )
    return [clock for clock in clocks if turns[clock] == own]


def _split(sheet: Sheet, head: Floats, last: int, columns: Collection[int]) -> Clock | None:
    """Hours, minutes, seconds and a fraction side by side: each moves as the next comes round."""
    if last - 1 not in columns or not _carries(head[:, last - 1], head[:, last]):
        return None
    top = np.nanmax(head[:, last])
    base = next((base for base in _FRACTIONS if 0.7 * base <= top < base), None)
    if base is None and not 55 <= top < 61:
        return None
    weights = {last: 1 / base, last - 1: 1.0} if base else {last: 1.0}
    for seconds, count in _DIAL:
        at = min(weights) - 1
        if at not in columns or not 0 <= np.nanmin(head[:, at]) <= np.nanmax(head[:, at]) < count:
            break
        if np.nanmax(head[:, at + 1]) >= 61 or not _carries(head[:, at], head[:, at + 1], True):
            break
        weights[at] = seconds
    # Two columns alone may as well be a packet's number and a sample's place in it.
    if len(weights) < 3 and goes_up_by_one(head[:, last]):
        return None
    used, scales = zip(*sorted(weights.items()), strict=True)
    title = f"{sheet.title(used[0])} to {sheet.title(last)}"
    return Clock(used, scales, title, 1.0, is_dial=60.0 in scales)


def _carries(coarse: Floats, fine: Floats, may_rest: bool = False) -> bool:
    moves, wraps = np.abs(np.diff(coarse)) > 0, np.diff(fine) < 0
    together = np.count_nonzero(moves & wraps)
    is_seldom = together < len(fine) / 6 and not (fine < 0).any()
    return bool((together or may_rest) and is_seldom and together >= 0.9 * (moves | wraps).sum())


def _single(sheet: Sheet, head: Floats, at: int) -> Clock | None:
    name, values = sheet.names[at], head[np.isfinite(head[:, at]), at]
    is_dial, is_named = at in sheet.clocks, names.role(name) == Role.TIME
    steps = np.diff(values)
    if not (steps.any() if is_dial or is_named else _counts(name, head[:, at])):
        return None
    unit = 1.0 if is_dial else names.time_unit(name)
    # Whole numbers that go up by one are no time, unless a unit or their size says so.
    numbers = (goes_up_by_one(values) and values[0] < 1e9) or (
        names.is_numbering(name) and (steps % 1 == 0).all()
    )
    is_index = bool(numbers) and not (is_named and names.time_unit(name))
    return Clock((at,), (1.0,), sheet.title(at), unit, is_dial, is_index)


def _counts(name: str, column: Floats) -> bool:
    filled = np.flatnonzero(np.isfinite(column))  # a slower channel's times may end early
    values, rows = column[filled], filled[-1] + 1
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if names.role(name) != Role.UNKNOWN or rises < 2 or 2 * len(values) < rows:
        return False
    # A counter may wrap or restart, but seldom, and then by far more than it steps.
    small_falls = np.count_nonzero((steps < 0) & (steps > -8 * np.median(steps[steps > 0])))
    is_busy = rises >= len(steps) / 10 or values[0] > 1e9
    return bool(is_busy and falls <= 1 + rises / 50 and small_falls <= rises / 200)


def goes_up_by_one(values: Floats) -> bool:
    return bool(np.count_nonzero(np.diff(values) == 1) > 0.8 * (len(values) - 1))
