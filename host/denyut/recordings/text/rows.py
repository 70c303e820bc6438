"""Turns the lines below a header into numbers, and accounts for those that are not samples."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings import names
from denyut.recordings.cells import is_number
from denyut.recordings.decoding import quoted, trim
from denyut.recordings.sheet import Floats, Tally
from denyut.recordings.text.dialect import BLANKS, Dialect, Line
from denyut.recordings.text.layout import Layout

_GAP_LINES = 4  # fewer empty or text lines in a row are only layout or remarks
_LONGEST_GAP = 100_000
_RESTART = re.compile(r"rst:0x|reboot|MicroPython v|Traceback|Brownout|^ets ")
_WORDING = re.compile(r"\W*[^\W\d_] ?[^\W\d_]|[#`*=]")
_SUMMARY = re.compile(r"\W*(?:total|sum|mean|average)\b", re.IGNORECASE)


@dataclass
class _Interlude:
    """The lines since the last row of samples."""

    first: int = 0
    lines: int = 0
    damaged: Tally = field(default_factory=Tally)
    has_restart: bool = False
    new_table: int = 0  # the line of a header with other names


class RowReader:
    """Takes a file's lines in order, in any number of calls."""

    def __init__(self, layout: Layout, dialect: Dialect, titles: list[str]) -> None:
        self.unreadable: dict[int, Tally] = defaultdict(Tally)
        self.remarks = Tally()
        self.breaks = Tally()
        self._layout, self._dialect = layout, dialect
        self._titles = [title for title in titles if title and not dialect.pairs]
        self._started = False
        self._between = _Interlude()

    def read_plain(self, texts: list[str]) -> Floats | None:
        """All the lines at numpy's speed, or None if any of them needs a closer look."""
        layout, separator = self._layout, self._dialect.separator
        if self._between.lines or self._dialect.stamped or self._dialect.pairs or not any(texts):
            return None
        if layout.numbers.decimal == ",":
            if separator == "," or any("." in text for text in texts):
                return None
            texts = [text.replace(",", ".") for text in texts]
        empty = layout.width - layout.used.stop  # a separator ends each line
        if empty and separator:
            texts = [text.rstrip(separator + " ") for text in texts]
        try:
            delimiter = None if separator == BLANKS else separator or "\x1f"
            if not trim(next(filter(None, texts), "")):
                return None
            values = np.loadtxt(texts, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        has_gap = len(values) < len(texts) and "\n" * _GAP_LINES in "\n".join(texts) + "\n"
        if values.shape[1] != layout.used.stop or has_gap:
            return None
        self._started = True
        return np.pad(values, ((0, 0), (0, empty)), constant_values=np.nan) if empty else values

    def read(self, lines: Iterable[Line]) -> Floats:
        values = array("d")
        for line in lines:
            row = self._row(line)
            if row is None:
                self._set_aside(line)
                continue
            if self._between.lines:
                values.extend([math.nan] * (self._layout.width * self._missing_rows()))
            values.extend(row)
            self._started = True
        return np.array(values).reshape(-1, self._layout.width)

    def finish(self) -> None:
        """What follows the last row is a footer, however it looks."""
        self.remarks.join(self._between.damaged)

    def _row(self, line: Line) -> list[float] | None:
        cells, layout = line.cells, self._layout
        if not layout.fits(cells) or not (any(cells) or line.text == '""'):
            return None
        if not self._started and set(line.text) <= set("-|:+,; \t") and "-" in line.text:
            return None  # a rule below the header
        row, bad = [math.nan] * layout.width, []
        for at, read in layout.readers.items():
            if at < len(cells):
                value = read(cells[at])
                if value is None:
                    bad.append(at)
                else:
                    row[at] = value
        if bad and (not self._started or self._is_remark(line) or len(bad) == len(layout.readers)):
            return None
        if 0 not in layout.readers and _SUMMARY.match(line.text):
            return None
        for at in bad:
            self.unreadable[at].add(_where(line))
        return row

    def _is_remark(self, line: Line) -> bool:
        if self._dialect.pairs:
            return not line.cells
        cells = line.cells[self._dialect.stamped :] if len(line.cells) > 1 else line.cells
        if 0 not in self._layout.readers:  # the rows open with text too
            return not any(map(is_number, cells))
        return bool(cells and _WORDING.match(cells[0]))

    def _set_aside(self, line: Line) -> None:
        between = self._between
        if self._started:
            between.first, between.lines = between.first or line.number, between.lines + 1
        if not any(line.cells[self._dialect.stamped :]) and not _WORDING.search(line.text):
            return
        if self._started and not self._is_remark(line):
            between.damaged.add(_where(line))
            return
        self.remarks.add(_where(line))
        if self._started:
            is_header = bool(self._titles) and line.cells[-len(self._titles) :] == self._titles
            between.has_restart |= is_header or bool(_RESTART.search(line.text))
            if self._titles and not is_header and self._names_a_signal(line.cells):
                between.new_table = line.number

    def _names_a_signal(self, cells: list[str]) -> bool:
        single = (cell for cell in cells if len(names.words(names.without_units(cell))) == 1)
        return len(cells) == self._layout.width and any(map(names.is_signal, single))

    def _missing_rows(self) -> int:
        """How many samples the lines since the last row stand for."""
        between, self._between = self._between, _Interlude()
        if between.new_table:
            raise DenyutError(
                f"another table starts at line {between.new_table}; save each as its own file"
            )
        for at in self._layout.readers if between.damaged.count else ():
            self.unreadable[at].join(between.damaged)
        if between.has_restart or between.lines - between.damaged.count >= _GAP_LINES:
            self.breaks.add(f"line {between.first}")
            return min(between.lines, _LONGEST_GAP)
        return min(between.damaged.count, _LONGEST_GAP)


def _where(line: Line) -> str:
    return f"line {line.number}: {quoted(line.text.strip())}"
