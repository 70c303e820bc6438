"""Denyut's files on a board. Each changes in one step, and only once its hash has been checked."""

import ast
import errno
import hashlib
from collections.abc import Iterable

from denyut.board.repl import Board, BoardError, ScriptError

PART = ".part"

# Not CRC-32: every table ends in its own, so all of them would give the same one.
_HELPERS = """
import binascii, hashlib, os
def _digest(path):
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while part := file.read(1024):
            digest.update(part)
    return binascii.hexlify(digest.digest()).decode()
def _accept(part, path, digest):
    if _digest(part) == digest:
        os.rename(part, path)
        return True
def _is_folder(path):
    return os.stat(path)[0] & 0x4000
def _survey(path):
    try:
        names = os.listdir(path) if _is_folder(path) else None
    except OSError:
        return
    if names is None:
        print(repr(path), _digest(path))
    for name in names or ():
        _survey(path + "/" + name)
def _remove_tree(path):
    for name in os.listdir(path):
        name = path + "/" + name
        (_remove_tree if _is_folder(name) else os.remove)(name)
    os.rmdir(path)
def _make_folders(path):
    for end in range(1, len(path)):
        if path[end] == "/":
            try:
                os.mkdir(path[:end])
            except OSError:
                pass
"""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Storage:
    """The files at and below `roots`, with their hashes in `digests`."""

    def __init__(self, board: Board, roots: Iterable[str]) -> None:
        self._board = board
        self.reopen()
        self.digests = self._survey(roots)

    def reopen(self) -> None:
        """Needed after the board's soft reset."""
        self._board.run(_HELPERS)

    def _survey(self, roots: Iterable[str]) -> dict[str, str]:
        """The board prints a line for each file: a crowded heap has no room for them all."""
        lines = self._board.run(f"for _root in {list(roots)!r}: _survey(_root)").splitlines()
        try:
            pairs = [line.rsplit(" ", 1) for line in lines]
            return {ast.literal_eval(path): found for path, found in pairs}
        except (ValueError, SyntaxError) as error:
            raise BoardError("the board's list of files was garbled; check the cable") from error

    def holds(self, path: str, content: bytes) -> bool:
        return self.digests.get(path) == digest(content)

    def read(self, path: str) -> bytes | None:
        if path not in self.digests:
            return None
        content = self._board.read_file(path)
        if content is None or not self.holds(path, content):
            raise BoardError(f"{path} was garbled on its way from the board; check the cable")
        return content

    def write(self, path: str, content: bytes) -> None:
        folder = path.rpartition("/")[0]
        try:
            if folder and not any(known.startswith(f"{folder}/") for known in self.digests):
                self._board.run(f"_make_folders({path!r})")
            self._board.write_file(path + PART, content)
        except ScriptError as error:
            raise _cannot_write(path, error) from error
        if not self._board.evaluate(f"_accept({path + PART!r}, {path!r}, {digest(content)!r})"):
            raise BoardError(f"{path} arrived damaged; check the cable and run this again")
        self.digests.pop(path + PART, None)
        self.digests[path] = digest(content)

    def set_aside(self, name: str) -> str:
        """Give a file in the root a backup's name that is still free, and return that."""
        taken, backup = self._board.evaluate("os.listdir()"), f"{name}.bak"
        while backup in taken:
            backup += ".bak"
        self._board.run(f"os.rename({name!r}, {backup!r})")
        del self.digests[name]
        return backup

    def remove(self, path: str) -> None:
        self._board.run(f"os.remove({path!r})")
        del self.digests[path]

    def remove_tree(self, folder: str) -> None:
        self._board.run(f"_make_folders({folder + '/'!r})\n_remove_tree({folder!r})")


def _cannot_write(path: str, error: ScriptError) -> BoardError:
    if error.exception.startswith((f"OSError: {errno.ENOSPC}", f"OSError: [Errno {errno.ENOSPC}]")):
        return BoardError(
            f"the board's storage is full at {path}; delete files, or logs that you have "
            "downloaded, and run this again"
        )
    return BoardError(f"the board cannot write {path} ({error.exception}); reset it and try again")
