"""Carries bytes between the port and the processor, and paces the simulated clock."""

import select
import socket
import struct
import time
from contextlib import suppress

from denyut.sim.circuit import Circuit
from denyut.sim.device import protocol
from denyut.sim.faults import Fault, Faults, Recurring, is_deaf
from denyut.sim.port import Port
from denyut.sim.process import Processor

_CTRL_C = b"\x03"
_IDLE_S = 0.05
_SILENT_S = 0.3  # a program that leaves the bus alone for this long is computing, or blocked
_MOST_LAG_S = 0.5
_MOST_QUEUED_BYTES = 4096


class Exchange:
    """With `fast`, the clock runs as quickly as a host reads, and stands while none does."""

    def __init__(
        self, processor: Processor, circuit: Circuit, port: Port, faults: Faults, fast: bool
    ) -> None:
        self._processor, self._circuit, self._port = processor, circuit, port
        self._faults, self._fast = faults, fast
        self._unplug = Recurring(Fault.UNPLUG, faults)
        self._typed = b""  # from the host, and not yet with the processor
        self._reply: bytearray | None = None
        self._sleeping = False  # whether the reply ends a wait, and so has to bide its time
        self._heard_at = self._origin = time.monotonic()
        processor.console.setblocking(False)

    def turn(self) -> None:
        """Wait briefly for something to do, and do it. EOFError: the processor has stopped."""
        console, bus, port = self._processor.console, self._processor.bus, self._port
        readers = [port.watched()] if len(self._typed) < _MOST_QUEUED_BYTES else []
        readers += [bus] if self._reply is None else []
        readers += [console] if self._takes_output() else []
        writers = [port.host] if port.host and port.unsent else []
        writers += [console] if self._typed and not self._holds_input() else []
        readable = select.select(readers, writers, [], self._wait())[0]
        if console in readable:
            self._forward(_receive(console, 65536))
        elif port.unsent:
            port.send()
        if port.watched() in readable:
            self._typed += port.receive()
        if bus in readable:
            self._perform(_receive(bus, protocol.SIZE, socket.MSG_WAITALL))
        if self._holds_input():
            self._interrupt()
        elif self._typed:
            with suppress(BlockingIOError):
                self._typed = self._typed[console.send(self._typed) :]
        if self._reply is not None and not self._wait():
            self._answer()

    def _takes_output(self) -> bool:
        deaf = is_deaf(self._faults, self._circuit.seconds()) and not self._is_silent()
        return len(self._port.unsent) < _MOST_QUEUED_BYTES and not deaf

    def _holds_input(self) -> bool:
        return self._circuit.interruptible and _CTRL_C in self._typed

    def _is_silent(self) -> bool:
        return self._reply is None and time.monotonic() - self._heard_at > _SILENT_S

    def _forward(self, data: bytes) -> None:
        if self._unplug.due(self._circuit.seconds()):
            self._port.send(data[: len(data) // 2 - 1])
            self._port.unplug()
        else:
            self._port.send(data)

    def _perform(self, request: bytes) -> None:
        self._reply = self._circuit.perform(request)
        operation = struct.unpack_from(protocol.REQUEST, request)[1]
        self._sleeping = operation in (protocol.WAIT, protocol.SWEEP)

    def _wait(self) -> float:
        """Seconds until the reply may go, or until it is worth looking again."""
        if self._reply is None:
            return _IDLE_S
        if self._fast:
            return 0 if self._port.is_ready() else _IDLE_S
        if not self._sleeping:
            return 0
        ahead = self._origin + self._circuit.seconds() - time.monotonic()
        if ahead < -_MOST_LAG_S:  # after a spell at the REPL, do not rush to catch up
            self._origin -= ahead
        return min(max(ahead, 0), _IDLE_S)

    def _interrupt(self) -> None:
        if self._reply is not None:
            struct.pack_into("<I", self._reply, protocol.DATA - 4, protocol.INTERRUPT)
            self._answer()
        elif self._is_silent():
            self._processor.interrupt()
            self._heard_at = time.monotonic()
        else:
            return
        # As on a board: what came before Ctrl-C is discarded, and several in a row act as one.
        self._typed = self._typed.partition(_CTRL_C)[2].lstrip(_CTRL_C)

    def _answer(self) -> None:
        self._processor.bus.sendall(self._reply or b"")
        self._reply, self._heard_at = None, time.monotonic()


def _receive(source: socket.socket, count: int, flags: int = 0) -> bytes:
    with suppress(ConnectionError):
        if data := source.recv(count, flags):
            return data
    raise EOFError
