"""Runs code on a board through MicroPython's raw REPL."""

import ast
import time
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from denyut.board.ports import close_port, open_port
from denyut.errors import DenyutError

_PATIENCE_S = 60  # for a board that is at work and says nothing
_WRITE_S = 15  # a board that has crashed takes no more bytes
_KNOCKS = 12  # an ESP32 that reset when its port opened needs a few seconds to boot
_KNOCK_S = 1
_CHUNK_BYTES = 3072  # small enough to compile in a crowded heap
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n"


class BoardError(DenyutError):
    """The board did not do as it was asked."""


class ScriptError(BoardError):
    """Code on the board raised an exception."""

    def __init__(self, output: str, traceback: str) -> None:
        self.output, self.traceback = output, traceback
        self.exception = traceback.strip().rpartition("\n")[2]
        super().__init__(f"the board raised {self.exception}")


class _Transport(SerialTransport):
    """mpremote's protocol over a port that is already open, waiting in reads instead of polling."""

    def __init__(self, port: Any) -> None:
        self.serial = port
        self.use_raw_paste = True

    def read_until(self, _: int, ending: bytes, *__: object, **___: object) -> bytes:
        data = bytearray()
        while not data.endswith(ending):
            byte = self.serial.read(1)
            if not byte:
                raise TransportError("no answer")
            data += byte
        return bytes(data)


class Board:
    """A board at its raw REPL, with nothing imported. `port` acts as a pyserial port does."""

    def __init__(self, port: Any) -> None:
        self._port = port
        self._transport = _Transport(port)
        self.answers = False
        port.write_timeout = _WRITE_S
        self.recover()

    def recover(self) -> None:
        """Stop whatever runs, even an upload that was cut short, and empty the heap."""
        with self._talking():
            self.answers = False
            self._interrupt()
            self.answers = True
        self.soft_reset()

    def run(self, code: str) -> str:
        """Run `code`, and return what it printed. Its globals last until a reset."""
        with self._talking():
            answers = self._transport.exec_raw(code)
        output, traceback = (part.decode(errors="replace").replace("\r", "") for part in answers)
        if traceback:
            raise ScriptError(output, traceback)
        return output

    def evaluate(self, expression: str) -> Any:
        """The value of an expression that gives plain data."""
        text = self.run(f"print(repr({expression}))")
        try:
            return ast.literal_eval(text.strip().rpartition("\n")[2])
        except (ValueError, SyntaxError) as error:
            raise BoardError("the board's answer was garbled; check the cable") from error

    def expression_for(self, content: bytes) -> str:
        """Code that gives a few kilobytes of data, for the next `run`. It is all printable."""
        return f"__import__('binascii').a2b_base64({b64encode(content)!r})"

    def write_file(self, path: str, content: bytes) -> None:
        for start in range(0, len(content) or 1, _CHUNK_BYTES):
            chunk = self.expression_for(content[start : start + _CHUNK_BYTES])
            self.run(
                f"with open({path!r}, '{'a' if start else 'w'}b') as _file: _file.write({chunk})"
            )

    def read_file(self, path: str) -> bytes | None:
        """The file's content, or None if there is no such file."""
        try:
            self.run(f"from binascii import b2a_base64 as _encode\n_file = open({path!r}, 'rb')")
        except ScriptError:
            return None
        lines = self.run(
            f"while _part := _file.read({_CHUNK_BYTES}): print(_encode(_part).decode())\n"
            "_file.close()"
        )
        return b"".join(b64decode(line) for line in lines.split())

    def soft_reset(self) -> None:
        """Empty the heap and stay at the raw REPL, where `main.py` does not start."""
        with self._talking():
            self._port.write(b"\x04")
            self._transport.read_until(1, b"soft reboot\r\n")
            self._transport.read_until(1, _RAW_PROMPT)

    def start_application(self) -> None:
        """Leave the raw REPL and reset, so that `main.py` runs."""
        self._port.write(b"\r\x03\r\x02\x04")

    def _interrupt(self) -> None:
        self._port.timeout = _KNOCK_S
        heard = b""
        for _ in range(_KNOCKS):
            self._port.write(b"\r\x03\r\x01")
            deadline = time.monotonic() + _KNOCK_S  # other firmware may never stop talking
            while time.monotonic() < deadline and (byte := self._port.read(1)):
                heard = heard[-len(_RAW_PROMPT) :] + byte
                if heard == _RAW_PROMPT + b">":
                    self._port.timeout = _PATIENCE_S
                    return
        raise BoardError(
            "the port opened, but MicroPython does not answer on it; check that this is the board, "
            "reset it, and if it is new, install MicroPython from micropython.org/download"
        )

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except (OSError, TransportError) as error:
            self.answers = False
            raise BoardError(
                "the board stopped answering; check the cable, reset it and run this again"
            ) from error


@contextmanager
def connect(name: str | None = None) -> Iterator[Board]:
    """Stop the board's program for a while. It starts again afterwards, whatever happened."""
    port = open_port(name)
    try:
        board = Board(port)
        try:
            yield board
        finally:
            with suppress(OSError):
                board.start_application()
                if board.answers:
                    port.flush()
                else:  # waiting for a dead USB device to take the bytes would never end
                    port.reset_output_buffer()
    finally:
        close_port(port)
