"""Reads the log that a board keeps in its flash. See `denyut_shared.log_format`."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings.stream import Event
from denyut_shared import log_format
from denyut_shared.formats import UNIT_ONE
from denyut_shared.records import alert, ecg_beat, ecg_reading, ppg_beat, ppg_reading, rhythm
from denyut_shared.settings import SENSORS, signal_of
from denyut_shared.wire_reader import STATES

DAMAGED = "damaged log"

_GLANCE_BYTES = 4096
_WORD_LIMIT = 1 << 30
_NOT_WRITTEN = "no board wrote this: a page makes no sense although its checksum holds"
_SIZES = {log_format.GAP_KIND: log_format.GAP_SIZE} | {
    layout.KIND: layout.SIZE
    for layout in (ppg_beat, ppg_reading, ecg_beat, ecg_reading, rhythm, alert)
}
_ENDINGS = {
    log_format.GOES_ON: "the log ends where the power went off, less up to a minute",
    log_format.DISK_FULL: "the log ends because the board's disk was full",
}


class Gap(NamedTuple):
    """A stretch without readings, in seconds."""

    start: float
    end: float
    cause: str


@dataclass(frozen=True)
class BoardLog:
    """Times count from the board's start and follow its crystal, not the sensor's own clock."""

    sensor: str
    channels: int
    rate: int
    seconds: float
    events: list[Event]  # a beat's slots after its interval are 0
    gaps: list[Gap]
    notes: tuple[str, ...]
    damaged: bool

    @property
    def signal(self) -> str:
        return signal_of(self.sensor)


class _Page(NamedTuple):
    version: int
    sensor: int
    channels: int
    ending: int
    rate: int
    bits: int
    start: int
    length: int
    entries: bytes
    size: int


def is_log(path: Path) -> bool:
    """By its name, by its first bytes or, where those are damaged, by a sound page soon after."""
    try:
        with path.open("rb") as file:
            head = file.read(_GLANCE_BYTES) if path.is_file() else b""
    except OSError:
        return False
    version = head[len(log_format.MAGIC) :][:1]
    begins = head.startswith(log_format.MAGIC) and b"\0" < version < b"\t"  # so it is not text
    return begins or path.suffix.lower() == log_format.SUFFIX or any(_pages(head))


def read_log(path: str | Path) -> BoardLog:
    try:
        return parse_log(Path(path).read_bytes())
    except OSError as error:
        raise DenyutError(f"{path}: {error.strerror or error}") from error
    except DenyutError as error:
        raise DenyutError(f"{path}: {error}") from error


def parse_log(content: bytes) -> BoardLog:
    """Every page whose checksum holds. What lies between such pages becomes a gap."""
    pages = list(_pages(content))
    if not pages:
        raise DenyutError(_why_no_page(content))
    first = pages[0]
    if first.sensor >= len(SENSORS):
        raise DenyutError("its sensor is unknown to this release; update Denyut")
    entries: list[Event] = []
    spans: list[tuple[int, int, str]] = []
    end = 0
    for page in pages:
        if page.start < end or (page.sensor, page.rate) != (first.sensor, first.rate):
            raise DenyutError("it holds more than one log; analyse the files as downloaded")
        if page.start > end:
            spans.append((end, page.start, DAMAGED))
        for kind, record in _entries(page):
            if kind == log_format.GAP_KIND:
                _add_span(spans, record)
            elif kind in _SIZES:  # a later release may log more kinds
                entries.append(Event(kind, record))
        end = page.start + page.length
    clock = _Clock(entries, end)
    times = clock.true([event.record[0] for event in entries]).round().astype(int).tolist()
    events = [
        Event(kind, (time, *record[1:]))
        for time, (kind, record) in zip(times, entries, strict=True)
    ]

    def seconds(count: int) -> float:
        return round(float(clock.true([count])[0]) / first.rate, 3)

    gaps = [Gap(seconds(start), seconds(stop), cause) for start, stop, cause in spans]
    damage = _damage(gaps, len(content) - sum(page.size for page in pages))
    ending = _ENDINGS.get(pages[-1].ending)
    return BoardLog(
        SENSORS[first.sensor],
        first.channels,
        first.rate,
        seconds(end),
        events,
        gaps,
        tuple(note for note in (damage, ending) if note),
        damaged=bool(damage),
    )


def _pages(content: bytes) -> Iterator[_Page]:
    at = 0
    while 0 <= (at := content.find(log_format.MAGIC, at)) <= len(content) - log_format.ENTRIES_AT:
        page = _page_at(content, at)
        if page:
            yield page
        at += page.size if page else 1


def _page_at(content: bytes, at: int) -> _Page | None:
    header = struct.unpack_from(log_format.HEADER, content, at + len(log_format.MAGIC))
    version, _, channels, _, rate, bits, *_ = header
    end = at + log_format.ENTRIES_AT + (bits + 7) // 8
    crc = zlib.crc32(content[at:end]).to_bytes(log_format.CRC_BYTES, "little")
    if version != log_format.VERSION or not content.startswith(crc, end):
        return None
    entries = content[at + log_format.ENTRIES_AT : end]
    page = _Page._make((*header, entries, end + len(crc) - at))
    return page if rate and channels in (1, 2) else None


def _why_no_page(content: bytes) -> str:
    if not content:
        return "this log is empty: the board measured nothing, or for less than a minute"
    version = content[len(log_format.MAGIC) :][:1]
    if content.startswith(log_format.MAGIC) and version > bytes([log_format.VERSION]):
        return f"log format {version[0]} is newer than this release reads; update Denyut"
    return "this is not a board's log, or all of it is damaged"


def _numbers(page: _Page) -> Iterator[int]:
    bits = f"{int.from_bytes(page.entries, 'big'):0{8 * len(page.entries)}b}"[: page.bits]
    at = 0
    while (top := bits.find("1", at)) >= 0:
        at = 2 * top - at + 1
        yield int(bits[top:at], 2) - 1


def _entries(page: _Page) -> Iterator[Event]:
    """With times in samples since the board started, and 0 in the slots that were not kept."""
    numbers = _numbers(page)
    last: dict[int, list[int]] = {}
    steps: dict[int, int] = {}
    try:
        for kind in numbers:
            if kind not in last:
                last[kind] = [page.start, *(0 for _ in range(min(next(numbers), page.bits) - 1))]
            record = last[kind]
            before = record[0]
            record[0] += steps.get(kind, 0)
            for slot in range(len(record)):
                number = next(numbers)
                record[slot] += ~(number >> 1) if number & 1 else number >> 1
            steps[kind] = record[0] - before
            if min(record) < 0 or max(record[1:], default=0) >= _WORD_LIMIT:
                raise DenyutError(_NOT_WRITTEN)
            yield Event(kind, (*record, *[0] * (_SIZES.get(kind, 0) - len(record))))
    except StopIteration:
        raise DenyutError(_NOT_WRITTEN) from None


def _add_span(spans: list[tuple[int, int, str]], record: Sequence[int]) -> None:
    """The end of a page cuts a gap in two; join those again."""
    start, length, state = record[: log_format.GAP_SIZE]
    cause = STATES[state] if state < len(STATES) else "unknown"
    joins = spans and spans[-1][1:] == (start, cause)
    spans.append((spans.pop()[0] if joins else start, start + length, cause))


def _damage(gaps: Sequence[Gap], stray_bytes: int) -> str | None:
    lost = sum(gap.end - gap.start for gap in gaps if gap.cause == DAMAGED)
    if lost:
        return f"{lost:.0f} s of the log are damaged, and were left out"
    return f"{stray_bytes} bytes of the log are damaged or cut off" if stray_bytes else None


class _Clock:
    """Turns counts of the sensor's samples into counts at the exact rate, by each CLOCK."""

    def __init__(self, events: Sequence[Event], end: int) -> None:
        known = [
            (record[ppg_reading.TIME], UNIT_ONE / record[ppg_reading.CLOCK])
            for kind, record in events
            if kind == ppg_reading.KIND and record[ppg_reading.CLOCK]
        ] or [(0, 1.0)]
        times, stretch = np.array([*known, (end, known[-1][1])]).T
        self._counted = np.maximum.accumulate(np.r_[0, times])
        self._true = np.r_[0, np.cumsum(np.diff(self._counted) * stretch)]

    def true(self, times: Sequence[int]) -> np.ndarray:
        return np.interp(times, self._counted, self._true)
