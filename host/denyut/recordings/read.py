"""The one way in for recordings: any format to a `Recording`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings import binary, board_log, limits, names, session, wfdb_record, workbook
from denyut.recordings.account import Account
from denyut.recordings.arrays import Wish
from denyut.recordings.assemble import assemble
from denyut.recordings.columns import wished_column
from denyut.recordings.grid import check_rate
from denyut.recordings.names import Role
from denyut.recordings.recording import Recording
from denyut.recordings.sheet import Sheet, naming
from denyut.recordings.text import table as text

_READERS = {
    ".mat": binary.read_mat,
    ".npy": binary.read_numpy,
    ".npz": binary.read_numpy,
    ".edf": binary.read_edf,
    ".avro": binary.read_avro,
}
_SEE_INSPECT = ". `denyut inspect` shows what was understood"


def read_recording(
    path: str | Path,
    *,
    signal: str | None = None,
    fs: float | None = None,
    columns: Sequence[str] | None = None,
    ir_file: str | Path | None = None,
    sensor: str | None = None,
) -> Recording:
    """Read a text, JSON, XLSX, WFDB, EDF, MAT, NumPy or Avro file, or a monitor's recording.

    `signal` is "ppg" or "ecg"; by default the column names tell, or else the waveform. `fs` wins
    over the file's own rate. `columns` are names, or numbers from 1: one, or red then infrared.
    With `ir_file`, `path` holds the red channel alone. `sensor` names what made it, in place of
    what the file says. What was decided is in the result's `notes`.
    """
    recording = _read_any(Path(path), signal, fs, columns, ir_file, Account())
    return replace(recording, sensor=sensor or recording.sensor)


def explain(
    path: Path,
    signal: str | None = None,
    fs: float | None = None,
    columns: Sequence[str] | None = None,
    ir_file: Path | None = None,
) -> Account:
    """Read as `read_recording` does, and tell what was understood, even of a refused file."""
    account = Account()
    try:
        account.recording = _read_any(path, signal, fs, columns, ir_file, account)
    except DenyutError as error:
        account.refusal = str(error).removesuffix(_SEE_INSPECT)
    return account


def _read_any(
    path: Path,
    signal: str | None,
    fs: float | None,
    columns: Sequence[str] | None,
    ir_file: str | Path | None,
    account: Account,
) -> Recording:
    if signal not in (None, "ppg", "ecg"):
        raise DenyutError(f"there is no signal {signal!r}; choose ppg or ecg")
    if fs is not None:
        check_rate(fs, "the given rate")
    asked = [columns] if isinstance(columns, str) else [str(name) for name in columns or ()]
    if ir_file is None:
        return _read(path, signal, fs, asked, account)
    if signal == "ecg" or len(asked) > 1:
        raise DenyutError("--ir-file is for a PPG with one channel in each file")
    pair = [_read(each, "ppg", fs, asked, account) for each in (path, Path(ir_file))]
    account.signal = "in two files, of which the columns above are the infrared one's"
    return _joined(*pair)


def _read(
    path: Path, signal: str | None, fs: float | None, asked: list[str], account: Account
) -> Recording:
    with naming(path):
        sheet = _open(path, partial(wished_column, signal=signal, asked=asked))
        try:
            return replace(assemble(sheet, signal, fs, asked, account), source=str(path))
        except DenyutError as error:
            if account.columns:
                raise DenyutError(f"{error}{_SEE_INSPECT}") from error
            raise


def _open(path: Path, wish: Wish) -> Sheet:
    if header := wfdb_record.header_of(path):
        return wfdb_record.read_wfdb(header)
    if path.suffix.lower() == ".info":
        path = path.with_suffix(".mat")
    limits.check_file(path)
    suffix = path.suffix.lower()
    if board_log.is_log(path):
        raise DenyutError(
            "this is a board's log, which holds readings and no waveform; "
            "open it with denyut analyze, or denyut.analyze_log in Python"
        )
    if session.is_session(path):
        sheet = session.read_sheet(path)
        sheet.layout = "a recording from denyut monitor"
        return sheet
    if suffix in workbook.SUFFIXES:
        return text.read_workbook(path)
    return _READERS.get(suffix, text.read_text)(path, wish)


def _joined(red: Recording, infrared: Recording) -> Recording:
    red_path, ir_path = Path(red.source), Path(infrared.source)
    is_swapped = (names.role(red_path.stem), names.role(ir_path.stem)) == (Role.INFRARED, Role.RED)
    with naming(f"{red_path} and {ir_path}"):
        if red.samples.shape[1] + infrared.samples.shape[1] > 2:
            raise DenyutError("one of them has both channels already; leave out --ir-file")
        if red_path.resolve() == ir_path.resolve() or is_swapped:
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
