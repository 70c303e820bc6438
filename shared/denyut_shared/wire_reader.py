"""Turns the bytes from a board back into messages, whatever else is among them.

Every `index` counts samples since the chain was last reset, and does not wrap.
"""

from collections import namedtuple

from denyut_shared import wire
from denyut_shared.records import TIME_MASK, status
from denyut_shared.settings import SENSORS, signal_of
from denyut_shared.wire_writer import checksum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

Samples = namedtuple("Samples", "index channels values")  # channels interleaved
Gap = namedtuple("Gap", "index lost cause")  # the chain skipped these; the cause is one of STATES
Event = namedtuple("Event", "index kind record")  # the index is the record's time, unwrapped
Status = namedtuple(
    "Status",
    "index signal sensor rate channels state hints true_rate level red_ma infrared_ma "
    "overrun faults",
)
Text = namedtuple("Text", "line")  # boot text, a traceback or a message, in printable ASCII

STATES = ("measuring", "no contact", "settling", "overflow", "no sensor", "halted")
_HINTS = (
    (status.SWAPPED, "red and infrared may be swapped: try the setting swap_leds"),
    (status.AMBIENT, "too much ambient light: shade the sensor"),
    (
        status.LOG_STOPPED,
        "the log has stopped: the disk is full or failing; run denyut download --delete",
    ),
)
_LONGEST_LINE = 2048
_SHORTEST_FRAME = wire.HEADER_SYMBOLS + wire.CRC_SYMBOLS
_SHORTEST_STATUS = status.FAULTS + 1  # as the first release sends it
_MARKER = bytes([wire.MARKER])


class Start(namedtuple("Start", "status tables")):
    """The chain has been reset. `tables` has the CRC-32 by file name; None if some were lost."""

    core = status.FIRST_CORE  # the version of the board's core


class Reader:
    """Feed it bytes in any pieces. Only a frame whose checksum holds becomes a message."""

    def __init__(self) -> None:
        self.frames = 0
        self.lost_frames = 0  # damaged, never received, or dropped by the board for a slow host
        self.lost_samples = 0  # that the board's chain had and this reader did not
        self._other_version = wire.VERSION
        self.reconnect()

    def reconnect(self) -> None:
        """Forget the place in the stream, and keep the counts."""
        self._pending = b""
        self._torn = True
        self._sequence: int | None = None
        self._index = 0
        self._next_sample: int | None = None
        self._tables: dict[str, int] = {}

    def feed(self, data: bytes) -> "list[Any]":
        """The messages that `data` completes, in order."""
        lines = (self._pending + data).split(b"\n")
        self._pending = lines.pop()
        if len(self._pending) > _LONGEST_LINE:
            lines.append(self._pending)
            self._pending = b""
        messages: list[Any] = []
        for line in lines:
            self._read_line(line, messages)
        return messages

    def _read_line(self, line: bytes, messages: "list[Any]") -> None:
        text = b""
        for place, piece in enumerate(line.split(_MARKER)):
            body = (piece.split() or [b""])[0]  # what follows is padding, even if damaged
            if place and _is_frame(body):
                _add_text(text, messages)
                text, self._torn = b"", False
                message = self._read_frame(body)
                if message is not None:
                    messages.append(message)
            elif _is_debris(body, piece, self._torn or place > 0):
                self._torn = self._torn or bool(place or body)
            else:
                text += _MARKER + piece if place else piece
        _add_text(text, messages)

    def _read_frame(self, body: bytes) -> "Any":
        version, frame_type, tag, width = (byte - wire.ZERO for byte in body[:4])
        if version != wire.VERSION:
            return self._refuse(version)
        payload = body[wire.HEADER_SYMBOLS : -wire.CRC_SYMBOLS]
        if not 1 <= width <= wire.WIDEST or len(payload) % width:
            return None
        self.frames += 1
        self._follow(_number(body[4:7]), _number(body[7:11]), frame_type == wire.START)
        values = tuple(_number(payload[at : at + width]) for at in range(0, len(payload), width))
        return self._message(frame_type, tag, values) if values else None

    def _refuse(self, version: int) -> "Text | None":
        if version == self._other_version:
            return None
        self._other_version = version
        return Text(
            "denyut: the board speaks wire format %d and this release reads %d; flash it again"
            % (version, wire.VERSION)
        )

    def _follow(self, sequence: int, stamp: int, started: bool) -> None:
        """Count what is missing. A counter that goes back means that the board began again."""
        if self._sequence is not None and sequence:  # 0 is also the first frame after a boot
            missed = _ahead(sequence, self._sequence + 1, wire.SEQUENCE_MASK)
            self.lost_frames += max(missed, 0)
        self._sequence = sequence
        step = _ahead(stamp, self._index, wire.STAMP_MASK)
        if started or step < 0:
            self._index, self._next_sample = stamp, 0 if started else None
        else:
            self._index += step

    def _message(self, frame_type: int, tag: int, values: "tuple[int, ...]") -> "Any":
        index = self._index
        if frame_type == wire.SAMPLES and tag and len(values) % tag == 0:
            self._account(len(values) // tag)
            return Samples(index, tag, values)
        if frame_type == wire.GAP:
            self._account(values[0])
            return Gap(index, values[0], _name(STATES, tag))
        if frame_type == wire.EVENT:
            return Event(index + _ahead(values[0], index, TIME_MASK), tag, values)
        if frame_type == wire.STATUS and len(values) >= _SHORTEST_STATUS:
            return _status(index, values)
        if frame_type == wire.TABLE and len(values) > 2:
            if tag == 0 or len(self._tables) > tag:
                self._tables = {}
            self._tables[_printable(values[2:])] = (values[0] << 16) | values[1]
        if frame_type == wire.START and len(values) >= _SHORTEST_STATUS:
            tables, self._tables = self._tables, {}
            start = Start(_status(index, values), tables if len(tables) == tag else None)
            if len(values) > status.CORE:
                start.core = values[status.CORE]
            return start
        return None

    def _account(self, count: int) -> None:
        if self._next_sample is not None:
            self.lost_samples += max(self._index - self._next_sample, 0)
        self._next_sample = self._index + count


def _is_frame(body: bytes) -> bool:
    end = len(body) - wire.CRC_SYMBOLS
    return (
        len(body) >= _SHORTEST_FRAME
        and not _strangers(body)
        and checksum(body, 0, end) == _number(body[end:])
    )


def _is_debris(body: bytes, piece: bytes, expected: bool) -> bool:
    """Whether this is what damage left of a frame. Prose has short words, and letters past 'o'."""
    if len(body) >= _SHORTEST_FRAME:
        return _strangers(body) <= len(body) // 5
    return expected and body == piece.strip() and _strangers(body) <= 1


def _strangers(body: bytes) -> int:
    return sum(1 for byte in body if not 0 <= byte - wire.ZERO <= wire.SYMBOL_MASK)


def _number(symbols: bytes) -> int:
    value = 0
    for symbol in symbols:
        value = (value << wire.SYMBOL_BITS) | (symbol - wire.ZERO)
    return value


def _ahead(counter: int, reference: int, mask: int) -> int:
    """How far a wrapping counter is past `reference`; negative if it is behind."""
    half = (mask + 1) // 2
    return ((counter - reference + half) & mask) - half


def _name(names: "tuple[str, ...]", code: int) -> str:
    return names[code] if code < len(names) else "unknown"


def _status(index: int, record: "tuple[int, ...]") -> Status:
    sensor = _name(SENSORS, record[status.SENSOR])
    return Status(
        index,
        signal_of(sensor),
        sensor,
        record[status.RATE],
        record[status.CHANNELS],
        _name(STATES, record[status.STATE]),
        tuple(hint for bit, hint in _HINTS if record[status.HINTS] & bit),
        record[status.TRUE_RATE] / 100 or None,
        record[status.LEVEL],
        record[status.RED_LED] / 5,
        record[status.INFRARED_LED] / 5,
        record[status.OVERRUN],
        record[status.FAULTS],
    )


def _printable(codes: "bytes | tuple[int, ...]") -> str:
    return "".join(chr(code) if 32 <= code < 127 else "?" for code in codes)


def _add_text(text: bytes, messages: "list[Any]") -> None:
    if text.strip():
        messages.append(Text(_printable(text.rstrip()[:_LONGEST_LINE])))
