"""A study's recordings: their labels, their files, and whether each is good enough.

`train` passes over a file whose name starts with a dot. A take is recorded under such a name, and
loses the dot only once it is judged, so not even a kill can slip a poor one into training.
"""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from denyut.errors import DenyutError
from denyut.monitor.events import Fields, decoded
from denyut.recordings import session
from denyut.recordings.label_values import RANGES, checked_labels

Labels = dict[str, float | str]

SHORTEST_S = 20  # the core needs some five seconds for its first rate

_LEAST_MEASURED_SHARE = 2 / 3
_LEAST_GOOD_SHARE = 1 / 2
_LONGEST_PERSON = 60
_LONGEST_STEM = 40


@dataclass(frozen=True)
class Take:
    path: Path
    labels: Labels
    seconds: int
    measured_seconds: int  # with a pulse that the core trusted
    good_beats: int
    problem: str | None  # why it is not good enough

    @property
    def used(self) -> bool:
        return not self.path.name.startswith(".")

    def fields(self) -> Fields:
        about = {key: value for key, value in vars(self).items() if key != "path"}
        return {"file": self.path.name, "used": self.used} | about


def labels_from(form: Mapping[str, Any]) -> Labels:
    """What was typed, as a recording stores it. What `train` would refuse is refused now."""
    typed = {key: str(form.get(key) or "").strip() for key in ("person", *RANGES, "sex")}
    labels: Labels = {key: text for key, text in typed.items() if text}
    if not {"person", "sbp", "dbp"} <= labels.keys():
        raise DenyutError("enter the person, and both numbers of the cuff reading")
    person = labels["person"] = unicodedata.normalize("NFC", " ".join(typed["person"].split()))
    if len(person) > _LONGEST_PERSON or {"Cc", "Cs"} & set(map(unicodedata.category, person)):
        raise DenyutError(f"give the person a name of at most {_LONGEST_PERSON} plain characters")
    for key in labels.keys() & RANGES.keys():
        with suppress(ValueError):  # the check below names it
            labels[key] = float(labels[key])
    checked_labels(labels, "check the form")
    return labels


def new_file(folder: Path, person: str) -> Path:
    """An empty hidden file, whose name is free with and without its dot."""
    stem = "-".join(re.findall(r"[^\W_]+", person.casefold()))[:_LONGEST_STEM] or "person"
    names = (f"{stem}-{number}.csv" for number in count(1))
    with _writing(folder):
        while True:
            if not os.path.lexists(folder / (name := next(names))):
                with suppress(FileExistsError):
                    (folder / f".{name}").touch(exist_ok=False)
                    return folder / f".{name}"


def put_to_use(take: Take, used: bool) -> Take:
    """Rename its file, so that `train` reads it or passes over it."""
    if used == take.used:
        return take
    name = take.path.name
    target = take.path.with_name(name.lstrip(".") if used else f".{name}")
    with _writing(target.parent):
        # A rename would replace what is there, and a memory stick has no hard links.
        try:
            target.touch(exist_ok=False)
        except FileExistsError:
            raise DenyutError(f"{target} exists already; rename one of the two") from None
        try:
            take.path.replace(target)
        except OSError:
            target.unlink()
            raise
    return replace(take, path=target)


def takes_in(folder: Path) -> list[Take]:
    """The labelled recordings that are there already, the oldest first. Makes the folder."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        new_file(folder, "").unlink()  # learn now, not with a volunteer waiting, that it is locked
        paths = sorted(filter(Path.is_file, folder.glob("*.csv")), key=os.path.getmtime)
    takes = []
    for path in paths:
        with suppress(DenyutError, OSError):  # not one of the monitor's recordings
            if session.is_session(path) and "person" in (take := judged(path)).labels:
                takes.append(take)
    return takes


def judged(path: Path) -> Take:
    """By what the board itself reported while it was recorded."""
    recorded = session.read_session(path)
    samples = sum(len(part.samples) for run in recorded.runs for part in run.segments)
    rate = max(recorded.rate, 1)
    seconds = samples // rate
    # A lifted finger leaves no samples, yet that time was not steady either.
    ends = [(run.segments[0], run.segments[-1]) for run in recorded.runs if run.segments]
    elapsed = sum(last.start + len(last.samples) - first.start for first, last in ends) // rate
    events = [
        fields
        for run in recorded.runs
        for kind, record in run.events
        if (fields := decoded(kind, record, rate))
    ]
    readings = [event for event in events if event.get("event") == "reading"]
    beats = [event for event in events if event.get("event") == "beat"]
    measured = min(seconds, sum(not reading["reason"] for reading in readings))
    good = sum(beat["good"] for beat in beats)

    problem = None
    if any(run.cut for run in recorded.runs):
        problem = "samples were lost on the way from the board; check the cable"
    elif seconds < SHORTEST_S:
        problem = "it is too short"
    elif measured < _LEAST_MEASURED_SHARE * elapsed:
        reasons = Counter(reading["reason"] for reading in readings if reading["reason"])
        why = reasons.most_common(1)[0][0] if reasons else "no readings"
        problem = f"too little steady pulse ({why}); rest a warm hand, and press lightly"
    elif good < _LEAST_GOOD_SHARE * len(beats):
        problem = "most beats have no clear shape; rest a warm hand, and press lightly"
    elif 2 * sum(bool(reading.get("leds_swapped")) for reading in readings) > measured:
        problem = "red and infrared seem swapped; try the setting swap_leds"
    return Take(path, session.read_sheet(path).labels, seconds, measured, good, problem)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DenyutError(
            f"cannot write in the folder {folder}: {error.strerror}; check it, or choose another"
        ) from error
