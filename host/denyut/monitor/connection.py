"""The stream of messages from a board, across unplugging."""

import re
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import serial

from denyut.board.ports import PortError, close_port, find_port, open_port
from denyut_shared import wire
from denyut_shared.wire_reader import Reader, Samples, Start, Status, Text

_POLL_S = 0.03
_RETRY_S = 0.3
_SILENCE_S = 5.0
_MOST_BYTES = 16384  # between two updates of the views
_MOST_RESTARTS = 4  # each one costs the board its readings, so a bad line must not cause many
_PLOTTER_LINE = re.compile(r"\w+: ?-?\d")


class Connection(NamedTuple):
    port: str
    up: bool


class Loss(NamedTuple):
    """What went missing just before the next message."""

    frames: int
    samples: int


class Silence(NamedTuple):
    hint: str


class Feed:
    """Opens the port at once, so that a wrong one is an error and not a wait.

    With `restart`, the board is asked to reset its chain, so that all it reports from then on can
    be recomputed.
    """

    def __init__(self, port: str | None, restart: bool) -> None:
        self._asked, self._restart = port, restart
        self._reader = Reader()
        self._port: serial.SerialBase | None = None
        self._open()

    def batches(self, until: Callable[[], bool] | None = None) -> Iterator[list[Any]]:
        """What has arrived, many times a second. Ends once `until()` holds and no more comes."""
        yield [Connection(self._name, True)]
        while True:
            ending = until is not None and until()
            if self._port is None:
                if ending:
                    return
                yield self._reopen()
                continue
            data, alive = self._read(self._port)
            messages = self._messages(data)
            if alive:
                messages += self._silence()
                self._ask_for_frames(self._port, messages)
            else:
                self.close()
                if not (until and until()):
                    messages.append(Connection(self._name, False))
            yield messages
            if len(data) < _MOST_BYTES:
                time.sleep(_POLL_S)
            if ending and not data:
                return

    def restart(self) -> None:
        """Ask for a reset of the board's chain now, and after every unplugging."""
        self._restart, self._restarts_left, self._next_restart = True, _MOST_RESTARTS, 0.0

    def close(self) -> None:
        if self._port is not None:
            close_port(self._port)
            self._port = None

    def _open(self) -> None:
        # A board that is plugged in again may come back under another name.
        self._name = self._asked or find_port()
        self._port = open_port(self._name, timeout=0)
        self._reader.reconnect()
        self._restarts_left, self._next_restart = _MOST_RESTARTS, 0.0
        self._heard: float | None = time.monotonic()

    def _reopen(self) -> list[Any]:
        time.sleep(_RETRY_S)
        try:
            self._open()
        except PortError:
            return []
        return [Connection(self._name, True)]

    @staticmethod
    def _read(port: serial.SerialBase) -> tuple[bytes, bool]:
        """Reads do not wait: pyserial drops what a waiting read holds when the port goes away."""
        data = b""
        try:
            while len(data) < _MOST_BYTES and (more := port.read(4096)):
                data += more
        except OSError:
            return data, False
        return data, True

    def _messages(self, data: bytes) -> list[Any]:
        reader, messages = self._reader, []
        for line in data.splitlines(keepends=True):  # singly, to learn where each loss falls
            frames, samples, whole = reader.lost_frames, reader.lost_samples, reader.frames
            found = reader.feed(line)
            if (loss := Loss(reader.lost_frames - frames, reader.lost_samples - samples)) != (0, 0):
                messages.append(loss)
            if reader.frames > whole:
                self._heard = time.monotonic()
            messages += found
        return messages

    def _ask_for_frames(self, port: serial.SerialBase, messages: list[Any]) -> None:
        wanted = False
        for message in messages:
            if isinstance(message, Start) and message.tables is not None:
                self._restarts_left = 0
            elif isinstance(message, Samples | Status):
                wanted = wanted or self._restart
            elif isinstance(message, Silence):  # a board whose output is off waits to be asked
                wanted = True
            elif isinstance(message, Text):
                wanted = wanted or bool(_PLOTTER_LINE.match(message.line))
        if wanted and self._restarts_left and time.monotonic() >= self._next_restart:
            self._restarts_left -= 1
            self._next_restart = time.monotonic() + 1.5
            try:
                port.write(wire.RESTART)
            except OSError:
                return  # the next read finds the port gone

    def _silence(self) -> list[Silence]:
        if self._heard is None or time.monotonic() - self._heard < _SILENCE_S:
            return []
        self._heard = None
        return [Silence(f"no data from {self._name}; reset the board, or run `denyut doctor`")]
