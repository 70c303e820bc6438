"""Reads one cell: a number as some locale writes it, a clock time, or a mark for no value."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

_MISSING = re.compile(
    r"|[-+]?(?:nan|inf|infinity|∞)|n/?a|n\.a\.|<na>|nat|null|none|ovf|[-/?.\u2013\u2014]+"
    r"|#(?:n/a|[a-z/0]+[!?])",
    re.IGNORECASE,
)
_SPACES = "\u00a0\u202f\u2009'\u2019"  # as they stand between thousands
_TIDY = str.maketrans({"\u2212": "-"} | dict.fromkeys(_SPACES, "'"))
_PLAIN = {
    mark: re.compile(rf"[-+]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?") for mark in ".,"
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+(?:[{mark}]\d+)?")
    for mark, other in (".,", ",.")
}
_ANY_NUMBER = re.compile(
    rf"[-+\u2212]?(?:\d+|\d*[.,]\d+|\d+\.|\d{{1,3}}(?:[.,{_SPACES}]\d{{3}})+(?:[.,]\d+)?)"
    r"(?:[eE][-+]?\d+)?"
)
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
# A comma starts a fraction only where it cannot be the separator before the next cell.
CLOCK = re.compile(
    rf"\[?(?:(?P<date>{_DATE})(?:T|,? +|_))?(?P<a>\d{{1,4}}):(?P<b>\d\d?)(?::(?P<c>\d\d?))?"
    r"(?:[.:](?P<point>\d{1,12})|,(?P<comma>\d{1,12})(?=[ ;\t\]]))?(?: ?(?P<half>[AaPp])[Mm])?"
    rf"(?:Z| UTC|[-+]\d\d:?\d\d)?(?: {_DATE})?\]?"
)
_MILLISECONDS = re.compile(r"(:\d\d?:\d\d?[.:])(\d{1,3})(?!\d)")


@dataclass(frozen=True)
class Numbers:
    """How a file writes its numbers."""

    decimal: str = "."
    is_sure: bool = True  # False if every mark might as well group thousands

    def read(self, cell: str) -> float | None:
        """The cell's value: NaN where it marks a missing one, None where it is something else."""
        if self.decimal == "." and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        cell = unicodedata.normalize("NFKC", cell.translate(_TIDY))
        if _PLAIN[self.decimal].fullmatch(cell):
            return float(cell.replace(",", "."))
        if _GROUPED[self.decimal].fullmatch(cell):
            return float(re.sub(rf"[^-\d{self.decimal}]", "", cell).replace(",", "."))
        return math.nan if is_missing(cell) else None


def numbers_of(columns: Iterable[Sequence[str]], usual: str = ".") -> Numbers:
    """The style that these cells show; the `usual` decimal mark if all are like 1.234."""
    votes, has_marks = {".": 0, ",": 0}, False
    for cells in columns:
        marked = [cell for cell in cells if ("." in cell or "," in cell) and is_number(cell)]
        has_marks = has_marks or bool(marked)
        for cell in marked:
            fits = [mark for mark in votes if Numbers(mark).read(cell) is not None]
            if len(fits) == 1:
                votes[fits[0]] += 1
        # 998 beside 1.002 is a count that passes a thousand.
        if marked and any(re.fullmatch(r"-?[5-9]\d\d", cell) for cell in cells):
            for mark, other in (".,", ",."):
                votes[other] += all(re.fullmatch(rf"-?\d[{mark}]\d{{3}}", c) for c in marked)
    if votes["."] == votes[","]:
        return Numbers(usual, is_sure=not has_marks)
    return Numbers(max(votes, key=votes.__getitem__))


def is_number(cell: str) -> bool:
    """Whether some locale would read it as one."""
    return bool(_ANY_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def clock_seconds(cell: str) -> float | None:
    """Seconds for h:m:s or m:s. A date counts only if its year comes first: 01/02 is ambiguous."""
    match = CLOCK.fullmatch(cell) or re.fullmatch(CLOCK.pattern + " ", cell + " ")
    if not match:
        return math.nan if is_missing(cell) else None
    a, b, c, half = match.group("a", "b", "c", "half")
    hours, minutes, seconds = (int(a), int(b), int(c)) if c else (0, int(a), int(b))
    if half:
        hours = hours % 12 + 12 * (half in "Pp")
    fraction = float("0." + (match["point"] or match["comma"] or "0"))
    return ((_day(match["date"]) * 24 + hours) * 60 + minutes) * 60 + seconds + fraction


def with_padded_milliseconds(text: str) -> str:
    """A sketch that prints each field of a time as a number writes 1:2:3.5 for 1:02:03.005."""
    fractions = {fraction for _, fraction in _MILLISECONDS.findall(text[:30_000])}
    shapes = " ".join(fractions)
    is_unpadded = re.search(r"\b[1-9]\d?\b", shapes) and re.search(r"\d\d0", shapes)
    if not is_unpadded or 30 * len(re.findall(r"\b0\d", shapes)) > len(fractions):
        return text
    return _MILLISECONDS.sub(lambda found: found[1] + found[2].zfill(3), text)


def _day(text: str | None) -> int:
    if not text or not text[:4].isdigit():
        return 0
    try:
        return (date(*map(int, re.split("[-/.]", text))) - date(2000, 1, 1)).days
    except ValueError:
        return 0
