"""The readings of recordings as one table, with a row for each second."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from denyut.errors import DenyutError
from denyut.report.document import Table
from denyut.report.spreadsheet import check_format, write_tables

_FIRST = ("file", "time", "heart_rate_bpm", "spo2_percent", "breaths_per_min")


def check_readings_path(path: Path) -> None:
    """`--readings *.csv` must not turn the first recording into a table."""
    check_format(path)
    if path.suffix.lower() != ".csv" or not path.is_file():
        return
    header = ",".join(_FIRST).encode()
    try:
        with path.open("rb") as file:
            start = file.read(len(header))
    except OSError as error:
        raise DenyutError(f"cannot open {path}: {error.strerror}; choose another name") from error
    if start not in (b"", header):
        raise DenyutError(f"{path} exists and is no table of readings; choose another name")


def write_readings(
    series: Sequence[tuple[str, Sequence[Mapping[str, Any]]]], path: Path
) -> list[Path]:
    """`series` pairs each file's name with its readings. The columns are their keys in the JSON."""
    found = (key for _, readings in series for key in (readings[0] if readings else ()))
    keys = [key for key in dict.fromkeys((*_FIRST, *found)) if key != "event"]
    rows = [
        (name, *map(reading.get, keys[1:])) for name, readings in series for reading in readings
    ]
    return write_tables([Table("readings", keys, rows)], path)
