"""Draws a signal with characters."""

import numpy as np

from denyut.recordings.sheet import Floats

_BRAILLE = 0x2800
_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])


def sketch(values: Floats, width: int, height: int, plain: bool = False) -> list[str]:
    """The lines of a plot, blank in gaps. `plain` keeps to ASCII, at an eighth of the detail."""
    down, across = (1, 1) if plain else _DOTS.shape
    rows, columns = height * down, width * across
    if len(values) < 2 or not np.isfinite(values).any():
        return [""] * height
    if len(values) <= columns:
        places = np.linspace(0, len(values) - 1, columns + 1)
        values = np.interp(places, np.arange(len(values)), values)
    # Each column spans its samples and the next one's first, so that no peak is missed.
    edges = np.linspace(0, len(values) - 1, columns + 1).astype(int)
    low = np.fmin(np.fmin.reduceat(values, edges[:-1]), values[edges[1:]])
    high = np.fmax(np.fmax.reduceat(values, edges[:-1]), values[edges[1:]])
    least, most = np.nanmin(values), np.nanmax(values)
    top, bottom = (np.round((most - y) / (most - least or 1) * (rows - 1)) for y in (high, low))
    row = np.arange(rows)[:, None]
    lit = (top <= row) & (row <= bottom)
    if plain:
        return ["".join("*" if dot else " " for dot in line) for line in lit]
    cells = (lit.reshape(height, down, width, across) * _DOTS[:, None]).sum(axis=(1, 3))
    return ["".join(chr(_BRAILLE + cell) if cell else " " for cell in line) for line in cells]
