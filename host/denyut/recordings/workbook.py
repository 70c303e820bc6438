"""Gives the sheets of an XLSX workbook as rows of text, to be read as any other table is."""

import zipfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from denyut.errors import require
from denyut.recordings import limits
from denyut.recordings.sheet import damage_reported

SUFFIXES = (".xlsx", ".xlsm")


def worksheets(path: Path) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Each sheet's title and rows. A formula gives the value that it was saved with."""
    openpyxl = require("openpyxl", "files")
    with path.open("rb") as file:
        with damage_reported("XLSX"):
            limits.check_bytes(sum(part.file_size for part in zipfile.ZipFile(file).infolist()))
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        for sheet in book.worksheets:
            yield sheet.title, _rows(sheet)


def _rows(sheet: Any) -> Iterator[list[str]]:
    with damage_reported("XLSX"):
        sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table
        for row in sheet.values:
            yield [_text(value) for value in row]


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value // timedelta(minutes=1)}:{value.total_seconds() % 60:09.6f}"
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a number with grouped thousands.
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else " ".join(str(value).replace("\t", " ").splitlines())
