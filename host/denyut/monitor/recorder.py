"""Appends a board's messages to a file in the format of `denyut.recordings.session`."""

import json
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from denyut.errors import DenyutError
from denyut.monitor.connection import Connection, Loss
from denyut.recordings import session
from denyut_shared.wire_reader import Event, Gap, Samples, Start, Status

_CELL_OPENING = re.compile(r'[,;](?! ")')  # a comma between JSON's members has a key after it
_SYNC_S = 1.0
_STATUSES_TO_WAIT = 4  # for a start; a board that never restarts is recorded all the same


class Recorder:
    """Nothing is buffered here, so a kill loses only what the port had not yet delivered."""

    def __init__(self, path: Path, labels: Mapping[str, float | str] | None = None) -> None:
        self.path = path
        self._labels = dict(labels or {})
        self._form: tuple[str, int, int] | None = None  # signal, rate and channels
        self._core: int | None = None  # the version of the board's, once a start has told it
        self._next: int | None = None  # the index of the next sample; None outside a run
        self._statuses = 0
        self._paused: float | None = None
        self._synced = time.monotonic()
        self._bytes = self._samples = 0
        if path.is_file() and path.stat().st_size:
            raise DenyutError(f"{path} exists already; remove it, or record to another name")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise DenyutError(
                f"cannot record to {path}: {error.strerror}; choose another path"
            ) from error

    @property
    def seconds(self) -> float:
        """Of signal in the file, without the gaps."""
        return self._samples / self._form[1] if self._form else 0.0

    def add(self, messages: Iterable[Any]) -> None:
        lines: list[str] = []
        try:
            for message in messages:
                lines += self._lines(message)
        finally:
            self._append(lines)

    def close(self) -> None:
        with suppress(OSError):
            os.fsync(self._file.fileno())
        self._file.close()
        if self.path.is_file() and not self.path.stat().st_size:
            self.path.unlink()

    def _lines(self, message: Any) -> Iterator[str]:
        match message:
            case Connection(up=False):
                self._end_run()
            case Start(status, tables) if status.rate:
                self._note_core(message.core)
                yield from self._begin(status, tables)
            case Status() if message.rate and self._next is None:
                self._statuses += 1
                if self._statuses >= _STATUSES_TO_WAIT:
                    yield from self._begin(message, None)
            case _ if self._next is None:
                pass
            case Loss(frames) if frames:
                yield f"#missed {frames}"
            case Event(_, kind, record):
                yield f"#event {kind} {','.join(map(str, record))}"
            case Samples() | Gap():
                yield from self._advance(message, self._next)

    def _advance(self, message: Samples | Gap, expected: int) -> Iterator[str]:
        if message.index < expected:  # the board began again, and its start was missed
            self._end_run()
            return
        if message.index > expected:
            yield f"#lost {message.index - expected}"
        if isinstance(message, Gap):
            self._next = message.index + message.lost
            yield f"#gap {message.lost} {message.cause}"
            return
        values, width = message.values, message.channels
        self._next = message.index + len(values) // width
        for at in range(0, len(values), width):
            yield ",".join(map(str, values[at : at + width]))

    def _note_core(self, core: int) -> None:
        if self._core not in (None, core):
            raise DenyutError(
                f"the board now runs another release, so the recording ends; {self._kept()}"
            )
        self._core = core

    def _end_run(self) -> None:
        if self._next is not None:
            self._paused = time.monotonic()
        self._next, self._statuses = None, 0

    def _begin(self, status: Status, tables: dict[str, int] | None) -> Iterator[str]:
        form = status.signal, status.rate, status.channels
        if self._form is None:
            self._form = form
            yield from self._opening(status)
        elif form != self._form:
            raise DenyutError(
                f"the board now sends another signal or rate, so the recording ends; {self._kept()}"
            )
        if self._paused is not None:
            yield f"#pause {round((time.monotonic() - self._paused) * status.rate)}"
        self._next, self._paused = status.index, None
        yield f"#start {_inert(tables)}"

    def _opening(self, status: Status) -> Iterator[str]:
        about = {
            "signal": status.signal,
            "rate": status.rate,
            "channels": status.channels,
            "sensor": status.sensor,
            "core": self._core,
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "labels": self._labels,
        }
        yield f"{session.MAGIC}{session.VERSION}"
        yield f"#about {_inert(about)}"
        yield ",".join(session.column_names(status.signal, status.channels))

    def _append(self, lines: list[str]) -> None:
        content, done = "".join(f"{line}\n" for line in lines).encode(), 0
        try:
            while done < len(content):
                done += self._file.write(content[done:])
            if time.monotonic() - self._synced > _SYNC_S and self.path.is_file():
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            self._count(content[: content.rfind(b"\n", 0, done) + 1])
            with suppress(OSError):
                self._file.truncate(self._bytes)
            raise DenyutError(
                f"cannot write {self.path}: {error.strerror}; {self._kept()}. "
                "Free space, or record elsewhere"
            ) from error
        self._count(content)

    def _count(self, whole_lines: bytes) -> None:
        self._bytes += len(whole_lines)
        self._samples += sum(line[:1].isdigit() for line in whole_lines.splitlines())

    def _kept(self) -> str:
        return f"{self.path} keeps the first {self.seconds:.1f} s"


def _inert(value: Any) -> str:
    """JSON in which no text can open a spreadsheet's cell, and so pass for a formula."""
    return _CELL_OPENING.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(value))
