"""A study: the page asks for one labelled take after another, and each goes into one folder."""

import math
import os
import shlex
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from denyut.errors import DenyutError
from denyut.monitor import takes
from denyut.monitor.connection import Connection
from denyut.monitor.events import Fields
from denyut.monitor.recorder import Recorder
from denyut_shared.wire_reader import Start, Status

_TAKE_S = 60
_FEWEST_PEOPLE = 5  # for `train --adapt`


@dataclass
class _Running:
    recorder: Recorder
    labels: takes.Labels
    asked_for_restart: bool = False
    started: bool = False


class Study:
    """The page's threads make the requests, and the monitor's thread brings the messages."""

    def __init__(self, folder: Path, seconds: float | None = None) -> None:
        self._folder, self._seconds = folder, seconds or _TAKE_S
        if not takes.SHORTEST_S <= self._seconds < math.inf:
            raise DenyutError(f"a take needs {takes.SHORTEST_S} s or more; change --seconds")
        self._lock = threading.Lock()
        self._takes = takes.takes_in(folder)
        self._running: _Running | None = None
        self._signal: str | None = None  # None while there is no board
        self._last: Fields | None = None  # how the newest take ended
        self._ended = 0
        self._events: list[Fields] = []

    def begin(self, form: Mapping[str, Any]) -> None:
        labels = takes.labels_from(form)
        with self._lock:
            if self._running:
                raise DenyutError("a take is running; wait for it, or stop it")
            if self._signal is None:
                raise DenyutError("the board sends nothing; plug it in, or run `denyut doctor`")
            if self._signal != "ppg":
                raise DenyutError("a study of pressure needs a pulse sensor, not an ECG")
            path = takes.new_file(self._folder, str(labels["person"]))
            self._running, self._last = _Running(Recorder(path, labels), labels), None

    def stop(self, _: object = None) -> None:
        with self._lock:
            self._end("it was stopped early")

    def use(self, form: Mapping[str, Any]) -> None:
        """Overrule the judgement of a take, or leave out one whose labels were mistyped."""
        with self._lock:
            for place, take in enumerate(self._takes):
                if take.path.name == form.get("file"):
                    self._takes[place] = takes.put_to_use(take, form.get("used") is True)
                    self._last = None
                    return
        raise DenyutError("the study has no such take")

    def add(self, messages: Sequence[Any], restart: Callable[[], None]) -> list[Fields]:
        """Returns an event for each take that has ended since the last call."""
        with self._lock:
            for message in messages:
                self._follow(message)
            if running := self._running:
                try:
                    self._record(running, messages, restart)
                except DenyutError as error:  # a full disk ends the take, not the study
                    self._end(str(error))
            events, self._events = self._events, []
            return events

    def fields(self) -> Fields:
        with self._lock:
            running = self._running
            return {
                "ready": self._signal is not None,
                "seconds": self._seconds,
                "running": running and running.labels | {"seconds": running.recorder.seconds},
                "ended": self._ended,
                "last": self._last,
                "takes": [take.fields() for take in self._present()],
                "summary": self._summary(),
            }

    def close(self) -> str:
        """Returns what the folder now holds."""
        self.stop()
        return self._summary()

    def _follow(self, message: Any) -> None:
        match message:
            case Start(status) | (Status() as status):
                self._signal = status.signal if status.rate else None
            case Connection(up=False):
                self._signal = None

    def _record(
        self, running: _Running, messages: Sequence[Any], restart: Callable[[], None]
    ) -> None:
        """A take begins with a reset of the board's chain, so that `verify` can recompute it."""
        if not running.asked_for_restart:
            running.asked_for_restart = True
            restart()
            return
        if not running.started:
            starts = [at for at, m in enumerate(messages) if isinstance(m, Start) and m.tables]
            if not starts:
                return
            running.started, messages = True, messages[starts[0] :]
        running.recorder.add(messages)
        if running.recorder.seconds >= self._seconds:
            self._end(None)

    def _end(self, problem: str | None) -> None:
        if not self._running:
            return
        recorder, labels = self._running.recorder, self._running.labels
        self._running = None
        recorder.close()
        take = takes.Take(recorder.path, labels, 0, 0, 0, problem)
        try:
            take = takes.judged(take.path)
            take = replace(take, problem=problem or take.problem)
            take = takes.put_to_use(take, not take.problem)
        except DenyutError as error:
            take = replace(take, problem=problem or str(error))
        self._takes.append(take)
        self._last, self._ended = take.fields(), self._ended + 1
        self._events.append({"event": "take"} | self._last)
        self._takes = self._present()

    def _present(self) -> list[takes.Take]:
        """A take with no signal leaves no file, and the user may have removed others."""
        return [take for take in self._takes if os.path.exists(take.path)]

    def _summary(self) -> str:
        people = [str(take.labels["person"]).casefold() for take in self._present() if take.used]
        count = len(set(people))
        held = (
            f"The folder {self._folder} holds {len(people)} take{'s' * (len(people) != 1)} "
            f"of {count} {'person' if count == 1 else 'people'}."
        )
        if count < _FEWEST_PEOPLE:
            return f"{held} Adapting the model needs {_FEWEST_PEOPLE} people."
        return f"{held} Next: denyut train {shlex.quote(self._folder.as_posix())} --adapt"
