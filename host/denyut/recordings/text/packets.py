"""Reads logs with a packet of samples on each line, as a Bluetooth sensor delivers them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from denyut.recordings import names
from denyut.recordings.arrays import Series, Wish
from denyut.recordings.cells import clock_seconds
from denyut.recordings.sheet import Floats, Sheet
from denyut.recordings.text.dialect import Dialect

_FEWEST_SAMPLES, _FEWEST_PACKETS = 4, 4
_SURVEYED_LINES = 120
_MOST_COUNTERS = 3  # before a packet's samples
_NUMBER = r"(?:[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|nan)"
_WORD = r"[^\W\d]\w*+"
# A run of numbers, and the words just before it.
_RUN = re.compile(
    rf"""(?:(?<!\w)(?!nan)({_WORD}(?: (?!nan){_WORD}){{0,2}}+)["']?[ \t]*+[:=,;]?[ \t"'\[(]*+)?"""
    rf"(?<![\w.])({_NUMBER}(?:(?:[ \t]*+[,;|][ \t]*+|[ \t]++){_NUMBER})*+)"
)
_LONG_RUN = re.compile(rf"\d(?:[,;| \t]++[-+.\deE]++){{{_FEWEST_SAMPLES - 1}}}")
_AS_SPACES = str.maketrans(",;|", "   ")
_STAMPED = Dialect(stamped=True)


def read_packets(head: Sequence[str], rest: Iterable[str], wish: Wish) -> Sheet | None:
    """None, unless the numbers of one line run on into those of the next of its name."""
    opening = [line[:100_000] for line in head[:_SURVEYED_LINES]]
    if sum(bool(_LONG_RUN.search(line)) for line in opening) < _FEWEST_PACKETS:
        return None
    surveyed: dict[str, list[list[float]]] = defaultdict(list)
    for line in opening:
        for name, values in _runs(line):
            surveyed[name].append(values)
    skips = {name: skip for name, runs in surveyed.items() if (skip := _packet(runs)) is not None}
    if not skips:
        return None
    titles = _titles(head[0], skips)
    series, time = Series(), _time_place(surveyed, skips)
    for lines in (head, rest):
        for line in lines:
            runs = [run for run in _runs(line) if len(run[1]) > skips.get(run[0], 0)]
            if not any(name in skips and len(values) > 1 for name, values in runs):
                continue
            for name, values in runs:
                if time and name == time[0]:
                    series.add("time", values[time[1] : time[1] + 1])
                if name in skips:
                    series.add(titles[name], values[skips[name] :])
                elif len(values) == 1 and not name.isdigit():
                    series.add(name, values)
    sheet = series.sheet(wish, "text, with a packet of samples on each line")
    sheet.is_text = True
    return sheet


def _runs(line: str) -> Iterator[tuple[str, list[float]]]:
    """Each run of numbers and its name; a run that has none gets its place among such."""
    stamp, text = _STAMPED.unstamped(line)
    if stamp and (seconds := clock_seconds(stamp[0])) is not None:
        yield "time (s)", [seconds]
    place = 0
    for name, run in _RUN.findall(text):
        place += not name
        yield name or str(place), list(map(float, run.translate(_AS_SPACES).split()))


def _table(runs: list[list[float]]) -> tuple[Floats, Floats]:
    """The whole runs, cut to one length, and the last value of each."""
    usual = sorted(map(len, runs))[len(runs) // 2]
    whole = [run for run in runs if len(run) >= 0.6 * usual]
    size = min(map(len, whole))
    return np.array([run[:size] for run in whole]), np.array([run[-1] for run in whole])


def _packet(runs: list[list[float]]) -> int | None:
    """How many counters stand before the samples; None if the runs are rows of channels.

    In a packet, the next sample is nearer than the one a line below. Among channels it is not.
    """
    table, lasts = _table(runs)
    if len(table) < _FEWEST_PACKETS or table.shape[1] < _FEWEST_SAMPLES:
        return None
    with np.errstate(all="ignore"):
        skip = 0
        while skip < min(_MOST_COUNTERS, table.shape[1] - _FEWEST_SAMPLES) and _counts(table, skip):
            skip += 1
        table = np.nan_to_num(table[:, skip:])
        bounds = np.percentile(table, [3, 97])  # a -999 must not decide
        table, lasts = table.clip(*bounds), lasts.clip(*bounds)
        along = np.abs(np.diff(table, axis=1)).mean()
        down = np.abs(np.diff(table, axis=0)).mean()
        seam = np.median(np.abs(table[1:, 0] - lasts[:-1]))
        return skip if down > 1.5 * along and seam < min(3 * along, 0.7 * down) else None


def _counts(table: Floats, at: int) -> bool:
    """Whether a column never falls, but for a wrap, and stands apart from the samples."""
    steps, own = np.diff(table[:, at]), np.median(np.abs(table[:, at] - table[:, at + 1]))
    is_apart = own > 3 * np.median(np.abs(table[:, -1] - table[:, -2]))
    return bool((steps >= 0).mean() > 0.9 and is_apart)


def _time_place(
    surveyed: dict[str, list[list[float]]], skips: dict[str, int]
) -> tuple[str, int] | None:
    """The unnamed number before the samples that steps as a time does, and not by one."""
    if "time (s)" in surveyed:
        return None
    for name, runs in surveyed.items():
        table = _table(runs)[0]
        lone = int(name.isdigit() and table.shape[1] == 1)
        for at in range(skips.get(name, lone) if len(table) > 2 else 0):
            step = np.median(np.diff(table[:, at]))
            if step > 0 and step != 1:
                return name, at
    return None


def _titles(first_line: str, skips: dict[str, int]) -> dict[str, str]:
    """Packets that have no name of their own take the signals that a header names."""
    unnamed = [name for name in skips if name.isdigit()]
    cells = [cell.strip(' "') for cell in re.split(r"[,;\t]", first_line[:400])]
    told = [cell for cell in cells if names.is_signal(cell)]
    if len(told) != len(unnamed):
        told = [f"packet {name}" for name in unnamed]
    return {name: name for name in skips} | dict(zip(unnamed, told, strict=True))
