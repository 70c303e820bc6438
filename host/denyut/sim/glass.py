"""Draws the simulated board's display in the terminal."""

import time
from collections.abc import Callable

from rich.console import Console
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from denyut.sim.displays import Display

_BLOCKS = " ▀▄█"  # by which of two pixels, one above the other, are lit
_REFRESH_S = 0.1


def drawing(display: Display) -> str:
    pixels = display.picture()
    cells = pixels[0::2] + 2 * pixels[1::2]
    return "\n".join("".join(_BLOCKS[cell] for cell in row) for row in cells)


def watch(display: Display, until: Callable[[], bool]) -> None:
    with Live(console=Console(stderr=True), auto_refresh=False, vertical_overflow="crop") as live:
        while not until():
            glass = Text(drawing(display), no_wrap=True, overflow="crop")
            live.update(Panel(glass, expand=False, padding=0), refresh=True)
            time.sleep(_REFRESH_S)
