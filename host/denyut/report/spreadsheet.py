"""Saves tables as CSV, XLSX or MAT, in such a way that no text can act as a formula."""

import csv
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

from denyut.errors import DenyutError, require
from denyut.files import replacing
from denyut.report.document import Cell, Table, plain

_FORMULA_START = re.compile(r"\s*[=+\-@]")
_XLSX_ROWS = 1_048_575


def check_format(path: Path) -> None:
    """Refuse a path that `write_tables` could not write, before the work rather than after."""
    if path.suffix.lower() not in _WRITERS:
        raise DenyutError(f"cannot tell the format of {path}; end it in {', '.join(_WRITERS)}")
    if path.suffix.lower() == ".xlsx":
        require("openpyxl", "files")


def write_tables(tables: Sequence[Table], path: Path) -> list[Path]:
    """Each table is a sheet, a struct or a CSV file named for its title. Returns the files."""
    check_format(path)
    return _WRITERS[path.suffix.lower()](tables, path)


def _names(table: Table) -> list[Cell]:
    return [column.name for column in table.header]


def _write_csv(tables: Sequence[Table], path: Path) -> list[Path]:
    paths = [path, *(path.with_stem(f"{path.stem}_{table.title}") for table in tables[1:])]
    with ExitStack() as stack:  # no file is replaced until all are written
        for table, target in zip(tables, paths, strict=True):
            scratch = stack.enter_context(replacing(target))
            with scratch.open("w", encoding="utf-8", newline="") as file:
                rows = chain([_names(table)], (map(plain, row) for row in table.rows))
                csv.writer(file).writerows(map(_csv_cell, row) for row in rows)
    return paths


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str) and _FORMULA_START.match(cell):
        return "'" + cell
    return f"{cell:.10g}" if isinstance(cell, float) else cell


def _write_xlsx(tables: Sequence[Table], path: Path) -> list[Path]:
    openpyxl = require("openpyxl", "files")
    if any(len(table.rows) > _XLSX_ROWS for table in tables):
        raise DenyutError(f"{path}: a sheet holds {_XLSX_ROWS:,} rows at most; use .csv or .mat")

    def typed(sheet: Any, value: Cell) -> Any:
        if not isinstance(value, str):
            return value
        cell = openpyxl.cell.WriteOnlyCell(sheet, value)
        cell.data_type = "s"  # or a leading = would make it a formula
        return cell

    with replacing(path) as scratch, scratch.open("wb") as file:
        book = openpyxl.Workbook(write_only=True)
        for table in tables:
            sheet = book.create_sheet(table.title)
            sheet.freeze_panes = "B2"
            for row in [_names(table), *table.cells()]:
                sheet.append([typed(sheet, value) for value in row])
        book.save(file)
    return [path]


def _write_mat(tables: Sequence[Table], path: Path) -> list[Path]:
    with replacing(path) as scratch:
        structs = {table.title: _struct(table) for table in tables}
        savemat(str(scratch), structs, appendmat=False, oned_as="column", do_compression=True)
    return [path]


def _struct(table: Table) -> dict[str, Any]:
    """Columns of equal length, which MATLAB's `struct2table` takes."""
    rows, struct = table.cells(), {}
    for index, name in enumerate(_names(table)):
        column = [row[index] for row in rows]
        if any(isinstance(cell, str) for cell in column):
            struct[str(name)] = np.array(
                ["" if cell is None else str(cell) for cell in column], object
            )
        else:
            struct[str(name)] = np.array(column, float)
    return struct


_WRITERS: dict[str, Callable[[Sequence[Table], Path], list[Path]]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".mat": _write_mat,
}
