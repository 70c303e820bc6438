"""The file between `denyut train` and `denyut export`: versioned JSON, never a pickle."""

import json
from binascii import crc32
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from denyut.errors import DenyutError
from denyut.files import write_atomically
from denyut.models.sections import Cost
from denyut.training import open_task
from denyut_shared.table import MAGIC

VERSION = 1
MAX_BYTES = 64 << 20
_FORMAT = "denyut-model"


def check_destination(path: Path) -> None:
    """Refuse, before the work is done, to write a model over a manifest, a recording or a table."""
    if path.suffix == ".dnt":
        raise DenyutError(
            f"{path}: .dnt is for tables, which `denyut export` makes; end it in .json"
        )
    _replace_only(path, _FORMAT.encode(), "model")


def write_table(path: Path, table: bytes) -> None:
    _replace_only(path, MAGIC, "table")
    write_atomically(path, table)


def _replace_only(path: Path, mark: bytes, kind: str) -> None:
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            if mark not in file.read(40):
                raise DenyutError(f"{path} exists and is not a {kind}; choose another --output")


def save_model(path: Path, task: str, model: dict[str, Any]) -> None:
    content = {"format": _FORMAT, "version": VERSION, "task": task, "checksum": _checksum(model)}
    write_atomically(path, json.dumps(content | {"model": model}) + "\n")


def check_rows(rows: NDArray[Any], most: int) -> list[list[int]]:
    """An even sample of a model's inputs, saved with it for `export` to measure its cost on."""
    return list(rows[:: -(-len(rows) // most)].tolist())


def export_model(path: Path) -> tuple[bytes, Cost]:
    """The board's table for a saved model, and what quantising cost."""
    task, model = _load(path)
    try:
        table, cost = open_task(task).export(model)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise DenyutError(f"{path}: the model is damaged; train it again") from error
    except DenyutError as error:
        raise DenyutError(f"{path}: {error}") from error
    return table, cost


def _load(path: Path) -> tuple[str, Any]:
    if not path.exists():
        raise DenyutError(f"there is no {path}; make a model with `denyut train`")
    if path.stat().st_size > MAX_BYTES:
        raise DenyutError(f"{path}: over {MAX_BYTES >> 20} MB, so not a model from `denyut train`")
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise DenyutError(f"{path}: not a whole model file; give the one that `denyut train` wrote")
    if content.get("version") != VERSION:
        raise DenyutError(
            f"{path}: model format {content.get('version')} is unknown to this release; "
            "upgrade Denyut, or train the model again"
        )
    if content.get("checksum") != _checksum(content.get("model")):
        raise DenyutError(f"{path}: the model is damaged (wrong checksum); train it again")
    return str(content.get("task")), content["model"]


def _checksum(model: Any) -> int:
    """Of the content as it reads back, so reformatting the file does no harm."""
    return crc32(json.dumps(json.loads(json.dumps(model)), sort_keys=True).encode())
