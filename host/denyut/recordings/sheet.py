"""A file's numbers, before any column has been chosen. Every format is read into this."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from denyut.errors import DenyutError

Floats = NDArray[np.float64]

BLOCK_VALUES = 1 << 18


@dataclass
class Tally:
    """How often something was wrong, and the first place."""

    count: int = 0
    first: str = ""

    def add(self, where: str) -> None:
        self.count += 1
        self.first = self.first or where

    def join(self, other: "Tally") -> None:
        self.count += other.count
        self.first = self.first or other.first

    def __str__(self) -> str:
        return self.first if self.count == 1 else f"{self.count}, the first at {self.first}"


@dataclass
class Sheet:
    names: list[str]  # "" where a column has none
    blocks: Iterator[Floats]  # of rows, so that a long file's unused columns are never held
    fs: float | None = None
    signal: str | None = None
    clocks: frozenset[int] = frozenset()  # columns of clock times, given in seconds
    is_text: bool = False
    doubt: str = ""  # why the columns cannot be told apart without the user
    labels: dict[str, float | str] = field(default_factory=dict)
    sensor: str = ""
    layout: str = ""  # in words
    # These two are complete once `blocks` has been used up.
    notes: list[str] = field(default_factory=list)
    unreadable: dict[int, Tally] = field(default_factory=dict)  # cells given as NaN, by column

    def title(self, column: int) -> str:
        name = "".join(letter for letter in self.names[column][:80] if letter.isprintable())
        return name or f"column {column + 1}"


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Libraries fail on a damaged file in any way they like; give users one message."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except DenyutError:
        raise
    except FileNotFoundError as error:
        raise DenyutError(f"it needs {error.filename}, which is missing; copy it too") from error
    except Exception as error:
        raise DenyutError(
            f"it is damaged or is not in {kind} format; copy or export it again"
        ) from error


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put the file's name before any message about it."""
    try:
        yield
    except DenyutError as error:
        raise DenyutError(f"{where}: {error}") from error
    except OSError as error:
        raise DenyutError(f"{where}: cannot read it: {error.strerror or error}") from error
