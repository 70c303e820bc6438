"""Writes tables in the format that `denyut_shared.table` reads, and finds the shipped ones."""

import json
import struct
from binascii import crc32
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import denyut_fw
from denyut.errors import DenyutError
from denyut_shared import table

SHIPPED = Path(denyut_fw.__file__).parent / "tables"
_ESSENTIAL = {"ppg": ("ppg.dnt", "ppg_quality.dnt"), "ecg": ("ecg.dnt",)}


def pack(kind: str, sections: Mapping[str, NDArray[Any]], note: Any = None) -> bytes:
    """A table of `kind`. Each section is uint8, uint16 or uint32, under a tag of four letters."""
    sections = dict(sections)
    if note is not None:
        sections["note"] = np.frombuffer(json.dumps(note, sort_keys=True).encode(), np.uint8)
    if len(kind) > 12:
        raise ValueError(f"kind {kind!r} is longer than 12 letters")
    body = struct.pack(table.HEADER, table.MAGIC, table.VERSION, len(sections), kind.encode())
    for tag, items in sections.items():
        if len(tag) != 4 or items.dtype.kind != "u" or items.itemsize > 4:
            raise ValueError(f"section {tag!r} needs a four-letter tag and unsigned items")
        if items.size and int(items.max()) >= 1 << 30:
            raise ValueError(f"section {tag!r} holds a value past 2**30")
        body += struct.pack(table.SECTION, tag.encode(), items.itemsize, items.size)
        body += items.astype(items.dtype.newbyteorder("<")).tobytes()
    return body + struct.pack("<I", crc32(body))


def read(path: Path, kind: str | None = None) -> bytes:
    """A table's bytes, once the board's own loader has accepted them."""
    if not path.is_file():
        raise DenyutError(f"there is no file {path}; check the path")
    if path.suffix == ".json":
        raise DenyutError(f"{path} is no table; run `denyut export {path}` and give the .dnt file")
    try:
        table.load(str(path), kind)
    except table.TableError as error:
        raise DenyutError(str(error)) from error
    return path.read_bytes()


def kind_of(content: bytes) -> str:
    """The kind of an accepted table."""
    return struct.unpack_from(table.HEADER, content)[3].rstrip(b"\0").decode("ascii", "replace")


def note_of(content: bytes) -> Any:
    """The JSON note of an accepted table, or None."""
    offset = struct.calcsize(table.HEADER)
    for _ in range(struct.unpack_from(table.HEADER, content)[2]):
        tag, width, count = struct.unpack_from(table.SECTION, content, offset)
        offset += struct.calcsize(table.SECTION)
        if tag == b"note":
            return json.loads(content[offset : offset + count])
        offset += width * count
    return None


def shipped(signal: str) -> dict[str, bytes]:
    """The default tables for "ppg" or "ecg", by file name."""
    return {path.name: read(path) for path in sorted(SHIPPED.glob(f"{signal}*.dnt"))}


def essential(signal: str) -> dict[str, bytes]:
    """The shipped tables without which a chain cannot run: no estimator's is among them."""
    return {name: read(SHIPPED / name) for name in _ESSENTIAL[signal]}
