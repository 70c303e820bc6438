"""The shape of a text table's rows: how many cells they have, and what each column holds."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from denyut.errors import DenyutError
from denyut.recordings import limits
from denyut.recordings.cells import Numbers, clock_seconds, is_missing, is_number, numbers_of
from denyut.recordings.decoding import quoted
from denyut.recordings.text.dialect import Dialect, Line

_DIGIT = re.compile(r"\d")

Read = Callable[[str], float | None]


@dataclass(frozen=True)
class Layout:
    readers: dict[int, Read]  # by column; a column of text has none
    numbers: Numbers
    may_be_grouped: bool  # the mark that was taken as decimal may stand between thousands
    width: int
    least: int  # a whole row has at least this many cells
    used: range  # the columns between those at either end that are always empty
    spare: int = 0  # cells that the header names, and few rows fill

    @property
    def clocks(self) -> frozenset[int]:
        return frozenset(at for at, read in self.readers.items() if read is clock_seconds)

    def fits(self, cells: list[str]) -> bool:
        """Words may follow a row, but more digits mean that its cells have slipped."""
        return len(cells) >= self.least and not any(
            map(_DIGIT.search, cells[self.width + self.spare :])
        )

    def is_clean(self, cells: list[str]) -> bool:
        values = [(cells[at], read) for at, read in self.readers.items() if at < len(cells)]
        readable = all(read(cell) is not None for cell, read in values)
        return self.fits(cells) and readable and any(cell.strip("-") for cell, _ in values)


def find_layout(sample: Sequence[Line], dialect: Dialect) -> Layout:
    rows = [line.cells for line in sample if any(map(_is_value, line.cells[dialect.stamped :]))]
    if not rows:
        raise no_samples([line.text for line in sample])
    (usual, most), *others = Counter(map(len, rows)).most_common()
    # A channel that ends early leaves few rows as wide as the header.
    named = {len(line.cells) for line in sample[:1] if not any(map(_is_value, line.cells))}
    widths = [usual, *(n for n, count in others if count >= max(2, 0 if n in named else most / 3))]
    limits.check_shape(0, max(widths))
    rows = [cells for cells in rows if len(cells) in widths]
    columns = [[cells[at] for cells in rows if at < len(cells)] for at in range(max(widths))]
    has_commas = any("," in cell and is_number(cell) for cells in rows for cell in cells)
    numbers = numbers_of(columns, "," if has_commas and dialect.separator in (";", None) else ".")
    may_be_grouped = not numbers.is_sure and (has_commas or dialect.separator == ";")
    readers = {at: read for at, cells in enumerate(columns) if (read := _reader(cells, numbers))}
    filled = [at + 1 for at, cells in enumerate(columns) if 2 * sum(map(bool, cells)) > len(cells)]
    least = min(*widths, max([1, *filled]))
    used = [at for at, cells in enumerate(columns) if any(cells)]
    return Layout(
        readers, numbers, may_be_grouped, max(widths), least, range(used[0], used[-1] + 1)
    )


def no_samples(texts: Sequence[str]) -> DenyutError:
    shown = next((text for text in texts[len(texts) // 2 :] if text.strip()), "")
    like = f" (a line reads {quoted(shown)})" if shown else ""
    return DenyutError(
        f"the file has no samples{like}; it needs rows of plain numbers, with no units or other "
        "text in their cells"
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() == "nan"


def _reader(cells: list[str], numbers: Numbers) -> Read | None:
    filled = [cell for cell in cells if not is_missing(cell)]
    if 2 * sum(map(is_number, filled)) >= len(filled):
        return numbers.read
    if 2 * sum(clock_seconds(cell) is not None for cell in filled) >= len(filled):
        return clock_seconds
    return None
