"""The simulated board as a whole."""

import json
import tempfile
import threading
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from denyut.board import contents
from denyut.build.compiler import source_path, sources
from denyut.errors import DenyutError
from denyut.recordings.recording import Recording
from denyut.sim.circuit import Circuit
from denyut.sim.exchange import Exchange
from denyut.sim.faults import Faults
from denyut.sim.port import Port
from denyut.sim.process import start_processor
from denyut.sim.scene import Scene
from denyut.tables.custom import tables_in_use
from denyut_shared import settings

_HEAP_BYTES = 1 << 20
_SENSORS = {"max30102": "a MAX30102", "pulse": "an analogue pulse sensor", "ecg": "an ECG lead"}
_AFTERMATH_S = 0.3  # the board notices the lifted finger, and reports what it still holds


class Simulator:
    """A context manager: inside it, a board answers at `url`.

    `folder` is the board's filesystem; by default a temporary one. Unless `blank`, the firmware
    is put there, leaving any file that is there already but those in `tables`. With `fast` the
    board runs as quickly as a host reads. Without `loop`, the port closes with the recording.
    """

    def __init__(
        self,
        recording: Recording,
        folder: Path | None = None,
        faults: Faults | None = None,
        *,
        fast: bool = False,
        loop: bool = False,
        blank: bool = False,
        polarity: str = "auto",
        tables: Mapping[str, bytes] | None = None,
        listen: int = 0,
        heap_bytes: int = _HEAP_BYTES,
    ) -> None:
        self.scene = Scene(recording, loop, polarity)
        self.faults = Faults() if faults is None else faults
        self.circuit = Circuit(self.scene, self.faults)
        self._end_s = float("inf") if loop else self.scene.seconds + _AFTERMATH_S
        self._played = f"{recording.source or 'a recording'} ({recording.seconds:.0f} s)"
        self._folder, self._fast, self._blank = folder, fast, blank
        shipped = tables_in_use(recording.signal)
        chosen = tables_in_use(recording.signal, tables, polarity)
        self._tables = {
            name: content
            for name, content in chosen.items()
            if name in (tables or {}) or content != shipped[name]
        }
        self._listen, self._heap_bytes = listen, heap_bytes
        self._done = threading.Event()
        self._crashed = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._port = Port(self._listen, self.faults)
            stack.callback(self._port.close)
            self.url = self._port.url
            self.folder = self._folder or Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="denyut-"))
            )
            self.folder.mkdir(parents=True, exist_ok=True)
            if not self._blank:
                _install(self.folder, self.scene.sensor, self._tables)
            processor = start_processor(self.folder, self._heap_bytes)
            stack.callback(processor.close)
            self.runtime = processor.name
            exchange = Exchange(processor, self.circuit, self._port, self.faults, self._fast)
            thread = threading.Thread(target=self._run, args=[exchange], daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._done.set)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        self._stack.close()
        if self._crashed and error_type is None:
            raise DenyutError(f"the simulated board's {self.runtime} stopped; see what it printed")

    @property
    def description(self) -> str:
        sensor = _SENSORS[self.scene.sensor]
        return f"Simulated board on {self.runtime}, with {sensor}. Signal: {self._played}."

    def finished(self) -> bool:
        """Whether the board has sent all that it ever will."""
        return self._done.is_set()

    def wait(self) -> None:
        while not self._done.wait(0.5):  # on Windows, Ctrl-C cannot break an endless wait
            pass

    def _run(self, exchange: Exchange) -> None:
        try:
            while not self._done.is_set() and (
                self.circuit.seconds() < self._end_s or self._port.unsent
            ):
                exchange.turn()
        except (EOFError, ConnectionError):
            self._crashed = True
        finally:
            self._done.set()
            self._port.finish()


def _install(folder: Path, sensor: str, tables: Mapping[str, bytes]) -> None:
    """Lay the firmware out as source, as `mip` does, and wire it to the scene's sensor."""
    wiring = {"version": settings.VERSION, "sensor": sensor}
    if sensor != "max30102":
        wiring |= {"lo_plus_pin": 14, "lo_minus_pin": 15}
    files = {f"lib/{source_path(name)}": path.read_bytes() for name, path in sources().items()}
    if any(folder.glob("lib/denyut_fw/*.mpy")):
        files = {}  # source would shadow the compiled modules that `flash` put there
    files |= contents.table_files(tables)
    files |= {contents.MAIN: contents.main_script(), settings.PATH: json.dumps(wiring).encode()}
    for name, content in files.items():
        if Path(name).name in tables or not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
