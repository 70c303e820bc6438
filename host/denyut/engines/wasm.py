"""The core on MicroPython's WebAssembly build: 32 bits, no viper, and real ulab."""

import json
import shutil
import subprocess
from base64 import b64decode, b64encode
from collections.abc import Mapping
from pathlib import Path

from denyut.build.compiler import Target, build, build_linked
from denyut.engines.base import Engine, UnavailableError, explain_failure
from denyut.engines.job import Job, parse_events
from denyut.files import cache_folder
from denyut.recordings.stream import Event

_PACKAGE = "@micropython/micropython-webassembly-pyscript"
_VERSION = "1.28.0-6"
_TARGET = Target(compiled=False)

_REPLAY = """
import os
from denyut_fw.replay import replay
try:
    replay("job", {job.signal!r}, {job.channels}, {job.block})
finally:
    for name in os.listdir("job"):
        if name != "events.bin":
            os.remove("job/" + name)
"""


class WasmEngine(Engine):
    name = "wasm"

    def __init__(self) -> None:
        node, package = shutil.which("node"), cache_folder() / "node_modules" / _PACKAGE
        if node is None or not package.is_dir():
            raise UnavailableError(
                "the WebAssembly build is not installed; with Node.js on PATH, run "
                f'`npm install --prefix "{cache_folder()}" {_PACKAGE}@{_VERSION}`'
            )
        # Jobs run on the linked modules, as on a board. Scripts may want the inner ones too.
        firmware = build(_TARGET) | build_linked(_TARGET)
        self._process = subprocess.Popen(
            [node, Path(__file__).with_name("wasm_worker.mjs"), package],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        self.execute("", {f"lib/{path}": content for path, content in firmware.items()})

    def run(self, job: Job) -> list[Event]:
        files = {f"job/{name}": content for name, content in job.files().items()}
        answer = self._ask(_REPLAY.format(job=job), files, "job/events.bin")
        return parse_events(b64decode(answer["file"]))

    def execute(self, script: str, files: Mapping[str, bytes] | None = None) -> str:
        """Write `files` by path, run `script`, and return what it printed. Globals last."""
        return self._ask(script, files or {})["output"]

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _ask(self, script: str, files: Mapping[str, bytes], read: str = "") -> dict[str, str]:
        assert self._process.stdin and self._process.stdout
        encoded = {path: b64encode(content).decode() for path, content in files.items()}
        request = {"files": encoded, "script": script, "read": read}
        print(json.dumps(request), file=self._process.stdin, flush=True)
        answer = json.loads(self._process.stdout.readline() or '{"error": "Node.js ended"}')
        if "error" in answer:
            raise explain_failure(self.name, answer["error"])
        return answer
