"""What stands above a text table: the names of its columns, and perhaps its rate."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice, pairwise, repeat
from statistics import median

from denyut.recordings import names
from denyut.recordings.cells import is_number
from denyut.recordings.names import Role
from denyut.recordings.text.dialect import Dialect, Line
from denyut.recordings.text.layout import Layout, no_samples
from denyut.recordings.text.stated import USUAL_RATES, stated_rate

_PREAMBLE_LINES = 5000
_SURE_ROWS = 4  # after this many rows of samples, no header is to come
_SETTING = re.compile(r"[:=] *\d|\.\.\.$")
_SPLITS = [re.compile(s) for s in (",", ";", "\t", r"\s{2,}", r"\s+(?![(\[\s])")]
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|[mµμun]?[sV]|sec\w*|counts?|units?|a\.?u\.?|NU|h+:m+.*|-*")


@dataclass(frozen=True)
class Header:
    names: list[str]  # "" where a column has none; there may be more than the rows fill
    start: int  # the first line of the table's body
    has_preamble: bool
    fs: float | None
    doubt: str  # why the names cannot be trusted, if so


def find_header(
    lines: Iterable[Line], sample: list[Line], layout: Layout, dialect: Dialect
) -> Header:
    texts, rows = [], []
    for line in islice(lines, _PREAMBLE_LINES):
        if layout.is_clean(line.cells):
            rows.append(line)
        elif line.text.strip(" \t,;-=+|"):
            texts.append(line)
        if len(rows) == _SURE_ROWS:
            break
    if not rows:
        raise no_samples([line.text for line in texts])
    if dialect.pairs:
        titles, start = ["time"] * dialect.stamped + list(dialect.pairs), rows[0].number
    else:
        titles, start = _titles(texts, rows, sample, layout, dialect)
    if not any(titles):
        titles = _labels(rows, layout.width)
        if fs := _bare_rate(min([*texts, *rows]), sample, layout):
            return Header(titles, 2, True, fs, "")
    above = [line for line in texts if line.number < start]
    has_preamble = len(above) > (any(titles) and not dialect.pairs)
    unused = [] if any(titles) or not above else above[-1].cells[dialect.stamped :]
    fs = stated_rate(
        [line.text for line in [*above, *(r for r in rows if r.number < start)]], any(titles)
    )
    doubt = _doubt(rows, _without_empty_end(unused)) or _shifted(titles, sample, layout)
    return Header(titles, start, has_preamble, fs, doubt)


def _titles(
    texts: list[Line], rows: list[Line], sample: list[Line], layout: Layout, dialect: Dialect
) -> tuple[list[str], int]:
    """The names and the line after them. Names that mean something win over nearer ones."""
    nameless, first, counted = [""] * layout.width, rows[0], _counts_up(rows, 0)
    numbering = [str(column) for column in range(layout.width)]  # pandas' default header
    is_numbering = first.cells == ["", *numbering[:-1]] or (
        first.cells == numbering and not counted
    )
    if is_numbering and layout.width > 1 and first.number == 1:
        return nameless, first.number + 1
    fitting = {
        line.number: cells for line in texts if (cells := _as_names(line, layout, dialect, sample))
    }
    # A title of a few words fits too, but not as a line with the rows' own separator does.
    alike = {line.number for line in texts if (dialect.separator or "") in line.text}
    fitting = {n: cells for n, cells in fitting.items() if n in alike} or fitting
    units = {n for n, cells in fitting.items() if all(map(_UNIT_CELL.fullmatch, cells))}
    numbers = [n for n in fitting if n not in units] or list(fitting)
    before = [n for n in numbers if n < first.number]
    # A line of settings may look like samples, and stand above the header.
    later = [
        n
        for n in numbers
        if n > first.number and _known(fitting[n]) > (n != first.number + 1 or layout.width > 1)
    ]
    candidates = [n for n in before[-3:] if _known(fitting[n])] or later or before
    if not candidates:
        return nameless, first.number
    best = max(candidates, key=lambda n: (_known(fitting[n]), n))
    if best + 1 not in units:
        return fitting[best], best + 1
    both = zip(fitting[best], chain(fitting[best + 1], repeat("")), strict=False)
    return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in both], best + 2


def _labels(rows: list[Line], width: int) -> list[str]:
    """In rows like "Red,1,IR,2", each name stands before its value."""
    columns = [set(cells) for cells in zip(*(line.cells for line in rows), strict=False)]
    labels = [cells.pop() if len(cells) == 1 else "" for cells in columns]
    return ["", *(label * names.is_signal(label) for label in labels), *[""] * width][:width]


def _bare_rate(first: Line, sample: list[Line], layout: Layout) -> float | None:
    """A usual rate alone on the first line, where it cannot be one of the samples."""
    rate = layout.numbers.read(first.text.strip()) if first.number == 1 else None
    if rate is None or rate not in USUAL_RATES:
        return None
    values = [x for line in sample[1:] for x in map(layout.numbers.read, line.cells[:1]) if x]
    low, high = min(values, default=rate), max(values, default=rate)
    return rate if layout.least > 1 or not 2 * low - high <= rate <= 2 * high - low else None


def _as_names(line: Line, layout: Layout, dialect: Dialect, rows: list[Line]) -> list[str]:
    """The line as one name a column, if it can be. It need not use the rows' separator."""
    stamp, text = dialect.unstamped(line.text[:20_000])
    text, width, used = text.lstrip("#%/ "), layout.width, layout.used
    own = dialect.split(text)
    others = [[cell.strip(" \t\"'") for cell in split.split(text)] for split in _SPLITS]
    ways = [own, *filter(_known, others)] if width > 1 else [own]
    fitting = []
    for cells in () if stamp else ways:
        if len(cells) == width:
            fitting.append(cells)
        elif len(_without_empty_end(cells)) == len(used):  # a separator at either end is no column
            fitting.append([""] * used.start + cells)
    fitting += [
        ["", *cells]
        for cells in map(_without_empty_end, ways)
        if len(cells) == used.stop - 1 and (dialect.stamped or _lacks_first_name(cells, rows))
    ]
    surplus = own[width:]  # names of last columns that no row fills
    is_spare = not any(surplus) or (_known(own) > 1 and not any(map(names.is_signal, surplus)))
    if len(own) >= max(2, layout.least) and is_spare:
        fitting.append(own)
    found = next((_without_empty_end(cells) for cells in fitting if _are_names(cells[:width])), [])
    return found and found + [""] * (width - len(found))


def _without_empty_end(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _lacks_first_name(cells: list[str], rows: list[Line]) -> bool:
    """Whether the first column counts, and the first name cannot be meant for it."""
    if len(cells) < 2 or not _counts_up(rows, 0):
        return False
    role = names.role(cells[0])
    return (role.is_known and role != Role.TIME) or _counts_up(rows, 1)


def _are_names(cells: list[str]) -> bool:
    """And not values, a sentence or a setting."""
    most_words = 2 if len(cells) == 1 and not names.is_signal(cells[0]) else 5
    return any(cells) and not any(
        is_number(cell)
        or len(names.without_units(cell).split()) > most_words
        or _SETTING.search(cell)
        for cell in cells
    )


def _known(cells: list[str]) -> int:
    return sum(names.role(cell).is_known for cell in cells)


def _counts_up(rows: list[Line], at: int) -> bool:
    """Evenly, for the most part: `rows` may be short runs from all through the table."""
    cells = (cell for line in rows for cell in line.cells[at : at + 1])
    values = [float(cell) for cell in cells if re.fullmatch(r"\d+(\.\d+)?", cell)]
    steps = [b - a for a, b in pairwise(values)]
    usual = median(steps) if len(steps) > 1 else 0
    return usual > 0 and sum(abs(step - usual) < usual / 3 for step in steps) > 0.75 * len(steps)


def _shifted(titles: list[str], sample: list[Line], layout: Layout) -> str:
    """A separator that ends the rows can hide that they lack the header's first column."""
    is_time = names.role(titles[0]) == Role.TIME or names.is_numbering(titles[0])
    if not (is_time and any(map(names.is_signal, titles[layout.used.stop : layout.width]))):
        return ""
    firsts = [layout.numbers.read(line.cells[0]) or 0 for line in sample if line.cells]
    if sum(b < a for a, b in pairwise(firsts)) < len(firsts) / 10:
        return ""
    return f"the header names {layout.width} columns but the rows have {layout.used.stop}"


def _doubt(rows: list[Line], unused: list[str]) -> str:
    """`unused` are the cells just above a table that found no names."""
    for column in zip(*(line.cells for line in rows), strict=False):
        if _known(list(set(column))) > 1 and any(map(names.is_signal, column)):
            return "its rows take turns between channels, where each needs its own column"
    width = len(_without_empty_end(rows[0].cells))
    if _known(unused) > 1 and _are_names(unused) and any(map(names.is_signal, unused)):
        cause = ", as with decimal commas between commas" * (width > len(unused))
        return f"the header names {len(unused)} columns but the rows have {width}{cause}"
    return ""
