"""The serial port, which never makes the application wait."""

import select
import sys

from denyut_shared.viper import const
from denyut_shared.wire import CHUNK, RESTART
from denyut_shared.wire_writer import Writer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from denyut_shared.viper import ptr32

_CAPACITY = const(512)
_HALF_FULL = const(_CAPACITY // 2)  # the other half holds the longest frame
_PACKET = const(64)  # of USB
_BYTES_A_STEP = const(256)


def _poller(stream: object, event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)  # type: ignore[arg-type]
    _ready(poller)  # the first poll allocates
    return poller


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):
        return True
    return False


class Link:
    """Sends a step's frames together, as far as the host takes them. What does not fit is dropped.

    Unless `framing`, it sends no frame until a host asks for a restart.
    """

    def __init__(self, framing: bool) -> None:
        self.writer = Writer(_CAPACITY)
        self.framing = framing
        self._out: Any = sys.stdout.buffer
        self._in: Any = sys.stdin.buffer
        self._writable = _poller(self._out, select.POLLOUT)
        self._readable = _poller(self._in, select.POLLIN)
        if sys.platform == "esp32":
            from denyut_fw.app.impatient import Impatient

            self._out = Impatient(self._out)
        self._sent = 0
        self._byte = bytearray(1)
        self._matched = 0

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        if self.framing:
            self.writer.frame(frame_type, tag, index, values, count)
            if self.writer.used > _HALF_FULL:
                self.work()

    def say(self, message: str) -> None:
        """Send a line of text. This allocates, so it is for faults alone."""
        text = ("denyut: " + message).encode()[: _CAPACITY - CHUNK]
        self.work()
        writer = self.writer
        if writer.fits(len(text)):
            writer.buffer[writer.used : writer.used + len(text)] = text
            writer.end_line(writer.used + len(text))

    def work(self) -> None:
        # A poll promises one free byte, and a write that finds too few waits half a second.
        # USB empties its buffer by packets or wholly, so while all writes are whole packets, one
        # free byte means a free packet. The last line is padded to fill its own.
        writer = self.writer
        if writer.used % _PACKET:
            writer.end_line(writer.used - 1, _PACKET)
        while self._sent < writer.used:
            if not _ready(self._writable):
                return
            self._out.write(writer.buffer, self._sent, _PACKET)
            self._sent += _PACKET
        self._sent = writer.used = 0

    def restart_asked(self) -> bool:
        """Call this often: a board sees Ctrl-C only while its input buffer has room."""
        for _ in range(_BYTES_A_STEP):
            if not (_ready(self._readable) and self._in.readinto(self._byte)):
                break
            byte = self._byte[0]
            matches = byte == RESTART[self._matched]
            self._matched = self._matched + 1 if matches else int(byte == RESTART[0])
            if self._matched == len(RESTART) - 1:  # any line end will do
                self._matched, self.framing = 0, True
                if sys.platform == "esp32":
                    self._out.resume()
                return True
        return False
