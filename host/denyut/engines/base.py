"""The interface of an engine."""

import re
import tempfile
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Self

from denyut.engines.job import Job, parse_events
from denyut.errors import DenyutError
from denyut.recordings.stream import Event


class UnavailableError(DenyutError):
    """This computer lacks the runtime. The message says how to get it."""


class CoreError(DenyutError):
    """The core itself failed on a runtime."""


def explain_failure(runtime: str, traceback: str) -> DenyutError:
    """The error for a MicroPython traceback. A refused table is named without its folder."""
    exception = traceback.strip().rpartition("\n")[2]
    if refusal := re.match(r"TableError: (?:.*?[/\\](?=[^/\\]*\.dnt))?(.*)", exception):
        return DenyutError(refusal[1])
    return CoreError(f"the core failed on {runtime}; please report this:\n{traceback.strip()}")


class Engine(ABC):
    """A runtime that holds the firmware. Open it once for many jobs, and close it."""

    name: str

    @abstractmethod
    def run(self, job: Job) -> list[Event]: ...

    def close(self) -> None:  # noqa: B027
        """Release the runtime."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class FolderEngine(Engine):
    """An engine that can read this computer's files."""

    def run(self, job: Job) -> list[Event]:
        with tempfile.TemporaryDirectory(prefix="denyut-") as name:
            folder = Path(name)
            job.write(folder)
            self._replay(folder, job)
            return parse_events((folder / "events.bin").read_bytes())

    @abstractmethod
    def _replay(self, folder: Path, job: Job) -> None: ...
