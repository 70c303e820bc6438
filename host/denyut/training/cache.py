"""Keeps the core's records on disk, as plain arrays: joblib's own cache would load pickles."""

import logging
import os
from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

import denyut.analysis
import denyut_fw
import denyut_shared
from denyut.errors import DenyutError
from denyut.files import cache_folder, replacing
from denyut.recordings.recording import Recording

Records = dict[int, NDArray[np.uint32]]  # by kind; one row an event


def entry(recording: Recording, tables: Mapping[str, bytes], kinds: Sequence[int]) -> Path:
    """Named after all that the records depend on: samples, tables and the code itself."""
    key = sha256(_code_digest())
    settings = (recording.signal, float(recording.fs), recording.samples.shape, list(kinds))
    key.update(repr((settings, sorted(tables.items()))).encode())
    key.update(np.ascontiguousarray(recording.samples).data)
    home = Path(os.environ.get("DENYUT_CACHE") or cache_folder())
    return home / "features" / f"{key.hexdigest()[:32]}.npz"


def load(path: Path, kinds: Sequence[int]) -> Records | None:
    """None if the entry is absent or damaged."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return {kind: arrays[str(kind)] for kind in kinds}
    except (OSError, ValueError, KeyError, EOFError, TypeError, BadZipFile):
        return None


def store(path: Path, records: Records) -> None:
    try:
        with replacing(path) as scratch:
            np.savez(scratch, **{str(kind): rows for kind, rows in records.items()})  # type: ignore[arg-type]
    except DenyutError:
        _warn_once(path.parent)


@cache
def _warn_once(folder: Path) -> None:
    logging.getLogger("denyut").warning("cannot write to %s: features are not cached", folder)


@cache
def _code_digest() -> bytes:
    digest = sha256()
    for package in (denyut_fw, denyut_shared, denyut.analysis):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()
