"""Keeps recent builds, since one takes seconds."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from zipfile import BadZipFile, ZipFile

from denyut.errors import DenyutError
from denyut.files import cache_folder, replacing

_KEPT = 64


def cached(recipe: object, make: Callable[[], dict[str, bytes]]) -> dict[str, bytes]:
    """The files that `make` gives. A cache that is damaged or cannot be written only costs time."""
    path = cache_folder() / "builds" / f"{hashlib.sha256(repr(recipe).encode()).hexdigest()}.zip"
    with suppress(OSError, BadZipFile), ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
    files = make()
    with suppress(OSError, DenyutError):
        with replacing(path) as scratch, ZipFile(scratch, "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        for old in sorted(path.parent.glob("*.zip"), key=os.path.getmtime)[:-_KEPT]:
            old.unlink()
    return files
