"""Reads manifests and label tables as people save them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from denyut.errors import DenyutError
from denyut.recordings import limits, names, workbook
from denyut.recordings.cells import Numbers, is_missing, is_number, numbers_of
from denyut.recordings.decoding import quoted, text_blocks, trim
from denyut.recordings.sheet import naming

Aliases = Mapping[str, Sequence[str]]
Grid = list[tuple[int, list[str]]]  # line numbers and cells

LABELS: Aliases = {  # the best name first
    "person": ("person", "person id", "subject", "subject id", "participant", "patient", "id"),
    "sbp": (
        "sbp",
        "systolic",
        "systolic blood pressure",
        "systolic pressure",
        "systolic bp",
        "sys",
    ),
    "dbp": (
        *("dbp", "diastolic", "diastolic blood pressure"),
        *("diastolic pressure", "diastolic bp", "dia"),
    ),
    "age": ("age",),
    "sex": ("sex", "gender"),
}

_HEADER_WITHIN_ROWS = 100
_UNIT = r"mm ?hg|years?|yrs?|y|bpm|hz|percent|%|kg|cm"
_NAME_ENDING = re.compile(r"(?:mmhg|(?:in)?years?|yrs?|bpm|hz|percent|label)$")
_TRAILING_UNIT = re.compile(rf"(?<=\d) ?(?:{_UNIT})$", re.IGNORECASE)
_UNITS_CELL = re.compile(rf"[(\[].*[)\]]|{_UNIT}|units?|text|-+", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:grand )?totals?:?|sum:?|mean:?|average:?|median:?", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    where: str
    cells: Mapping[str, str]  # by key; a column that the table lacks is absent
    numbers: Numbers

    def text(self, key: str) -> str | None:
        cell = self.cells.get(key, "")
        # Spreadsheets turn the identifier 12 into 12.0.
        return None if is_missing(cell) else re.sub(r"^(\d+)\.0$", r"\1", cell)

    def number(self, key: str) -> float | None:
        cell = self.cells.get(key, "")
        value = self.numbers.read(_TRAILING_UNIT.sub("", unicodedata.normalize("NFKC", cell)))
        if value is None:
            raise DenyutError(
                f"{self.where}: {key} is {quoted(cell)}, which is not a number as this table "
                "writes them; correct the cell or empty it"
            )
        return value if math.isfinite(value) else None


def read_labels(path: str | Path, wanted: Aliases, required: Collection[str] = ()) -> list[Row]:
    """The rows of a text or XLSX table. `wanted` gives the column names that stand for each key."""
    path = Path(path)
    with naming(path):
        limits.check_file(path, limits.TABLE_BYTES)
        tables = (_below_header(grid, wanted) for grid in _grids(path))
        header, found, body = max(tables, key=lambda table: (len(table[1]), len(table[2])))
        _check_header(header, found, wanted, required)
        body = [row for row in body if _is_entry(row[1], header, found)]
        if not body:
            raise DenyutError("the table has no rows below its header; add them")
        if path.suffix.lower() not in workbook.SUFFIXES:
            _check_widths(header, body)
    picked = [{key: cells[at] for key, at in found.items() if at < len(cells)} for _, cells in body]
    numbers = numbers_of([row.get(key, "") for row in picked] for key in found)
    return [
        Row(f"{path}, line {line}", dict.fromkeys(found, "") | row, numbers)
        for (line, _), row in zip(body, picked, strict=True)
    ]


def label_key(name: str, wanted: Aliases = LABELS) -> tuple[str, int] | None:
    """The key that a column's name stands for, and the rank of the alias that it matches."""
    plain = names.key(name)
    for spelling in (plain, _NAME_ENDING.sub("", plain)):
        for key, aliases in wanted.items():
            for rank, alias in enumerate((key, *aliases)):
                if spelling and spelling == names.key(alias):
                    return key, rank
    return None


def _grids(path: Path) -> Iterator[Grid]:
    """Each way to see the file as a table: every sheet, or every separator."""
    yield []
    if path.suffix.lower() in workbook.SUFFIXES:
        for _, rows in workbook.worksheets(path):
            yield [(line, _tidy(row)) for line, row in enumerate(rows, 1)]
        return
    text = "".join(text_blocks(path))
    for separator in ",;\t| ":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            yield [(reader.line_num, _tidy(row)) for row in reader]
        except csv.Error as error:
            raise DenyutError(f"line {reader.line_num}: {error}; close any open quote") from error


def _tidy(row: list[str]) -> list[str]:
    return [unicodedata.normalize("NFC", trim(cell)) for cell in row]


def _below_header(grid: Grid, wanted: Aliases) -> tuple[list[str], dict[str, int], Grid]:
    """The row that names the most keys, the column of each, and the rows that follow."""
    best: tuple[list[str], dict[str, int], int] = ([], {}, len(grid))
    for at, (_, cells) in enumerate(grid[:_HEADER_WITHIN_ROWS]):
        matches = [
            (match[1], column, match[0])
            for column, cell in enumerate(cells[: limits.CHANNELS])
            if not is_number(cell) and (match := label_key(cell, wanted))
        ]
        found = {key: column for _, column, key in sorted(matches, reverse=True)}
        if len(found) > len(best[1]):
            best = (cells, found, at + 1)
    return best[0], best[1], grid[best[2] :]


def _check_header(
    header: list[str], found: dict[str, int], wanted: Aliases, required: Collection[str]
) -> None:
    for key in required if found else required or wanted:
        if key not in found:
            has = f" (it has {', '.join(quoted(name) for name in header if name)})" * bool(header)
            raise DenyutError(f"the table has no column named {key}{has}; add one to its header")
    for column in found.values():
        if [name.casefold() for name in header].count(header[column].casefold()) > 1:
            raise DenyutError(f"two columns are named {quoted(header[column])}; rename one")


def _is_entry(cells: list[str], header: list[str], found: dict[str, int]) -> bool:
    """False for an empty row, units, a repeated header, a comment, a total or a footer."""
    filled = [cell for cell in cells if cell]
    if not any(cells[column] for column in found.values() if column < len(cells)):
        return False
    if cells == header or all(_UNITS_CELL.fullmatch(cell) for cell in filled):
        return False
    if filled[0].startswith(("# ", "```")) or _SUMMARY.fullmatch(filled[0]):
        return False
    is_sentence = " " in filled[0] and not re.search(r"\.\w{3,4}$", filled[0])
    return not (len(filled) == 1 < len(found) and is_sentence)


def _check_widths(header: list[str], body: Grid) -> None:
    for line, cells in body:
        if len(cells) < len(header) and "\n" in cells[-1]:
            raise DenyutError(f"a quote opens above line {line} and never closes; close it")
        if any(cells[len(header) :]):
            raise DenyutError(
                f"line {line} has {len(cells)} cells but the header has {len(header)}; "
                "put quotes around any cell that holds the separator, such as a decimal comma"
            )
