"""Saves beats as a WFDB annotation file."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from denyut.errors import DenyutError, require
from denyut.files import write_atomically

# In order of time: a beat's key, the WFDB symbol, and the `num` by which ecgpuwave names the wave.
_ECG_MARKS = (
    ("p_on", "(", 0),
    ("qrs_on", "(", 1),
    ("peak", "N", 0),
    ("qrs_off", ")", 1),
    ("t_off", ")", 2),
)
_PPG_MARKS = (("onset", "(", 0), ("peak", "N", 0), ("notch", ")", 0))
_END_OF_FILE = b"\0\0"


def write_annotations(beats: Sequence[Mapping[str, Any]], fs: float, path: Path) -> None:
    """Write decoded ECG or PPG beats, at the recording's own rate, to RECORD.ANNOTATOR.

    A beat is `N`, or `Q` (unclassified) if it is not good or is unlike the usual ones. Its
    boundaries are `(` and `)`.
    """
    if not re.fullmatch(r"\.\w+", path.suffix):
        raise DenyutError(f"{path}: WFDB needs the annotator as a suffix, such as {path.stem}.dny")
    wfdb = require("wfdb", "files")
    marks = sorted((mark for beat in beats for mark in _marks(beat)), key=lambda mark: mark[0])
    if not marks:
        write_atomically(path, _END_OF_FILE)
        return
    seconds, symbols, waves = zip(*marks, strict=True)
    samples = np.round(np.array(seconds) * fs).astype(np.int64).clip(0)
    # wfdb chooses the file's name and is strict about it, so it writes elsewhere first.
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        wfdb.wrann(
            "beats", "ann", samples, list(symbols), num=np.array(waves), fs=fs, write_dir=folder
        )
        write_atomically(path, Path(folder, "beats.ann").read_bytes())


def _marks(beat: Mapping[str, Any]) -> Iterator[tuple[float, str, int]]:
    plain = beat["good"] and not beat.get("unusual")
    for key, symbol, wave in _ECG_MARKS if "qrs_on" in beat else _PPG_MARKS:
        if beat[key] is not None:
            yield beat[key], "Q" if key == "peak" and not plain else symbol, wave
