"""Makes CPython look like a board, where there is no MicroPython.

The serial port and the bus are two connections to the simulator, since Windows can neither
poll a pipe nor hand a socket down.
"""

import builtins
import importlib
import io
import os
import select
import socket
import sys
import time
import traceback
from types import SimpleNamespace
from typing import Any

from . import bus, clock, hardware
from .repl import Repl

_READABLE, _WRITABLE = 1, 4


class _Stream(io.RawIOBase):
    """A socket with the blocking reads and the three-argument write of a MicroPython stream."""

    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def readable(self) -> bool:
        return True

    writable = readable

    def readinto(self, buffer: Any) -> int:
        return self.socket.recv_into(buffer, 0, socket.MSG_WAITALL)

    def write(self, data: Any, start: int = 0, count: int | None = None) -> int:
        part = data[start:][:count]
        self.socket.sendall(part)
        return len(part)


class _Poller:
    def register(self, stream: _Stream, event: int) -> None:
        sockets = [stream.socket]
        self._lists = (sockets, []) if event == _READABLE else ([], sockets)

    def ipoll(self, timeout_ms: int) -> list[socket.socket]:
        readable, writable, _ = select.select(*self._lists, [], timeout_ms / 1000)
        return readable + writable


def main(folder: str, port: int) -> None:
    console, bus.stream = _Stream(port), _Stream(port)
    sys.stdin = sys.stdout = io.TextIOWrapper(console, newline="\r\n", write_through=True)
    vars(sys)["print_exception"] = lambda error, file: traceback.print_exception(error, file=file)
    modules: Any = sys.modules
    modules.update(
        machine=hardware,
        time=SimpleNamespace(**vars(time) | vars(clock)),
        select=SimpleNamespace(poll=_Poller, POLLIN=_READABLE, POLLOUT=_WRITABLE),
    )
    vars(sys.implementation)["_machine"] = "Denyut's simulated board"
    vars(builtins)["const"] = lambda value: value  # MicroPython's compiler knows it unimported
    os.rename = os.replace  # as on a board; on Windows, `rename` spares a file in the way
    os.chdir(folder)
    sys.path[:0] = [folder, os.path.join(folder, "lib")]
    Repl(_tidy).serve()


def _tidy() -> None:
    sys.stdout.flush()
    importlib.invalidate_caches()  # the program may have written modules
