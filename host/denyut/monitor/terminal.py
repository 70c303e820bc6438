"""The live view in a terminal, and its plain form for a pipe or a log."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from denyut.analysis.pressure import UNVALIDATED
from denyut.monitor.panel import DISCLAIMER, NO_ALARM, POINTS, Picture
from denyut.monitor.tiles import DEMONSTRATION, HOW_TO_ADAPT, NO_VALUE, Tile

_FRAME_S = 0.1
_TILE_COLUMNS = 4
_TILE_LINES = 3
_WAVE_LINES = 3, 14  # the fewest and the most
_BRAILLE = 0x2800
_DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])  # a braille cell's, by row and column
_POINT_COLOURS = ("cyan", "bright_red", "yellow", "magenta", "blue")
_MARKS = {False: ("●", "▼"), True: ("o", "v")}  # a point and a premature beat; True is for ASCII
_PREMATURE_STYLE = "bold bright_yellow"
_ALERT_STYLE = "bold white on red"
_BEAT_COUNTS = ("beats", "premature")  # the others count faults
_NOTED = ("spo2_percent", "sbp_mmhg")  # these mislead without their notes
_VALUE_COLOURS = {"heart_rate_bpm": "green", "spo2_percent": "cyan"}


class Screen:
    def __init__(self, live: Live, footer: str) -> None:
        self._live, self._footer = live, footer
        self._drawn = 0.0

    def is_due(self) -> bool:
        return time.monotonic() - self._drawn >= _FRAME_S

    def draw(self, picture: Picture) -> None:
        self._live.update(render(picture, self._live.console, self._footer), refresh=True)
        self._drawn = time.monotonic()


@contextmanager
def open_screen(console: Console, footer: str) -> Iterator[Screen]:
    with Live(console=console, auto_refresh=False, vertical_overflow="crop") as live:
        yield Screen(live, footer)


def render(picture: Picture, console: Console, footer: str) -> RenderableType:
    """Every string goes in as Text, so nothing from a board or a file name acts as markup."""
    width, plain = console.width, console.options.ascii_only
    heading = Text.assemble(
        ("Denyut  ", "bold"),
        (picture.state, "green" if picture.is_live else "bold yellow"),
        (f"  {picture.source}", "dim"),
    )
    counts = Text("  ").join(
        Text(f"{name} {count}", "dim" if name in _BEAT_COUNTS else "yellow")
        for name, count in picture.counts.items()
        if count  # all of them would not fit in 80 columns
    )
    banners = [
        Text(f" {alert}  ({NO_ALARM})".ljust(width), _ALERT_STYLE) for alert in picture.alerts
    ]
    measurements = [tile for tile in picture.tiles if not tile.demonstration]
    notices = [Text(line, "yellow") for line in picture.notices]
    above, legend = [heading, *banners], [_legend(picture, plain), Text()]
    demonstration = [Text(line, "dim") for line in _demonstration(picture.tiles)]
    closing = [counts, Text(footer, "dim"), Text(DISCLAIMER, "dim")]

    lines = above + legend + demonstration + closing
    taken = len(lines) + sum(len(notice.wrap(console, width)) for notice in notices)
    taken += _TILE_LINES * math.ceil(len(measurements) / _TILE_COLUMNS)
    wave = _wave(picture, width, int(np.clip(console.height - taken - 1, *_WAVE_LINES)), plain)
    for line in lines + wave:
        line.no_wrap, line.overflow = True, "crop"
    tiles = _tiles(measurements, width)
    return Group(*above, *wave, *legend, tiles, *demonstration, *notices, *closing)


def plain_line(picture: Picture) -> str:
    """One line with the readings that have a value, or the reason for none."""
    shown = [tile for tile in picture.tiles if tile.value != NO_VALUE]
    if picture.tiles[0] not in shown:
        rhythm = "".join(f"; {tile.phrase(False)}" for tile in shown if tile.key == "af_score")
        return f"no reading: {picture.tiles[0].note or picture.state}{rhythm}"
    line = _phrases(tile for tile in shown if not tile.demonstration)
    demonstrated = _phrases(tile for tile in shown if tile.demonstration)
    return f"{line}; {UNVALIDATED}: {demonstrated}" if demonstrated else line


def _phrases(tiles: Iterable[Tile]) -> str:
    return ", ".join(tile.phrase(tile.key in _NOTED) for tile in tiles)


def _demonstration(tiles: list[Tile]) -> list[str]:
    phrases = [f"  {tile.phrase(with_note=True)}" for tile in tiles if tile.demonstration]
    return [f"{DEMONSTRATION}:", *phrases, f"  {HOW_TO_ADAPT}"] if phrases else []


def _wave(picture: Picture, width: int, rows: int, plain: bool) -> list[Text]:
    dots = _dots(picture, 2 * width, 4 * rows).reshape(rows, 4, width, 2)
    cells = (dots * _DOT_BITS[None, :, None, :]).sum(axis=(1, 3))
    letters = [
        [" " if not c else "." if plain else chr(_BRAILLE + c) for c in row] for row in cells
    ]
    marks = dict(_marks(picture, width, rows, plain))
    for (row, column), (letter, _) in marks.items():
        letters[row][column] = letter
    lines = [Text("".join(row), "green" if picture.is_live else "dim") for row in letters]
    for (row, column), (_, style) in marks.items():
        lines[row].stylize(style, column, column + 1)
    return lines


def _dots(picture: Picture, width: int, height: int) -> np.ndarray:
    """Each column covers all the heights that the curve passes there, so no spike is lost."""
    count = round(picture.window * picture.fs)
    heights = np.concatenate([np.full(count, np.nan), picture.heights])[-count:]
    steps = 1 + count // width
    fine = np.interp(np.linspace(0, count - 1, width * 2 * steps + 1), np.arange(count), heights)
    levels = np.round((1 - fine) * (height - 1))
    spans = np.column_stack([levels[:-1].reshape(width, -1), levels[2 * steps :: 2 * steps]])
    rows = np.arange(height)[:, None]
    return (rows >= spans.min(axis=1)) & (rows <= spans.max(axis=1))


def _marks(
    picture: Picture, width: int, rows: int, plain: bool
) -> Iterator[tuple[tuple[int, int], tuple[str, str]]]:
    """Each point's row and column, and its letter and style."""
    dot, early = _MARKS[plain]
    for beat in picture.beats:
        for point, colour in zip(POINTS[picture.signal], _POINT_COLOURS, strict=False):
            if beat.get(point) is None:
                continue
            age = picture.now - beat[point]
            back = round(age * picture.fs)
            if age < picture.window and 0 < back <= len(picture.heights):
                height = picture.heights[-back]
                if np.isfinite(height):
                    column = min(width - 1, int((1 - age / picture.window) * width))
                    place = round((1 - height) * (4 * rows - 1)) // 4, column
                    if point == "peak" and beat.get("premature"):
                        yield place, (early, _PREMATURE_STYLE)
                    else:
                        yield place, (dot, colour if beat.get("good") else "bright_black")


def _legend(picture: Picture, plain: bool) -> Text:
    dot, early = _MARKS[plain]
    named = zip(POINTS[picture.signal].values(), _POINT_COLOURS, strict=False)
    entries = [(dot, *entry) for entry in [*named, ("poor", "bright_black")]]
    return Text("  ").join(
        Text.assemble((f"{mark} ", style), (name, "dim"))
        for mark, name, style in [*entries, (early, "premature", _PREMATURE_STYLE)]
    )


def _tiles(tiles: list[Tile], width: int) -> Table:
    table = Table.grid()
    for _ in range(_TILE_COLUMNS):
        table.add_column(width=min(width // _TILE_COLUMNS, 28), no_wrap=True, overflow="crop")
    for at in range(0, len(tiles), _TILE_COLUMNS):
        table.add_row(*map(_tile, tiles[at : at + _TILE_COLUMNS]))
    return table


def _tile(tile: Tile) -> Text:
    style = "dim" if tile.value == NO_VALUE else f"bold {_VALUE_COLOURS.get(tile.key, '')}"
    return Text.assemble(
        f"{tile.label}\n", (tile.value, style), f" {tile.unit}\n", (tile.note, "dim")
    )
