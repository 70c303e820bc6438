"""What a report holds, apart from how it is shown."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

NOTICE = "Denyut is a research and teaching instrument, not a medical device."
ABSENT = "\N{EN DASH}"
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MOST_LISTED = 500
MOST_UNFOLDED = 8

Cell = str | int | float | None


class Column(NamedTuple):
    name: str
    digits: int = 2  # shown after the point; JSON keeps them all


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str | Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    detail: bool = False  # folded on the page, and left out of the terminal

    @property
    def header(self) -> list[Column]:
        return [Column(column) if isinstance(column, str) else column for column in self.columns]

    def cells(self) -> list[list[Cell]]:
        return [[plain(value) for value in row] for row in self.rows]

    def texts(self) -> list[list[str]]:
        header = self.header
        return [
            [_text(cell, column.digits) for cell, column in zip(row, header, strict=True)]
            for row in self.cells()
        ]

    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so line up on the right."""
        cells = self.cells()
        return [
            any(isinstance(row[index], int | float) for row in cells)
            for index in range(len(self.columns))
        ]

    def to_json(self) -> dict[str, Any]:
        names = [column.name for column in self.header]
        rows = [dict(zip(names, row, strict=True)) for row in self.cells()]
        return {"title": self.title, "rows": rows, "note": self.note}


@dataclass(frozen=True)
class Facts:
    """A few headline values, by label."""

    values: Mapping[str, str]
    minor: bool = False  # set smaller, so that they are not taken for measurements


@dataclass(frozen=True)
class Figure:
    """A plot. `draw` gets an empty matplotlib figure, and only when a page is written."""

    caption: str
    draw: Callable[[Any], object]
    height: float = 3.0  # inches, at a width of ten


Block = str | Table | Facts | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

    def to_json(self) -> dict[str, Any]:
        facts = [block.values for block in self.blocks if isinstance(block, Facts)]
        return {
            "title": self.title,
            "text": [block for block in self.blocks if isinstance(block, str)],
            "facts": {label: value for values in facts for label, value in values.items()},
            "tables": [block.to_json() for block in self.blocks if isinstance(block, Table)],
        }


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: Sequence[Section]

    def table(self, title: str) -> list[dict[str, Cell]]:
        """The rows of the first table with this title, each by column name."""
        for section in self.sections:
            for block in section.blocks:
                if isinstance(block, Table) and block.title == title:
                    return list(block.to_json()["rows"])
        raise KeyError(title)

    def to_json(self) -> dict[str, Any]:
        sections = [section.to_json() for section in self.sections]
        return {"title": self.title, "subtitle": self.subtitle, "sections": sections}


def listing(
    title: str,
    spans: Sequence[Any],
    columns: Sequence[str | Column],
    cells: Callable[[Any], list[Any]],
) -> list[Block]:
    """A table of things with a `start` and an `end`, or no table. Of very many, the longest."""
    shown = sorted(sorted(spans, key=lambda span: span.start - span.end)[:_MOST_LISTED])
    rows = [[clock(s.start), clock(s.end), round(s.end - s.start), *cells(s)] for s in shown]
    note = f"The longest {len(shown)} of {len(spans)}." if len(shown) < len(spans) else ""
    table = Table(title, ["from", "to", "seconds", *columns], rows, note, len(rows) > MOST_UNFOLDED)
    return [table] if rows else []


def plain(value: Any) -> Cell:
    """A cell as a built-in type. A number that is not finite is absent."""
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    return None if value is None else printable(str(value))


def printable(text: str) -> str:
    """Without the control codes and stray bytes that a file's name can hold."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def _text(cell: Cell, digits: int) -> str:
    if cell is None:
        return ABSENT
    return f"{cell:z.{digits}f}" if isinstance(cell, float) else str(cell)


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s".replace(".0 ", " ")
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def clock(seconds: float) -> str:
    """A time from the recording's start, as in 1:05:09."""
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def percent(share: float) -> str:
    """Never rounded to all or nothing."""
    return f"{min(max(100 * share, 0.1), 99.9) if 0 < share < 1 else 100 * share:.1f} %"
