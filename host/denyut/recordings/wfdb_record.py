"""Reads a WFDB record. The library is strict, so a header with small faults is mended first."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from denyut.errors import DenyutError, require
from denyut.recordings.arrays import in_blocks
from denyut.recordings.decoding import text_blocks
from denyut.recordings.sheet import Floats, Sheet, damage_reported

# The bits of a sample, by format; the compressed formats have no fixed number.
_BITS = {"8": 8, "80": 8, "212": 12, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32}
_LEAST_PRESENT = 0.5


def header_of(path: Path) -> Path | None:
    """A record goes by the name of its header, of its signal file, or by their stem."""
    if path.is_dir():
        return None
    if path.suffix in (".hea", ".dat", ".mat"):
        header = path.with_suffix(".hea")
    elif not path.exists():
        header = path.with_name(path.name + ".hea")
    else:
        return None
    return header if header.is_file() else None


def read_wfdb(header: Path) -> Sheet:
    wfdb, notes = require("wfdb", "files"), []
    header = header.absolute()
    try:
        with damage_reported("WFDB"):
            record = wfdb.rdheader(str(header.with_suffix("")), rd_segments=True)
    except DenyutError:
        with tempfile.TemporaryDirectory() as folder, damage_reported("WFDB"):
            record = wfdb.rdheader(_mended(header, Path(folder), ""))
        notes.append("the header's start time or date is malformed, and was ignored")
    if not record.n_sig:
        raise DenyutError("this WFDB record lists no signals, so it has no samples")
    with damage_reported("WFDB"):
        length = _length(record, header.parent, notes)

    def blocks() -> Iterator[Floats]:
        with tempfile.TemporaryDirectory() as folder:
            stem = str(header.with_suffix(""))
            if notes:
                with damage_reported("WFDB"):
                    stem = _mended(header, Path(folder), str(length or ""))
                    for name in set(record.file_name):
                        _link(header.with_name(name), Path(folder, name))

            def read(start: int, stop: int | None) -> Floats:
                with damage_reported("WFDB"):
                    return wfdb.rdrecord(stem, sampfrom=start, sampto=stop).p_signal

            yield from in_blocks(length, record.n_sig, read) if length else [read(0, None)]

    titles = [name or "" for name in record.sig_name or [""] * record.n_sig]
    return Sheet(titles, blocks(), float(record.fs), notes=notes, layout="a WFDB record")


def _length(record: Any, folder: Path, notes: list[str]) -> int:
    """The samples that each signal really has; 0 if only reading can tell."""
    stated = record.sig_len or 0
    if not set(getattr(record, "fmt", None) or [""]) <= set(_BITS):
        return stated
    bits: Counter[tuple[str, int]] = Counter()
    for name, offset, form, each in zip(
        record.file_name, record.byte_offset, record.fmt, record.samps_per_frame, strict=True
    ):
        bits[name, offset or 0] += _BITS[form] * (each or 1)
    held, name, size = min(
        (max(0, (folder / name).stat().st_size - offset) * 8 // size, name, size)
        for (name, offset), size in bits.items()
    )
    if 0 < stated <= held:
        return stated
    lack = f"{name} is short by {stated - held} of {stated} samples"
    lack += f" (about {-((held - stated) * size // 8)} bytes)"
    if not held or held < _LEAST_PRESENT * stated:
        raise DenyutError(f"it is damaged: {lack if stated else name + ' is empty'}; copy it again")
    notes.append(lack if stated else f"the header gives no length, so all of {name} was read")
    return held


def _mended(header: Path, folder: Path, length: str) -> str:
    """A copy of the header, whose first line ends at the length. Gives the record's new stem."""
    lines = [line for line in next(text_blocks(header)).splitlines() if line.strip()]
    first, *signals = (line for line in lines if not line.lstrip().startswith("#"))
    fields = first.split()[:4]
    if length:
        fields = [*(*fields, "250")[:3], length]  # the format's default rate
    (folder / "record.hea").write_text("\n".join([" ".join(fields), *signals, ""]), "utf-8")
    return str(folder / "record")


def _link(source: Path, target: Path) -> None:
    try:
        target.symlink_to(source)
    except OSError:  # Windows allows links only to some users
        shutil.copyfile(source, target)
