"""How the lines of a text file fall into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from denyut.recordings import limits, names
from denyut.recordings.cells import CLOCK, is_number, numbers_of
from denyut.recordings.clock import goes_up_by_one
from denyut.recordings.decoding import trim

BLANKS = " "  # as a separator: any run of spaces and tabs

# What a serial terminal or a logger puts before a line.
_STAMP = re.compile(
    rf"(?P<clock>{CLOCK.pattern})(?: *(?:->|>|:|\|) +| *[,;\t] *| +|(?<=\])|$)"
    r"|\[ *(?P<boxed>[\d.]{1,24})\] *(?=\S)|(?P<arrow>[\d.]{1,24})(?: *->|:) +"
)
_WRAPPED = re.compile(
    r"""b'(.*?)(?:\\r)?(?:\\n)?'|\(([^(),]*+,[^()]*)\),?|\[([^\[\]]*)\],?|"([^"]*)\""""
    r"|<([^<>]*)>|\$([^$;]*);"
)
_PAIR = re.compile(
    r"""(?<![^\W\d])([^\W\d]\w{0,30}(?: [^\W\d]\w{0,30})?(?: ?\(\w{1,8}\))?)["']?"""
    r"(?: {0,8}[:=\[][ \t]{0,8}| {1,8})"
    r"([-+]?\d{1,24}(?:\.\d{1,24})?(?:[eE][-+]?\d+)?|nan)(?![\d.]|[^\s,;|\]}]\d)"
)
_NEARLY = 0.9  # numbers in a title or a footer must not decide the dialect
_FEW_LINES, _MANY_LINES = 8, 200
_MANY_CELLS = 32


class Line(NamedTuple):
    number: int
    cells: list[str]
    text: str


@dataclass(frozen=True)
class Dialect:
    separator: str | None = None  # None: one cell a line
    stamped: bool = False  # lines open with a time, which becomes the first cell
    pairs: tuple[str, ...] = ()  # the names, if the lines are like "red:1 ir:2"

    def __str__(self) -> str:
        between = {
            None: "one value a line",
            BLANKS: "spaces between cells",
            "\t": "tabs between cells",
        }
        cells = between.get(self.separator, f"{self.separator!r} between cells")
        return ("name and value pairs" if self.pairs else cells) + ", after a time" * self.stamped

    def lines(self, texts: Iterable[str], first: int = 1) -> Iterator[Line]:
        if self.pairs:
            return self._paired(texts, first)
        return (Line(number, self.split(text), text) for number, text in enumerate(texts, first))

    def split(self, text: str) -> list[str]:
        stamp, text = self.unstamped(text)
        if text[-1:] in "')]>,;\"" and (wrapped := _WRAPPED.fullmatch(text)):
            text = wrapped[wrapped.lastindex or 0]
        elif self.separator not in (None, ";"):
            text = text.removesuffix(";")
        if self.separator is None:
            cells = [text]
        elif self.separator == BLANKS:
            cells = [cell for cell in text.replace("\t", " ").split(" ") if cell]
        elif '"' in text and len(text) < csv.field_size_limit():
            cells = next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = text.split(self.separator)
        return stamp + [cell.strip(" \t\0\"'\u00a0") for cell in cells]

    def unstamped(self, text: str) -> tuple[list[str], str]:
        text = text.strip(" \0\x1a\ufeff") if self.separator == "\t" else trim(text)
        if self.stamped and (stamp := _STAMP.match(text)):
            return [stamp["clock"] or stamp["boxed"] or stamp["arrow"]], text[stamp.end() :]
        return [], text

    def _paired(self, texts: Iterable[str], first: int) -> Iterator[Line]:
        """A row ends where a name comes again, so it may spread over several lines."""
        row: dict[str, str] = {}
        opening = Line(first, [], "")
        # A row is torn if it lacks a signal. A reading may well be printed only now and then.
        needed = list(filter(names.is_signal, self.pairs)) or self.pairs
        blank = {name: "?!" * (name in needed) for name in self.pairs}

        def finished() -> Line:
            return opening._replace(cells=[*opening.cells, *(blank | row).values()])

        for number, text in enumerate(texts, first):
            stamp, rest = self.unstamped(text)
            found = [pair for pair in _PAIR.findall(rest) if pair[0] in self.pairs]
            for name, value in found:
                if name in row or (row and len(found) == len(self.pairs) and name == found[0][0]):
                    yield finished()
                    row = {}
                if not row:
                    opening = Line(number, stamp or [""] * self.stamped, text)
                row[name] = value
            if not found and rest:
                yield Line(number, [], text)
        if row:
            yield finished()


def spread(lines: Sequence[str], runs: int) -> list[str]:
    """Short runs of lines from all through `lines`, without the blank ones."""
    step = max(8, len(lines) // runs)
    picked = (line for at in range(0, len(lines), step) for line in lines[at : at + 8])
    return [line for line in picked if trim(line)]


def sniff(lines: Sequence[str]) -> Dialect:
    """The simplest dialect under which nearly the most digits stand in cells that are numbers."""
    sample = [line[:4000] for line in spread(lines, 8) if re.search(r"\d|nan", line)]
    stamps = sum(bool(_STAMP.match(trim(line))) for line in sample)
    plain = Dialect(stamped=2 * stamps > len(sample))
    rests = [plain.unstamped(line)[1] for line in sample]
    seen = "".join(sample)
    scores = {
        dialect: sum(_weight(dialect.split(line)[plain.stamped :]) for line in sample)
        for dialect in [plain, *(replace(plain, separator=s) for s in "\t;,| " if s in seen)]
    }
    enough = _NEARLY * max(scores.values())
    pairs = [pair for rest in rests for pair in _PAIR.findall(rest)]
    if pairs and _weight(value for _, value in pairs) >= enough:
        counts = Counter(name for name, _ in pairs)
        often = [name for name, count in counts.items() if 2 * count >= max(counts.values())]
        return replace(plain, pairs=tuple(often[: limits.CHANNELS]))
    good = [dialect for dialect, score in scores.items() if score >= enough]
    commas = replace(plain, separator=",")
    if good[0].separator in (None, ";") and commas in good and not _one_column(lines, plain):
        return commas
    return good[0]


def _weight(cells: Iterable[str]) -> int:
    return sum(
        sum(map(str.isdigit, cell)) if is_number(cell) else cell.lower() == "nan" for cell in cells
    )


def _one_column(lines: Sequence[str], plain: Dialect) -> bool:
    """Whether lines like 12,5 hold one number each, and not two."""
    texts = [(plain.split(line) or [""])[-1].rstrip(";") for line in lines[:2000]]
    cells = [text for text in texts if is_number(text)]
    halves = [cell.partition(",") for cell in cells]
    if not any(comma for _, comma, _ in halves):
        return True
    header = next((t for t in reversed(texts[: texts.index(cells[0])]) if t), "")
    if re.fullmatch(r"[^ ,]+(?: ?\(.*\))?(?:, ?[^ ,]+(?: ?\(.*\))?)+", header[:200].rstrip(", ")):
        return False
    if len(names.without_units(header).split()) == 1 and names.role(header).is_known:
        return True
    if any(a == "-0" or (re.match(r"0\d", b) and not re.match(r"0\d", a)) for a, _, b in halves):
        return True
    # A fraction, or a group of thousands, would start with 0 at times as the number passes it.
    is_passing = len({a for a, _, _ in halves}) > 1 or "," in halves[0][2]
    if is_passing and len(cells) >= _MANY_LINES and all(len(b) > 1 for _, _, b in halves):
        return False
    return _smoother_joined(cells)


def _smoother_joined(cells: list[str]) -> bool:
    """A fraction smooths the steps of the whole part. A second column only adds noise to it."""
    numbers = numbers_of([cells], ",")
    parts = [(numbers.read(cell), *cell.replace(".", "").partition(",")[::2]) for cell in cells]
    usable = [(x, a, b or "0") for x, a, b in parts if x is not None and (a + b).isdecimal()]
    if len(usable) < 3:
        return True
    with np.errstate(all="ignore"):
        joined, whole, rest = (np.array([float(p[k] or 0) for p in usable]) for k in range(3))
        rough = [
            np.diff(x).var() / x.var() for x in (joined, whole if np.ptp(whole) else rest, rest)
        ]
        counts_up = (np.diff(whole) >= 0).all() and np.ptp(whole) > 0
    # Where the steps are large, one decimal is a digit at random, which no second column would be.
    is_digit = set(rest) == set(range(10)) and rough[2] > 1.5 and not goes_up_by_one(rest)
    return bool((rough[0] < 0.9 * rough[1] or is_digit) and not counts_up)


def lying_rows(texts: Sequence[str], dialect: Dialect) -> list[str]:
    """The lines of samples, if each channel lies along one line; else nothing."""
    if len(texts) > 8 * _FEW_LINES:
        return []
    counts = [sum(map(is_number, dialect.split(text[:4000]))) for text in texts]
    least = _FEW_LINES if sum(count > 1 for count in counts) == 1 else _MANY_CELLS
    rows = [text for text, count in zip(texts, counts, strict=True) if count >= least]
    # Below its header, one short line is a table of one row.
    has_header = any(len(dialect.split(text)) >= least for text in texts if text not in rows)
    return [] if len(rows) > _FEW_LINES or (has_header and max(counts) < _MANY_CELLS) else rows


def upright(rows: Sequence[str], dialect: Dialect) -> Iterator[str]:
    """Those lines turned into columns, with tabs between."""
    separator = re.escape(dialect.separator or ",")
    cell = r"([^ \t]+)" if dialect.separator == BLANKS else rf"([^{separator}]*)(?:{separator}|$)"
    columns = [(m[1] for m in re.finditer(cell, trim(row).strip("[](){}"))) for row in rows]
    return map("\t".join, zip_longest(*columns, fillvalue=""))
