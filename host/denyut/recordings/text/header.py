"""What stands above a text table: the names of its columns, and perhaps its rate."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise

from denyut.recordings import names
from denyut.recordings.names import Role
from denyut.recordings.text.cells import is_number
from denyut.recordings.text.dialect import Dialect, Line
from denyut.recordings.text.layout import Layout, no_samples

_PREAMBLE_LINES = 5000
_SURE_ROWS = 4  # after this many rows of samples, no header is to come
_STATED_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs)(?:[ _]?[(\[]?hz[)\]]?)?"
    r"[\s\"':=,;]{1,8}(\d{1,6}(?:\.\d+|,\d\d?\b)?)(?![.,]?\d)(?! ?[nuµm]?[AV]\b) ?(khz)?",
    re.IGNORECASE,
)
_THINNING = re.compile(r"(?i)\b(?:averag\w*|avg|decimat\w*|downsampl\w*)\W{1,4}(?!1\b)\d")
_SETTING = re.compile(r"[:=] *\d|\.\.\.$")
_SPLITS = [re.compile(s) for s in (",", ";", "\t", r"\s{2,}", r"\s+(?![(\[\s])")]
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|[mµμun]?[sV]|sec\w*|counts?|units?|a\.?u\.?|NU|h+:m+.*|-*")


@dataclass(frozen=True)
class Header:
    names: list[str]  # "" where a column has none
    start: int  # the first line of the table's body
    has_preamble: bool
    fs: float | None
    doubt: str  # why the names cannot be trusted, if so


def find_header(lines: Iterable[Line], layout: Layout, dialect: Dialect) -> Header:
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
        titles, start = _titles(texts, rows, layout, dialect)
    above = [line for line in texts if line.number < start]
    has_preamble = len(above) > (any(titles) and not dialect.pairs)
    unused = [] if any(titles) or not above else above[-1].cells[dialect.stamped :]
    return Header(titles, start, has_preamble, _stated_rate(above), _doubt(rows, unused))


def _titles(
    texts: list[Line], rows: list[Line], layout: Layout, dialect: Dialect
) -> tuple[list[str], int]:
    """The names and the line after them. Names that mean something win over nearer ones."""
    nameless, first, counted = [""] * layout.width, rows[0], _counts_up(rows)
    numbering = [str(column) for column in range(layout.width)]  # pandas' default header
    is_numbering = first.cells == ["", *numbering[:-1]] or (
        first.cells == numbering and not counted
    )
    if is_numbering and layout.width > 1 and first.number == 1:
        return nameless, first.number + 1
    fitting = {
        line.number: cells for line in texts if (cells := _as_names(line, layout, dialect, counted))
    }
    units = {n for n, cells in fitting.items() if all(map(_UNIT_CELL.fullmatch, cells))}
    numbers = [n for n in fitting if n not in units] or list(fitting)
    before = [n for n in numbers if n < first.number]
    # A line of settings may look like samples, and stand above the header.
    later = [n for n in numbers if n > first.number and _known(fitting[n]) > 1]
    candidates = [n for n in before[-3:] if _known(fitting[n])] or later or before
    if not candidates:
        return nameless, first.number
    best = max(candidates, key=lambda n: (_known(fitting[n]), n))
    if best + 1 not in units:
        return fitting[best], best + 1
    both = zip(fitting[best], fitting[best + 1], strict=True)
    return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in both], best + 2


def _as_names(line: Line, layout: Layout, dialect: Dialect, counted: bool) -> list[str] | None:
    """The line as one name a column, if it can be. It need not use the rows' separator."""
    stamp, text = dialect.unstamped(line.text[:20_000])
    text, width = text.lstrip("#%/ "), layout.width
    own = dialect.split(text)
    others = [[cell.strip(" \t\"'") for cell in split.split(text)] for split in _SPLITS]
    ways = [own, *filter(_known, others)] if width > 1 else [own]
    fitting = [cells for cells in ways if len(cells) == width and not stamp]
    if dialect.stamped or (counted and width > 2):  # the first column may have no name
        fitting += [["", *cells] for cells in ways if len(cells) == width - 1]
    surplus = own[width:]  # names of last columns that no row fills
    is_spare = not any(surplus) or (_known(own) > 1 and not any(map(names.is_signal, surplus)))
    if len(own) >= layout.least > 1 and is_spare:
        fitting.append((own + [""] * width)[:width])
    return next(filter(_are_names, fitting), None)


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
    return sum(names.role(cell) != Role.UNKNOWN for cell in cells)


def _counts_up(rows: list[Line]) -> bool:
    firsts = [float(cell) for line in rows if re.fullmatch(r"\d+(\.\d+)?", cell := line.cells[0])]
    steps = [b - a for a, b in pairwise(firsts)]
    return len(steps) > 1 and 0 < max(steps) <= 1.5 * min(steps)


def _doubt(rows: list[Line], unused: list[str]) -> str:
    """`unused` are the cells just above a table that found no names."""
    for column in zip(*(line.cells for line in rows), strict=False):
        if len(set(filter(names.is_signal, column))) > 1:
            return "its rows take turns between channels, where each needs its own column"
    width = len(rows[0].cells)
    if len(unused) == _known(unused) > 1 and any(map(names.is_signal, unused)):
        cause = ", as with decimal commas between commas" * (width > len(unused))
        return f"the header names {len(unused)} columns but the rows have {width}{cause}"
    return ""


def _stated_rate(above: list[Line]) -> float | None:
    preamble = "\n".join(line.text[:2000] for line in above)
    # A sensor that averages delivers fewer samples than the rate it was set to.
    if _THINNING.search(preamble):
        return None
    rates = {
        float(value.replace(",", ".")) * (1000 if kilo else 1)
        for value, kilo in _STATED_RATE.findall(preamble)
    }
    return rates.pop() if len(rates) == 1 else None
