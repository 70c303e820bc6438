"""Writes the tables that a task ships, each with its card."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from denyut.files import write_atomically
from denyut.tables import SHIPPED
from denyut.training import open_task, tasks_with
from denyut.training.card import card


class Shipped(NamedTuple):
    file_name: str
    table: bytes
    title: str
    sections: Mapping[str, Sequence[str]]  # the card's paragraphs and tables, by heading


def shipping_order() -> list[str]:
    """A task that users cannot train is part of the core, and the others learn from its output."""
    return sorted(tasks_with("shipped"), key=lambda name: name in tasks_with("task"))


def ship(task: str, data: Path, folder: Path = SHIPPED) -> Iterator[Path]:
    """Train on the public sets in `data`, and yield each table's path once it is written."""
    for name, table, title, sections in open_task(task, "shipped").build(data):
        path = folder / name
        write_atomically(path, table)
        write_atomically(path.with_suffix(".md"), card(f"{title}: {name}", sections))
        yield path
