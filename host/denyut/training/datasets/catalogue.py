"""Tells what kind of set a path holds, and loads it."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any
from zipfile import BadZipFile

from denyut.errors import DenyutError
from denyut.recordings.read import read_recording
from denyut.training.datasets import (
    aftdb,
    chfdb,
    cinc2017,
    fourwave,
    hb_ppg,
    max30102,
    mimic_perform,
    mitdb,
    nsrdb,
    own,
    ppg_bp,
)
from denyut.training.datasets.example import Example

# Each has `CREDIT`, `load(folder)`, and a file named `LABELS` or a test `is_in(folder)`.
PUBLIC = {"hb_ppg": hb_ppg, "ppg_bp": ppg_bp, "max30102": max30102, "fourwave": fourwave}
PUBLIC |= {"cinc2017": cinc2017, "nsrdb": nsrdb, "aftdb": aftdb, "chfdb": chfdb}
PUBLIC |= {"mitdb": mitdb, "mimic_perform": mimic_perform}


def load_examples(path: Path, **reading: Any) -> list[Example]:
    """A public set's folder, a manifest, or a folder of labelled recordings.

    `reading` goes to `read_recording` for a user's own files: `signal`, `fs`, `columns`.
    """
    if not path.exists():
        raise DenyutError(f"there is no {path}; give a manifest or a data set's folder")
    read = partial(read_recording, **reading)
    public = next((kind for kind in PUBLIC.values() if _is_in(kind, path)), None)
    if public:
        try:
            examples = [replace(example, sensor=example.dataset) for example in public.load(path)]
        except (KeyError, ValueError, BadZipFile) as error:
            raise DenyutError(
                f"{path}: not as its publisher lays it out ({error}); download it again"
            ) from error
    else:
        examples = own.load_folder(path, read) if path.is_dir() else own.load_manifest(path, read)
    if not examples:
        raise DenyutError(
            f"{path}: no labelled recordings; give the folder of Hb-PPG or PPG-BP, a manifest "
            "(file, person, sbp, dbp), or a folder of recordings that name their person"
        )
    return examples


def _is_in(kind: ModuleType, path: Path) -> bool:
    return kind.is_in(path) if hasattr(kind, "is_in") else (path / kind.LABELS).exists()


def credits_of(datasets: set[str]) -> list[str]:
    return [PUBLIC[name].CREDIT if name in PUBLIC else name for name in sorted(datasets)]
