"""The core on MicroPython's unix port, with its kernels compiled by viper where it can."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import denyut_fw
import denyut_shared
from denyut.engines.base import FolderEngine, UnavailableError, explain_failure
from denyut.engines.job import Job

_WORKER = """
import io, json, sys
from denyut_fw.replay import replay
for line in sys.stdin:
    traceback = io.StringIO()
    try:
        replay(*json.loads(line))
    except Exception as error:
        sys.print_exception(error, traceback)
    print(json.dumps(traceback.getvalue()))
"""


def find_micropython() -> str | None:
    beside_python = shutil.which("micropython", path=sysconfig.get_path("scripts"))
    return beside_python or shutil.which("micropython")


def firmware_environment() -> dict[str, str]:
    """An environment in which the unix port imports the firmware."""
    roots = [str(Path(package.__path__[0]).parent) for package in (denyut_fw, denyut_shared)]
    return os.environ | {"MICROPYPATH": os.pathsep.join([*roots, ".frozen"])}


class UnixEngine(FolderEngine):
    name = "micropython"

    def __init__(self) -> None:
        program = find_micropython()
        if program is None:
            raise UnavailableError("no `micropython` on PATH; install it, or use --engine cpython")
        self._command = [program, "-X", "heapsize=16M", "-c", _WORKER]
        self._process = self._start()

    def _start(self) -> subprocess.Popen[str]:
        return subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=firmware_environment(),
            encoding="utf-8",
        )

    def _replay(self, folder: Path, job: Job) -> None:
        if self._process.poll() is not None:  # one job's crash must not fail the next
            self._process = self._start()
        assert self._process.stdin and self._process.stdout
        request = [str(folder), job.signal, job.channels, job.block]
        print(json.dumps(request, ensure_ascii=False), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        if not answer.startswith('"'):
            rest = self._process.communicate()[0]
            raise explain_failure(self.name, answer + rest or "the process ended")
        if traceback := json.loads(answer):
            raise explain_failure(self.name, traceback)

    def close(self) -> None:
        if self._process.returncode is None:
            self._process.kill()
            self._process.communicate()
