"""The file that `denyut monitor --record` writes: CSV, with the rest on lines that start with #.

    #denyut recording 1
    #about JSON         signal, rate, channels, sensor, core, started, labels
    red,ir              or ppg, or ecg
    #start JSON         the chain was reset; its tables' CRC-32 by name, or null if unknown
    51234,60211         a sample, exactly as the chain got it
    #gap COUNT CAUSE    samples that the chain skipped
    #event KIND RECORD  what the chain emitted
    #missed COUNT       frames that did not arrive
    #lost COUNT         samples that the chain had and that did not arrive
    #pause COUNT        the time, in samples, for which the board was away

Lines are only ever appended, and a last line without its line end does not count.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings import limits
from denyut.recordings.decoding import quoted, text_blocks
from denyut.recordings.sheet import BLOCK_VALUES, Floats, Sheet, naming
from denyut.recordings.stream import Event, Segment
from denyut_shared.formats import UNIT_ONE
from denyut_shared.records import ppg_reading, status

MAGIC = "#denyut recording "
VERSION = 1

_LEAST_DRIFT = 0.001  # less is not worth resampling for
_LONG_GAPS = "the gaps are too long to keep, so later times are not the file's own"

_PIECE = re.compile(r"#(\w+) (.*)\n|(?:\d{1,9}(?:,\d{1,9})?\n)++|\n|(.+)\n")
_COUNT = re.compile(r"(\d{1,9})(?: .*)?")
_EVENT = re.compile(r"(\d{1,2}) (\d{1,10}(?:,\d{1,10})*)")
_CLOCK = re.compile(
    rf"^#event {ppg_reading.KIND} (?:\d+,){{{ppg_reading.CLOCK}}}(\d{{1,5}})[,\n]", re.MULTILINE
)

Entry = tuple[str, Any]


@dataclass
class Run:
    """What can be recomputed of one start of the board's chain."""

    tables: dict[str, int] | None  # None if the start was not seen, so nothing can be
    segments: list[Segment] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)  # a recomputation starts with these
    missed: int = 0  # frames that never arrived; so many events may be absent
    cut: bool = False  # samples were lost; the run ends there, though the recording goes on


@dataclass(frozen=True)
class Session:
    signal: str
    rate: int
    runs: list[Run]
    core: int | None = status.THIS_CORE  # its version; None if the file began before a start


def column_names(signal: str, channels: int) -> list[str]:
    return ["red", "ir"] if channels == 2 else [signal]


def is_session(path: Path) -> bool:
    with path.open("rb") as file:
        return MAGIC.encode() in file.read(80).replace(b"\0", b"")


def read_sheet(path: Path) -> Sheet:
    about, entries = _open(path)
    titles = column_names(about["signal"], about["channels"])
    sheet = Sheet(titles, iter(()), about["rate"], about["signal"], labels=about["labels"])
    sheet.sensor = str(about.get("sensor") or "")
    if abs((factor := _clock_factor(path)) - 1) >= _LEAST_DRIFT:
        sheet.fs = round(about["rate"] * factor, 2)
        sheet.notes.append(f"by the board's clock, the sensor ran at {sheet.fs:g} Hz")
    sheet.blocks = _blocks(entries, len(titles), sheet.notes)
    return sheet


def read_session(path: Path) -> Session:
    """The samples and the board's own events, run by run, for `denyut verify`."""
    with naming(path):
        about, entries = _open(path)
        runs: list[list[Entry]] = []
        for entry in entries:
            if entry[0] == "start" or not runs:
                runs.append([])
            runs[-1].append(entry)
        core = about.get("core", status.FIRST_CORE)
        return Session(about["signal"], about["rate"], [_run(entries) for entries in runs], core)


def _clock_factor(path: Path) -> float:
    """The sensor's true rate over the stated one, as the board's readings mostly had it."""
    factors = [
        int(found) or UNIT_ONE for block in text_blocks(path) for found in _CLOCK.findall(block)
    ]
    return median(factors) / UNIT_ONE if factors else 1


def _run(entries: list[Entry]) -> Run:
    run, index = Run(entries[0][1] if entries[0][0] == "start" else None), 0
    stretches: list[tuple[int, list[Any]]] = []
    # After a missed frame, events may come from samples that were in it. The next samples tell.
    in_doubt: list[Event] = []
    missed, unbroken = 0, False
    for tag, value in entries:
        if tag == "lost":
            run.cut = True
            break
        if tag == "missed":
            missed += value
        elif tag == "event":
            (in_doubt if missed else run.events).append(value)
        elif tag in ("rows", "gap"):
            run.events += in_doubt
            run.missed += missed
            in_doubt, missed = [], 0
            if tag == "rows" and not unbroken:
                stretches.append((index, []))
            if unbroken := tag == "rows":
                stretches[-1][1].append(value)
            index += len(value) if unbroken else value
    run.segments = [Segment(start, np.concatenate(rows)) for start, rows in stretches]
    return run


def _blocks(entries: Iterator[Entry], width: int, notes: list[str]) -> Iterator[Floats]:
    parts: list[Any] = []
    held = owed = filled = 0
    for tag, value in entries:
        if tag in ("gap", "lost", "pause"):
            owed += value
        elif tag == "start" and (parts or filled):
            owed = max(owed, 2)
        elif tag == "rows":
            if filled + owed > limits.GAP_SAMPLES:
                owed = min(owed, 2)
                notes += [_LONG_GAPS] * (_LONG_GAPS not in notes)
            parts += [np.full((owed, width), np.nan), value]
            held, filled, owed = held + owed + len(value), filled + owed, 0
            if held > BLOCK_VALUES:
                yield np.concatenate(parts)
                parts, held = [parts[0][:0]], 0
    if parts:
        yield np.concatenate(parts)


def _open(path: Path) -> tuple[dict[str, Any], Iterator[Entry]]:
    limits.check_file(path)
    blocks = text_blocks(path)
    *opening, rest = next(blocks, "").split("\n", 3)
    if len(opening) < 3 or not opening[0].startswith(MAGIC):
        raise DenyutError("the recording has no samples, or its opening lines are damaged")
    version = opening[0].removeprefix(MAGIC)
    if version != str(VERSION):
        raise DenyutError(
            f"recording format {quoted(version)} is unknown to this release; upgrade Denyut"
        )
    about = _json(opening[1].removeprefix("#about "))
    if not _is_about(about):
        raise _damaged(2, opening[1])
    return about, _entries(chain([rest], blocks), about["channels"])


def _is_about(about: Any) -> bool:
    return (
        isinstance(about, dict)
        and (about.get("signal"), about.get("channels")) in (("ppg", 1), ("ppg", 2), ("ecg", 1))
        and type(about["channels"]) is type(about.get("rate")) is int
        and about["rate"].bit_length() < 32
        and isinstance(about.get("core"), int | None)
        and isinstance(about.get("labels"), dict)
        and all(isinstance(label, str | int | float) for label in about["labels"].values())
    )


def _entries(blocks: Iterator[str], width: int) -> Iterator[Entry]:
    line = 4
    for block in blocks:
        for piece in _PIECE.finditer(block, 0, block.rfind("\n") + 1):
            text, lines = piece[0], piece[0].count("\n")
            if piece[1]:
                yield piece[1], _value(piece[1], piece[2], line)
            elif text != "\n":
                if piece[3] or text.count(",") != lines * (width - 1):
                    rows = text.splitlines()
                    at = next((k for k, row in enumerate(rows) if row.count(",") != width - 1), 0)
                    raise _damaged(line + at, rows[at])
                yield "rows", np.array(text.replace(",", " ").split(), np.uint32).reshape(-1, width)
            line += lines


def _value(tag: str, text: str, line: int) -> Any:
    if tag == "event" and (event := _EVENT.fullmatch(text)):
        return Event(int(event[1]), tuple(map(int, event[2].split(","))))
    if tag in ("gap", "lost", "missed", "pause") and (count := _COUNT.fullmatch(text)):
        return int(count[1])
    if tag == "start" and (isinstance(tables := _json(text), dict) or text == "null"):
        return tables
    raise _damaged(line, f"#{tag} {text}")


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _damaged(line: int, text: str) -> DenyutError:
    return DenyutError(f"line {line} is damaged: {quoted(text)}; mend it, or cut the file there")
