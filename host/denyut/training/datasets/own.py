"""A user's own set: a manifest, or a folder of recordings that carry their labels."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path

from denyut.errors import DenyutError
from denyut.recordings.label_values import RANGES, checked_labels
from denyut.recordings.labels import LABELS, read_labels
from denyut.recordings.read import read_recording
from denyut.recordings.recording import Recording
from denyut.recordings.session import is_session
from denyut.training.datasets.example import Example

Reader = Callable[..., Recording]

_COLUMNS = {
    "file": ("file", "file name", "path", "recording", "record"),
    "fs": ("fs", "sample rate", "sampling rate"),
    "hypertension": ("hypertension", "hypertensive"),
    "af": ("af", "atrial fibrillation"),
}


def load_manifest(path: Path, read: Reader = read_recording) -> list[Example]:
    """A table with the columns file and person, and labels. Files are found from its folder."""
    examples: dict[Path, Example] = {}
    try:
        rows = read_labels(path, {**LABELS, **_COLUMNS}, required=("file", "person"))
    except DenyutError as error:
        raise DenyutError(
            f"{error}\nA manifest lists recordings: file, person, sbp, dbp. "
            "If this is a recording itself, give its folder or a manifest instead."
        ) from error
    for row in rows:
        name, person = row.text("file"), row.text("person")
        if name is None or person is None:
            raise DenyutError(f"{row.where}: every row needs a file and a person; fill them in")
        file = (path.parent / name.replace("\\", "/")).resolve()
        if not file.exists() and not file.with_name(file.name + ".hea").exists():
            raise DenyutError(f"{row.where}: there is no {file}; paths start at the manifest")
        if file in examples:
            raise DenyutError(f"{row.where}: {name} is listed twice; keep one row for it")
        given = {key: row.number(key) for key in RANGES}
        words = {key: row.text(key) for key in ("sex", "hypertension", "af")}
        fs = row.number("fs")
        reader = partial(read, file) if fs is None else partial(read, file, fs=fs)
        labels = checked_labels(given | words, row.where)
        sensor = reader().sensor if file.is_file() and is_session(file) else ""
        examples[file] = Example(name, person.casefold(), reader, labels, path.stem, sensor)
    return list(examples.values())


def load_folder(folder: Path, read: Reader = read_recording) -> list[Example]:
    """The recordings in a folder that name their person, as `denyut monitor --record` can."""
    examples = []
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or path.name.startswith("."):
            continue
        try:
            recording = read(path)
        except DenyutError as error:
            logging.getLogger("denyut").warning("left out: %s", error)
            continue
        found = recording.labels
        if "person" not in found:
            logging.getLogger("denyut").warning("left out: %s names no person", path)
            continue
        name, person = path.relative_to(folder).as_posix(), str(found["person"]).casefold()
        labels = checked_labels(found, str(path))
        dataset, sensor = folder.resolve().name, recording.sensor
        examples.append(Example(name, person, partial(read, path), labels, dataset, sensor))
    return examples
