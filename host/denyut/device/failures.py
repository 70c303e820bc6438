"""A board's record of the forms of Denyut's code that failed its self-test."""

from denyut.board.contents import PACKAGES
from denyut.board.identity import Identity
from denyut.board.storage import Storage, digest
from denyut.build.compiler import Target, ingredients


class Failures:
    """One small file for each form. Another release of Denyut or of MicroPython voids it."""

    def __init__(self, storage: Storage, identity: Identity) -> None:
        self._storage = storage
        self.paths = {
            target: f"{PACKAGES[0]}/{_key(identity, target)}.failed"
            for target in identity.target.fallbacks
        }

    def reason(self, target: Target) -> str | None:
        content = self._storage.read(self.paths[target])
        return None if content is None else content.decode(errors="replace")

    def note(self, target: Target, reason: str) -> None:
        self._storage.write(self.paths[target], reason.encode())

    def forget(self, target: Target) -> None:
        if self.paths[target] in self._storage.digests:
            self._storage.remove(self.paths[target])


def _key(identity: Identity, target: Target) -> str:
    return digest(repr((ingredients(), identity.version, target)).encode())[:12]
