"""Fetches a board's logs. None is deleted before an exact copy is safe on this computer."""

import re
from base64 import b64decode
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from denyut.board.repl import Board, BoardError
from denyut.board.storage import Storage, digest
from denyut.files import write_atomically
from denyut_shared import log_format

Track = Callable[[Sequence[int], str], Iterable[int]]

_LOG_PATH = re.compile(rf"{log_format.FOLDER}/\w[\w.-]*{re.escape(log_format.SUFFIX)}", re.ASCII)
_LINE_BYTES = 1536  # small enough for a crowded heap
_LINES_A_REQUEST = 8
_ATTEMPTS = 2
_SENDER = f"""
def _send(path, start):
    with open(path, "rb") as file:
        file.seek(start)
        for _ in range({_LINES_A_REQUEST}):
            print(binascii.b2a_base64(file.read({_LINE_BYTES})).decode())
"""


class Fetched(NamedTuple):
    path: Path  # on this computer
    content: bytes
    is_new: bool


def download(
    board: Board, folder: Path, delete: bool = False, track: Track = lambda items, _: items
) -> Iterator[Fetched]:
    """Each log, oldest first, once it is in `folder`. `track` wraps the loop over its pieces."""
    storage = Storage(board, [log_format.FOLDER])
    board.run(_SENDER)
    held = {digest(path.read_bytes()): path for path in folder.glob(f"*{log_format.SUFFIX}")}
    logs = [name for name in storage.digests if _LOG_PATH.fullmatch(name)]
    for name in sorted(logs, key=lambda name: (len(name), name)):
        if storage.holds(name, b""):  # the board will use it at its next start
            continue
        is_new = (path := held.get(storage.digests[name])) is None
        if path is None:
            path = _free_path(folder / Path(name).name)
            write_atomically(path, _fetch(board, storage, name, track))
        content = path.read_bytes()
        if not storage.holds(name, content):
            raise BoardError(f"{path} does not read back as written; choose another folder")
        if delete:
            storage.remove(name)
        yield Fetched(path, content, is_new)


def _fetch(board: Board, storage: Storage, name: str, track: Track) -> bytes:
    starts = range(0, board.evaluate(f"os.stat({name!r})[6]"), _LINE_BYTES * _LINES_A_REQUEST)
    for _ in range(_ATTEMPTS):
        text = "".join(board.run(f"_send({name!r}, {start})") for start in track(starts, name))
        try:
            content = b"".join(b64decode(line) for line in text.split())
        except ValueError:
            continue
        if storage.holds(name, content):
            return content
    raise BoardError(f"{name} was garbled on its way from the board; check the cable")


def _free_path(wished: Path) -> Path:
    """Numbers start over once a board's logs are deleted, and two boards have the same ones."""
    others = (wished.with_stem(f"{wished.stem}-{number}") for number in count(2))
    return next(path for path in others if not path.exists()) if wished.exists() else wished
