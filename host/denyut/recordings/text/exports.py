"""Knows some devices' exports by their first lines, which say what no general rule could."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

from denyut.errors import DenyutError
from denyut.recordings import names
from denyut.recordings.cells import CLOCK, Numbers, is_number

_OPENING_LINES = 20
_ADDED_LINES = 3  # a title or a comment that someone put above the export
_SEPARATOR = re.compile(r"[\t;,]")
_WATCH_RATE = re.compile(r'[^\d,;\t]+[,;\t] ?"?(5[01]\d(?:[.,]\d+)?)\s?[^\W\d_]')
_MICROVOLTS = re.compile(r'[^,;\t]+[,;\t] ?"?(?:\W?[µμu?]V|мкВ|微伏)')
_SPLIT = re.compile(r'\d(?:"?[;\t] ?"?|","|, )\d')
_E4_PULSE_RATE = 64


@dataclass(frozen=True)
class Export:
    maker: str
    lines: int  # above the samples
    names: list[str]
    fs: float | None = None


def recognise(lines: list[str]) -> Export | None:
    opening = [line[:100_000].strip() for line in lines[:_OPENING_LINES]]
    for added in range(min(_ADDED_LINES + 1, len(opening) - 3)):
        if export := next(filter(None, (knows(opening[added:]) for knows in _MAKERS)), None):
            return replace(export, lines=export.lines + added)
        if any(map(is_number, _cells(opening[added]))):
            break
    return None


def _cells(line: str) -> list[str]:
    return [cell.strip(' "') for cell in _SEPARATOR.split(line.rstrip("\t;,"))]


def _empatica(lines: list[str]) -> Export | None:
    """The E4 writes each column's start time, and then its rate."""
    second = next((at for at, line in enumerate(lines) if at and line.strip('"')), 0)
    starts, rates = _cells(lines[0]), _cells(lines[second])
    if re.fullmatch(r"\d+,0+", lines[second]):  # saved again with decimal commas
        starts, rates = starts[:1], rates[:1]
    start, fs = (Numbers().read(cells[0]) or 0 for cells in (starts, rates))
    is_start = 1e9 < start < 3e9 or CLOCK.fullmatch(starts[0])
    if not (is_start and 1 <= fs < 10_000 and len(set(starts)) == len(set(rates)) == 1):
        return None
    if fs < 8 or len(rates) > 1:
        raise DenyutError("this Empatica E4 file holds no pulse wave; give BVP.csv")
    if fs != _E4_PULSE_RATE:
        return Export("a start time and a rate, then samples", second + 1, [""], fs)
    return Export("an Empatica E4 export", second + 1, ["BVP"], fs)


def _apple_watch(lines: list[str]) -> Export | None:
    """Its keys are in the phone's language, so it is known by a rate, then µV, then samples."""
    rates = [found[1] for line in lines if (found := _WATCH_RATE.match(line))]
    unit = next((at for at, line in enumerate(lines) if _MICROVOLTS.match(line)), 0)
    body = [cells for line in lines[unit + 1 :] if any(cells := _cells(line))]
    if unit < 4 or not rates or not body or not all(map(is_number, chain(*body))):
        return None
    if max(map(len, body)) > 2 or any(_SPLIT.search(line) for line in lines[unit + 1 :]):
        raise DenyutError(
            "this Apple Watch ECG was saved again with its values split at the decimal comma; "
            "give the file as the phone exported it"
        )
    return Export("an Apple Watch ECG", unit + 1, ["ECG"], float(rates[-1].replace(",", ".")))


def _polar(lines: list[str]) -> Export | None:
    """Polar Sensor Logger names its optical channels by number alone."""
    cells = _cells(lines[0])
    if not (cells[0].lower().startswith("phone") and "sensor timestamp" in lines[0].lower()):
        return None
    titles = [f"{cell} (PPG)" if cell.lower().startswith("channel") else cell for cell in cells]
    return Export("a Polar Sensor Logger export", 1, titles)


def _shimmer(lines: list[str]) -> Export | None:
    """Names, then units. Older files say between the two whether a column is calibrated."""
    rows = [_cells(line) for line in lines[:5]]
    for at, cells in enumerate(rows[:3]):
        has_kinds = set(rows[at + 1]) <= {"CAL", "RAW", "UNCAL"}
        is_named = len(cells) > 1 and all(cell.endswith("CAL") for cell in cells)
        last = at + 1 + has_kinds
        if (has_kinds or is_named) and last < len(rows) and len(rows[last]) == len(cells):
            if any(map(is_number, rows[last])):
                return None
            titles = [f"{name} ({unit})" for name, unit in zip(cells, rows[last], strict=True)]
            return Export("a Shimmer export", last + 1, titles)
    return None


def _opensignals(lines: list[str]) -> Export | None:
    """Line 2 is JSON, with each device's columns and the sensor on each of its inputs."""
    if "OpenSignals Text File" not in lines[0]:
        return None
    titles = []
    try:
        devices = list(json.loads(lines[1].lstrip("# ")).values())
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            columns, sensors = device["column"], device.get("sensor", [])
            kinds = [""] * (len(columns) - len(sensors)) + sensors
            for column, sensor in zip(columns, kinds, strict=True):
                kind = re.sub(r"BIT(?:REV)?$|^SpO2\W", "", sensor)  # as in ECGBIT or SpO2.RED
                titles.append(f"{column} ({kind})" if names.role(kind).is_known else str(column))
        return Export("an OpenSignals file", 3, titles, float(devices[0]["sampling rate"]))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


_MAKERS: tuple[Callable[[list[str]], Export | None], ...] = (
    _opensignals,
    _polar,
    _shimmer,
    _apple_watch,
    _empatica,
)
