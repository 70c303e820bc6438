"""Reads tables of text: CSV and its kin, serial captures, and the sheets of a workbook."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from denyut.errors import DenyutError
from denyut.recordings import limits, workbook
from denyut.recordings.arrays import Series, Wish
from denyut.recordings.cells import is_number, with_padded_milliseconds
from denyut.recordings.decoding import quoted, text_blocks
from denyut.recordings.sheet import Floats, Sheet
from denyut.recordings.text.dialect import Dialect, lying_rows, sniff, spread, upright
from denyut.recordings.text.exports import Export, recognise
from denyut.recordings.text.header import Header, find_header
from denyut.recordings.text.layout import Layout, find_layout
from denyut.recordings.text.packets import read_packets
from denyut.recordings.text.rows import RowReader

_BATCH_LINES = 50_000
_NEIGHBOURS = 16
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"|\s*\[\s*[\[\n]')
_JSON_LINES = re.compile(r"\s*\{.*\},?\s*\n\s*\{")
_JSON_LISTS = re.compile(r'\s*\{[^\[}]{1,2000}": ?\[')
_LONG_FRACTION = re.compile(r"\.\d{4}")
_TABS = Dialect("\t")


def read_text(path: Path, wish: Wish) -> Sheet:
    blocks = text_blocks(path)
    head = next(blocks, "")
    lines, rest = _lines(head), map(_lines, blocks)
    if _JSON.match(head) and (sheet := _read_json(path, head, wish)):
        return sheet
    if export := recognise(lines):
        lines[: export.lines] = [""] * export.lines
        dialect = sniff(lines) if len(export.names) > 1 else Dialect()
        if not dialect.separator:
            lines = [line.rstrip(",;\t") for line in lines]
        return _sheet(chain([lines], rest), dialect, _ends_with_line_end(path), export)
    if sheet := read_packets(lines, chain.from_iterable(rest), wish):
        return sheet
    dialect = sniff(lines)
    if rows := lying_rows(lines, dialect):
        rows += [line for block in islice(rest, 8) for line in lying_rows(block, dialect)]
        if next(rest, None) is not None or len(rows) > 8:
            raise DenyutError("it has many very long lines; save one sample a line")
        above = [line for line in lines[: lines.index(rows[0])] if not is_number(line.strip())]
        sheet = _sheet(_batches(chain(above, upright(rows, dialect))), _TABS)
        if len(named := list(filter(None, sheet.names))) > len(set(named)):
            sheet.doubt = "its lines repeat a name as packets do, but do not run on into each other"
        sheet.blocks = _all_readable(sheet.blocks, sheet)
        sheet.layout = "text, with each channel along one line"
        return sheet
    return _sheet(chain([lines], rest), dialect, _ends_with_line_end(path))


def _read_json(path: Path, head: str, wish: Wish) -> Sheet | None:
    """None for a log of JSON lines, or for records that were cut off: those are read as lines."""
    if _JSON_LINES.match(head):
        return None
    limits.check_bytes(path.stat().st_size, limits.JSON_BYTES)
    series = Series()
    try:
        series.add_tree(json.loads("".join(text_blocks(path))))
    except (ValueError, RecursionError) as error:
        if not _JSON_LISTS.match(head):
            return None
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise DenyutError(f"its JSON is damaged or cut off{where}; export it again") from error
    return series.sheet(wish, "a JSON document")


def read_workbook(path: Path) -> Sheet:
    """The sheet with the most rows of samples; the first, if several are long."""
    found, refusal = [], DenyutError("the workbook has no sheets; export it again")
    for title, rows in workbook.worksheets(path):
        top = ["\t".join(cells) for cells in islice(rows, 1000)]
        try:
            _sheet(iter([top]), _TABS)
            found.append((title, len(top)))
        except DenyutError as error:
            refusal = error
    if not found:
        raise refusal
    chosen = max(found, key=lambda entry: entry[1])[0]
    texts = (
        "\t".join(cells)
        for title, rows in workbook.worksheets(path)
        if title == chosen
        for cells in rows
    )
    top = list(islice(texts, 100))
    lying = lying_rows(top, _TABS)
    sheet = _sheet(_batches(upright(lying, _TABS) if lying else chain(top, texts)), _TABS)
    sheet.layout = f"the sheet {quoted(chosen)} of a workbook"
    if len(found) > 1:
        sheet.notes.append(f"read the sheet {quoted(chosen)} only; save any other as its own file")
    return sheet


def _all_readable(blocks: Iterator[Floats], sheet: Sheet) -> Iterator[Floats]:
    """Along one line, a cell that is no number may be the border between two lists."""
    yield from blocks
    for tally in sheet.unreadable.values():
        where = tally.first.replace("line", "cell", 1)
        raise DenyutError(
            f"its long line is not one list of numbers ({where}); save one sample a line"
        )


def _lines(block: str) -> list[str]:
    return with_padded_milliseconds(block).removesuffix("\n").split("\n")


def _batches(texts: Iterable[str]) -> Iterator[list[str]]:
    texts = iter(texts)
    yield list(islice(texts, _BATCH_LINES))
    while batch := list(islice(texts, _BATCH_LINES)):
        yield batch


def _ends_with_line_end(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 4))
        return file.read().rstrip(b"\0")[-1:] in b"\r\n"


def _sheet(
    batches: Iterator[list[str]],
    dialect: Dialect,
    ends_whole: bool = True,
    export: Export | None = None,
) -> Sheet:
    head = next(batches)
    # Where thousands may be grouped, it takes more rows to see how.
    text = "\n".join(head)
    is_plain = "," not in text and ("." not in text or _LONG_FRACTION.search(text[-200:]))
    runs = 12 if is_plain or (dialect.separator == "," and '"' not in "".join(head[-1:])) else 40
    sample = list(dialect.lines(spread(head, runs)))
    layout = find_layout(sample, dialect)
    if export:
        header = _header_of(export, layout)
    else:
        header = find_header(dialect.lines(head), sample, layout, dialect)
    layout = replace(layout, spare=len(header.names) - layout.width)
    sheet = Sheet(header.names[: layout.width], iter(()), header.fs, is_text=True)
    sheet.clocks, sheet.doubt, start = layout.clocks, header.doubt, header.start
    sheet.layout = f"{export.maker if export else 'text'}: {dialect}"
    sheet.layout += "; decimal commas" * (layout.numbers.decimal == ",")
    sheet.layout += f"; samples from line {start}"
    if header.has_preamble:
        sheet.notes.append(f"left out the text above the table, whose rows start at line {start}")
    if layout.may_be_grouped and not export:
        mark = layout.numbers.decimal
        sheet.notes.append(f"took {mark!r} as the decimal mark, though it may group thousands")
    body = head[start - 1 :]
    if not any(header.names) and _is_torn(body[: _NEIGHBOURS + 1], 0, dialect, layout):
        sheet.notes.append(f"left out line {start}, which is torn: {quoted(body.pop(0))}")
        start += 1
    batches = chain([body], batches)
    if not ends_whole:
        batches = _without_torn_end(batches, dialect, layout, sheet)
    sheet.blocks = _blocks(batches, start, dialect, layout, sheet)
    return sheet


def _header_of(export: Export, layout: Layout) -> Header:
    named, filled = len(export.names), layout.used.stop
    doubt = f"the header names {named} columns but the rows have {filled}" * (named != filled)
    titles = [""] * layout.width if doubt else export.names + [""] * (layout.width - named)
    return Header(titles, export.lines + 1, False, export.fs, doubt)


def _blocks(
    batches: Iterator[list[str]], number: int, dialect: Dialect, layout: Layout, sheet: Sheet
) -> Iterator[Floats]:
    """`number` is the first line's."""
    reader = RowReader(layout, dialect, sheet.names)
    if dialect.pairs:  # a row may spread over two batches
        lines = dialect.lines(chain.from_iterable(batches), number)
        while some := list(islice(lines, _BATCH_LINES)):
            yield reader.read(some)
    else:
        for batch in batches:
            plain = reader.read_plain(batch)
            yield reader.read(dialect.lines(batch, number)) if plain is None else plain
            number += len(batch)
    reader.finish()
    sheet.unreadable = reader.unreadable
    if reader.remarks.count:
        sheet.notes.append(f"lines that are not samples were left out: {reader.remarks}")
    if reader.breaks.count:
        sheet.notes.append(f"runs of empty or text lines were taken as gaps: {reader.breaks}")


def _without_torn_end(
    batches: Iterator[list[str]], dialect: Dialect, layout: Layout, sheet: Sheet
) -> Iterator[list[str]]:
    last = next(batches)
    for batch in batches:
        yield last
        last = batch
    nearest = last[: -_NEIGHBOURS - 2 : -1]
    if nearest and (
        _is_short(nearest) if dialect.pairs else _is_torn(nearest, -1, dialect, layout)
    ):
        sheet.notes.append(f"left out the last line, which is torn: {quoted(last.pop())}")
    yield last


def _is_torn(texts: list[str], side: int, dialect: Dialect, layout: Layout) -> bool:
    """Whether the first of `texts` is far off the rest for want of digits on that side."""
    lines = [line for line in dialect.lines(texts) if layout.is_clean(line.cells)]
    if not lines or lines[0].number != 1:
        return False
    edge, *others = (line.cells[side] for line in lines)
    if len(others) < 3 or not is_number(edge) or len(edge) >= min(map(len, others)):
        return False
    mended = others[0][: -len(edge)] + edge if side == 0 else edge + others[0][len(edge) :]
    torn, whole, *near = (layout.numbers.read(cell) or 0.0 for cell in (edge, mended, *others))
    return abs(torn - near[0]) > 4 * max(abs(whole - near[0]), max(near) - min(near))


def _is_short(texts: list[str]) -> bool:
    first, *others = (len(text.rstrip()) for text in texts)
    return first < max(others[:2], default=0)
