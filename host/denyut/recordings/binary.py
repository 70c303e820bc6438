"""Reads EDF, MAT, NumPy and Avro files, each through its own library."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from denyut.errors import DenyutError, require
from denyut.recordings import limits
from denyut.recordings.arrays import Series, Wish, in_blocks, of_arrays
from denyut.recordings.decoding import text_blocks
from denyut.recordings.sheet import Floats, Sheet, damage_reported

_INVALID_SAMPLE = -32768  # in PhysioBank's exports


def read_edf(path: Path, wish: Wish) -> Sheet:
    edfio = require("edfio", "files")
    with damage_reported("EDF"), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        edf = edfio.read_edf(path)
        if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
            raise DenyutError("this EDF+ file has breaks in time; export each part as its own file")
        signals = edf.signals
        titles = [signal.label for signal in signals]
        rates = [signal.sampling_frequency for signal in signals]
        wanted = wish(titles)
        fs = max(rates) if wanted is None else rates[wanted]
        length = round(edf.duration * fs)

    def read(start: int, stop: int) -> Floats:
        block = np.full((stop - start, len(signals)), np.nan)
        with damage_reported("EDF"):
            for at, signal in enumerate(signals):
                if rates[at] == fs:
                    block[:, at] = signal.get_data_slice(start / fs, min(stop / fs, edf.duration))
        return block

    notes = ["the EDF file is not whole; its complete records were read"] * bool(complaints)
    blocks = in_blocks(length, len(signals), read)
    return Sheet(titles, blocks, fs, notes=notes, layout="an EDF file")


def read_numpy(path: Path, wish: Wish) -> Sheet:
    with damage_reported("NumPy (without pickles)"):
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            fields = loaded.dtype.names
            named = {name: loaded[name] for name in fields} if fields else {"": loaded}
            return of_arrays(named, wish, "a NumPy array")
        with loaded:
            limits.check_bytes(sum(part.file_size for part in loaded.zip.infolist()))
            return of_arrays(dict(loaded), wish, "NumPy arrays")


def read_mat(path: Path, wish: Wish) -> Sheet:
    from scipy.io import loadmat

    with damage_reported("MAT"), path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise DenyutError("this is a MAT file of version 7.3; save it again with -v7")
        file.seek(0)
        variables = dict(_flattened("", loadmat(file, simplify_cells=True)))
    if "val" in variables and path.with_suffix(".info").is_file():
        return _physiobank(variables["val"], path.with_suffix(".info"), wish)
    return of_arrays(variables, wish, "a MAT file")


def _flattened(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(f"{name}.{key}" if name else key, item)
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        for number, item in enumerate(value, 1):
            yield from _flattened(f"{name}({number})", item)
    elif isinstance(value, np.ndarray | int | float):
        yield name, np.asarray(value)


def _physiobank(raw: NDArray[Any], info: Path, wish: Wish) -> Sheet:
    """The `.info` file gives the rate, and each row's name, gain and base."""
    text = next(text_blocks(info), "")
    rate = re.search(r"Sampling frequency: *(\d+\.?\d*)", text)
    rows = re.findall(r"^\d+\t([^\t]*)\t(-?\d+\.?\d*)\t(-?\d+)\t", text, re.MULTILINE)
    raw = np.atleast_2d(raw)
    if not rate or len(rows) != len(raw):
        raise DenyutError(f"{info.name} does not describe it; export both again")
    signals = {
        name if [row[0] for row in rows].count(name) == 1 else f"{name} {at + 1}": np.where(
            raw[at] == _INVALID_SAMPLE, np.nan, (raw[at] - float(base)) / (float(gain) or 1)
        )
        for at, (name, gain, base) in enumerate(rows)
    }
    return of_arrays(signals | {"fs": np.array(float(rate[1]))}, wish, "a PhysioBank export")


def read_avro(path: Path, wish: Wish) -> Sheet:
    """Empatica's EmbracePlus writes one record, with each sensor's rate beside its values."""
    fastavro, series = require("fastavro", "files"), Series()
    with damage_reported("Avro"), path.open("rb") as file:
        for record in fastavro.reader(file):
            series.add_tree(record)
    return series.sheet(wish, "an Avro file")
