"""Runs the firmware on the simulated board, and collects what it sends."""

import json
import socket
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from denyut import tables
from denyut.engines.job import Job
from denyut.engines.unix import find_micropython
from denyut.recordings.stream import Segment
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.simulator import Simulator
from denyut_shared import settings
from denyut_shared.records import ppg_beat, ppg_reading
from denyut_shared.wire_reader import Event, Gap, Reader, Samples, Status, Text

needs_micropython = pytest.mark.skipif(not find_micropython(), reason="no `micropython` on PATH")

PATIENCE_S = 120


@dataclass
class Heard:
    messages: list
    reader: Reader
    board: Simulator

    def of(self, kind):
        return [message for message in self.messages if isinstance(message, kind)]

    def records(self, kind):
        return [event.record for event in self.of(Event) if event.kind == kind]

    def gaps(self, cause):
        return [gap for gap in self.of(Gap) if gap.cause == cause]

    @property
    def events(self):
        return [(event.kind, event.record) for event in self.of(Event)]

    @property
    def lines(self):
        return [text.line for text in self.of(Text)]

    @property
    def printed(self):
        """The values that a script gave with `report`."""
        assert "Traceback (most recent call last):" not in self.lines, self.lines
        return [json.loads(line[2:]) for line in self.lines if line.startswith("= ")]

    @property
    def samples(self):
        return np.concatenate([np.reshape(s.values, (-1, s.channels)) for s in self.of(Samples)])

    @property
    def beats(self):
        return self.records(ppg_beat.KIND)

    @property
    def rates(self):
        readings = self.records(ppg_reading.KIND)
        return [record[ppg_reading.RATE] / 10 for record in readings if record[ppg_reading.RATE]]

    @property
    def status(self):
        """The last one from before the recording ended."""
        end = self.board.scene.seconds
        return [status for status in self.of(Status) if status.index < end * status.rate][-1]


_REPORT = """
import json, time
def report(*values):
    print("=", json.dumps(values[0] if len(values) == 1 else values))
"""


def play(
    recording=None, faults=(), *, script=None, files=None, wire_up=None, answer=None, **options
):
    """Run until the recording ends or the REPL appears.

    `script` replaces main.py. `wire_up(board)` comes before the start, and `answer(message)` may
    return bytes to send. The other keywords are settings, or the simulator's `heap_bytes`.
    """
    files = dict(files or {})
    heap = {key: options.pop(key) for key in ["heap_bytes"] if key in options}
    if script:
        files["main.py"] = (_REPORT + script).encode()
    if options:
        files[settings.PATH] = json.dumps(options).encode()
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        board = Simulator(recording or pulse(12), Path(folder), set(faults), fast=True, **heap)
        if wire_up:
            wire_up(board)
        with board:
            return _listen(board, answer)


def connect(board):
    port = socket.socket()
    port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)  # a fast board stays within 30 s
    port.settimeout(PATIENCE_S)
    port.connect(("127.0.0.1", int(board.url.rpartition(":")[2])))
    return port


def _listen(board, answer):
    heard = Heard([], Reader(), board)
    with connect(board) as port:
        port.sendall(b"\n")  # tells the board that this host is ready
        while data := port.recv(65536):
            for message in heard.reader.feed(data):
                if isinstance(message, Text) and message.line.endswith("simulated board"):
                    return heard
                heard.messages.append(message)
                if answer and (reply := answer(message)):
                    port.sendall(reply)
    return heard


def recomputed(engine, messages, signal="ppg"):
    runs = []
    for message in (m for m in messages if isinstance(m, Samples)):
        rows = np.array(message.values, np.uint32).reshape(-1, message.channels)
        if runs and runs[-1].start + len(runs[-1].samples) == message.index:
            runs[-1] = Segment(runs[-1].start, np.vstack([runs[-1].samples, rows]))
        else:
            runs.append(Segment(message.index, rows))
    return [tuple(event) for event in engine.run(Job(signal, tables.shipped(signal), runs))]


class Spy:
    """Stands between the bus and the sensor. Each transfer is [bytes written, count read]."""

    def __init__(self):
        self.transfers = []

    def attach(self, board):
        self.chip, board.circuit.devices[0] = board.circuit.devices[0], self
        self.seconds = board.circuit.seconds

    def connect(self, address, reading):
        answered = self.chip.connect(address, reading)
        if answered and not reading:
            self.transfers.append([b"", 0])
        return answered

    def write(self, byte):
        self.transfers[-1][0] += bytes([byte])
        self.chip.write(byte)

    def read(self):
        self.transfers[-1][1] += 1
        return self.chip.read()

    def written(self, register):
        return [data[1] for data, _ in self.transfers if len(data) == 2 and data[0] == register]
