"""The one way in for recordings: any format to a `Recording`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings import binary, limits, names, session, workbook
from denyut.recordings.assemble import assemble
from denyut.recordings.columns import wished_column
from denyut.recordings.grid import check_rate
from denyut.recordings.names import Role
from denyut.recordings.recording import Recording
from denyut.recordings.sheet import Sheet, naming
from denyut.recordings.text import table as text


def read_recording(
    path: str | Path,
    *,
    signal: str | None = None,
    fs: float | None = None,
    columns: Sequence[str] | None = None,
    ir_file: str | Path | None = None,
    sensor: str | None = None,
) -> Recording:
    """Read a text, XLSX, WFDB, EDF, MAT or NumPy file, or one that the monitor recorded.

    `signal` is "ppg" or "ecg"; by default the column names tell, or else it is a PPG. `fs` wins
    over the file's own rate. `columns` are names, or numbers from 1: one, or red then infrared.
    With `ir_file`, `path` holds the red channel alone. `sensor` names what made it, in place of
    what the file says. What was decided is in the result's `notes`.
    """
    if signal not in (None, "ppg", "ecg"):
        raise DenyutError(f"there is no signal {signal!r}; choose ppg or ecg")
    if fs is not None:
        check_rate(fs, "the given rate")
    asked = [columns] if isinstance(columns, str) else [str(name) for name in columns or ()]
    if ir_file is not None:
        recording = _read_pair(Path(path), Path(ir_file), signal, fs, asked)
    else:
        recording = _read(Path(path), signal, fs, asked)
    return replace(recording, sensor=sensor) if sensor else recording


def _read(path: Path, signal: str | None, fs: float | None, asked: list[str]) -> Recording:
    with naming(path):
        sheet = _open(path, partial(wished_column, signal=signal, asked=asked))
        return assemble(sheet, str(path), signal, fs, asked)


def _open(path: Path, wish: binary.Wish) -> Sheet:
    if header := _wfdb_header(path):
        return binary.read_wfdb(header)
    if path.suffix.lower() == ".info":
        path = path.with_suffix(".mat")
    limits.check_file(path)
    suffix = path.suffix.lower()
    if session.is_session(path):
        return session.read_sheet(path)
    if suffix == ".mat":
        return binary.read_mat(path, wish)
    if suffix in (".npy", ".npz"):
        return binary.read_numpy(path, wish)
    if suffix == ".edf":
        return binary.read_edf(path, wish)
    if suffix in workbook.SUFFIXES:
        return text.read_workbook(path)
    return text.read_text(path)


def _wfdb_header(path: Path) -> Path | None:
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


def _read_pair(
    red_path: Path, ir_path: Path, signal: str | None, fs: float | None, asked: list[str]
) -> Recording:
    if signal == "ecg" or len(asked) > 1:
        raise DenyutError("--ir-file is for a PPG with one channel in each file")
    red, infrared = (_read(path, "ppg", fs, asked) for path in (red_path, ir_path))
    with naming(f"{red_path} and {ir_path}"):
        if red.samples.shape[1] + infrared.samples.shape[1] > 2:
            raise DenyutError("one of them has both channels already; leave out --ir-file")
        if red_path.resolve() == ir_path.resolve() or _is_swapped(red_path, ir_path):
            raise DenyutError("name the red file first, and the infrared one with --ir-file")
        length = min(len(red.samples), len(infrared.samples))
        if abs(red.seconds - infrared.seconds) > 1 or abs(red.fs - infrared.fs) * red.seconds > 1:
            raise DenyutError(
                f"they hold {red.seconds:.1f} s at {red.fs:g} Hz and {infrared.seconds:.1f} s at "
                f"{infrared.fs:g} Hz, so they are not one recording; analyse each alone"
            )
    samples = np.hstack([red.samples[:length], infrared.samples[:length]])
    samples[np.isnan(samples).any(axis=1)] = np.nan
    notes = list(dict.fromkeys(red.notes + infrared.notes))
    if len(red.samples) != len(infrared.samples):
        notes.append("the two files differ in length; the end of the longer was left out")
    return replace(red, samples=samples, columns=(red_path.name, ir_path.name), notes=tuple(notes))


def _is_swapped(red_path: Path, ir_path: Path) -> bool:
    return (names.role(red_path.stem), names.role(ir_path.stem)) == (Role.INFRARED, Role.RED)
