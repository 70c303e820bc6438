"""Chooses the columns that hold the signal and the time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings import names
from denyut.recordings.clock import Clock, clock_of, find_clocks, goes_up_by_one
from denyut.recordings.decoding import quoted
from denyut.recordings.names import Role
from denyut.recordings.sheet import Floats, Sheet

_ROLES = {"ppg": (Role.INFRARED, Role.PPG, Role.RED), "ecg": (Role.ECG,)}  # the best first
_FAVOURED = {"raw", "940", "ii", "mlii"}
_DERIVED = {"filtered", "filt", "smooth", "smoothed", "avg", "mean", "dc", "ac", "norm", "baseline"}


@dataclass
class Choice:
    signal: str | None  # None where only the waveform can tell
    channels: list[int]  # one, or red then infrared
    clock: Clock | None
    notes: list[str]


def wished_column(titles: Sequence[str], signal: str | None, asked: Sequence[str]) -> int | None:
    """The channel that matters most, going by names alone."""
    if asked:
        return _asked_column(titles, asked[-1])
    roles = _ROLES[signal] if signal else _ROLES["ppg"] + _ROLES["ecg"]
    named = (_with_role(titles, range(len(titles)), role) for role in roles)
    return next((columns[0] for columns in named if columns), None)


def choose(sheet: Sheet, head: Floats, signal: str | None, asked: Sequence[str]) -> Choice:
    """`head` is the sheet's first rows."""
    if sheet.doubt and not asked:
        raise DenyutError(f"{sheet.doubt}; mend the file, or give --columns by number")
    values = {at: x[np.isfinite(x)] for at, x in enumerate(head.T)}
    values = {at: x for at, x in values.items() if len(x)}
    channels = [_asked_column(sheet.names, name) for name in asked]
    clocks = find_clocks(sheet, head, set(values) - set(channels)) if head.shape[1] > 1 else []
    timing = {at for clock in clocks for at in clock.columns}
    candidates = {at: x for at, x in values.items() if at not in timing}
    notes: list[str] = []
    signal = signal or sheet.signal or _named_signal(sheet, channels or list(candidates), notes)
    channels = channels or _by_name(sheet, candidates, signal or "ppg", notes)
    channels = channels or [_by_content(sheet, head, candidates, signal or "ppg", notes)]
    if len(set(channels)) != len(channels) or len(channels) > (1 if signal == "ecg" else 2):
        raise DenyutError("--columns takes one column or, for a PPG, two: red, then infrared")
    waves = {at for at, x in candidates.items() if np.ptp(x)}.union(channels)
    clock = clock_of(channels[-1], clocks, waves, sheet, head)
    return Choice("ppg" if len(channels) == 2 else signal, channels, clock, notes)


def _asked_column(titles: Sequence[str], name: str) -> int:
    name = name.strip()
    if name.isdecimal() and 1 <= int(name) <= len(titles):
        return int(name) - 1
    for same in (str.strip, names.key, lambda title: names.key(title.partition(",")[0])):
        found = [at for at, title in enumerate(titles) if title and same(title) == same(name)]
        found = found or [at for at, t in enumerate(titles) if t.rpartition(".")[2] == name != ""]
        if len(found) == 1:
            return found[0]
        if found:
            raise DenyutError(f"several columns are named {quoted(name)}; give --columns a number")
    raise DenyutError(
        f"it has no column {quoted(name)}; give --columns a name or number from: "
        + _listed(titles, range(len(titles)))
    )


def _listed(titles: Sequence[str], columns: Sequence[int]) -> str:
    return ", ".join(
        f"{at + 1} {quoted(titles[at])}" if titles[at] else str(at + 1) for at in columns
    )


def _named_signal(sheet: Sheet, columns: list[int], notes: list[str]) -> str | None:
    roles = {names.role(sheet.names[at]) for at in columns}
    told = [signal for signal, own in _ROLES.items() if roles.intersection(own)]
    if len(told) > 1:
        notes.append("took the PPG; --signal ecg takes the ECG")
    return next(iter(told), None)


def _with_role(titles: Sequence[str], columns: Sequence[int], role: Role) -> list[int]:
    """The columns of that role, the likeliest to be the plain signal first."""

    def rank(at: int) -> tuple[bool, bool]:
        words = set(names.words(titles[at]))
        return bool(words & _DERIVED), not (words & _FAVOURED or words >= {"ll", "ra"})

    return sorted((at for at in columns if names.role(titles[at]) == role), key=rank)


def _by_name(sheet: Sheet, columns: dict[int, Floats], signal: str, notes: list[str]) -> list[int]:
    named = [at for at in columns if names.role(sheet.names[at]) in _ROLES[signal]]
    live = [at for at in named if np.ptp(columns[at])] or named
    found = {role: _with_role(sheet.names, live, role) for role in _ROLES[signal]}
    if found.get(Role.RED) and found.get(Role.INFRARED):
        chosen = [found[Role.RED][0], found[Role.INFRARED][0]]
    else:
        chosen = next((ranked[:1] for ranked in found.values() if ranked), [])
    if chosen and names.key(sheet.names[chosen[-1]]) == "ledc1":
        notes.append("took LEDC1 as infrared and LEDC2 as red; --columns RED,IR says otherwise")
    rest = [
        at
        for at, name in enumerate(sheet.names)
        if at not in chosen and names.role(name) in _ROLES[signal]
    ]
    if chosen and rest:
        notes.append(f"not used: {_listed(sheet.names, rest)}; --columns chooses")
    return chosen


def _by_content(
    sheet: Sheet, head: Floats, columns: dict[int, Floats], signal: str, notes: list[str]
) -> int:
    """The one column that can be a waveform, or one of two views of the same one."""
    named = [at for at, name in enumerate(sheet.names) if names.role(name) in _ROLES[signal]]
    if named and not set(named) & set(columns):
        return named[0]  # empty so far
    possible = [at for at, x in columns.items() if _may_be_wave(sheet.names[at], x)]
    live = [at for at in possible if np.ptp(columns[at])]
    if len(possible) <= 2 and not any(map(np.ptp, columns.values())):
        live = possible[:1]  # a dead sensor's, which the analysis will call flat
    # A rate or a flag holds each value for many samples.
    busy = [at for at in live if 5 * np.count_nonzero(np.diff(columns[at])) > len(columns[at])]
    live = busy or live
    if not live:
        raise _nothing_fits(sheet, list(columns), signal)
    if len(live) == 1:
        return live[0]
    if len(live) == 2 and signal == "ecg":
        notes.append(f"took the first of two leads; --columns {live[1] + 1} takes the other")
        return live[0]
    if len(live) == 2 and (stronger := _stronger(head[:, live])) is not None:
        notes.append(
            "took the stronger of two channels; if they are light, --columns RED,IR adds SpO2"
        )
        return live[stronger]
    hint = "; for an ECG give --signal ecg" if signal == "ppg" else ""
    if not any(sheet.names[at] for at in live):
        hint = "; if a line holds several samples of a channel, save one sample a line"
    raise DenyutError(
        f"it is not clear which column is the {signal.upper()}; "
        f"choose with --columns from: {_listed(sheet.names, live)}{hint}"
    )


def _may_be_wave(name: str, values: Floats) -> bool:
    role = names.role(name)
    if role == Role.READING:  # some programs call the raw pulse wave "hr"
        return float(np.median(values)) > 300 and "hr" in names.words(name)
    is_sawtooth = len(values) > 32 and goes_up_by_one(values) and np.ptp(values) < 64
    return role == Role.UNKNOWN and not is_sawtooth


def _stronger(pair: Floats) -> int | None:
    """Which of two columns has the larger pulse for its level; None unless they move together."""
    pair = pair[np.isfinite(pair).all(axis=1)]
    changes = pair[4:] - pair[:-4]
    if not len(changes) or abs(np.sign(changes).prod(axis=1).mean()) < 0.3:
        return None
    steps = np.abs(np.diff(pair.ravel()))
    if max(steps[::2].mean(), steps[1::2].mean()) < 0.8 * np.abs(np.diff(pair[:, 0])).mean():
        return None  # one channel runs through both, two samples a line
    pulse, level = np.median(np.abs(changes), axis=0), np.abs(pair).mean(axis=0)
    return int(pulse[1] * level[0] > pulse[0] * level[1])


def _nothing_fits(sheet: Sheet, columns: list[int], signal: str) -> DenyutError:
    if not columns:
        return DenyutError("the file has no samples: its columns are empty or only count or time")
    roles = {names.role(sheet.names[at]) for at in columns}
    hint = "if one is, choose it with --columns"
    if roles & {*_ROLES["ppg"], *_ROLES["ecg"]}:
        hint = "change --signal, or choose one with --columns"
    elif Role.READING in roles:
        hint = f"heart rates and other readings are no waveform; {hint}"
    return DenyutError(
        f"no column is named like a raw {signal.upper()} ({_listed(sheet.names, columns)}); {hint}"
    )
