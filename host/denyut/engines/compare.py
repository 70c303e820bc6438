"""Finds the first difference between two runs of the core, and names it."""

import functools
import importlib
import pkgutil
from collections.abc import Sequence
from itertools import zip_longest

from denyut.recordings.stream import Event
from denyut_shared import records


def first_difference(expected: Sequence[Event], found: Sequence[Event]) -> str | None:
    """Where `found` first departs from `expected`, in words; None if they are identical."""
    for number, (wanted, got) in enumerate(zip_longest(expected, found), 1):
        if wanted == got:
            continue
        if got is None:
            return f"event {number}, {_describe(wanted)}, is missing"
        if wanted is None:
            return f"event {number}, {_describe(got)}, is extra"
        if wanted.kind != got.kind or len(wanted.record) != len(got.record):
            return f"event {number} is {_describe(got)}, not {_describe(wanted)}"
        slot = next(at for at, value in enumerate(wanted.record) if got.record[at] != value)
        return (
            f"event {number}, {_describe(wanted)}: {_slot_name(wanted.kind, slot)} is "
            f"{got.record[slot]}, not {wanted.record[slot]}"
        )
    return None


def kind_name(kind: int) -> str:
    return _layouts().get(kind, (f"kind {kind}",))[0]


def _describe(event: Event) -> str:
    return f"{kind_name(event.kind)} at sample {event.record[0]}"


def _slot_name(kind: int, slot: int) -> str:
    """A slot with no name of its own is one of a run, and is counted from the run's first."""
    names = _layouts().get(kind, ("", {}))[1]
    first = max((at for at in names if at <= slot), default=None)
    if first is None:
        return f"slot {slot}"
    return names[first] if first == slot else f"{names[first]}+{slot - first}"


@functools.cache
def _layouts() -> dict[int, tuple[str, dict[int, str]]]:
    """Each kind's name and its slots' names: those that its module defines ahead of `KIND`."""
    layouts = {}
    for found in pkgutil.iter_modules(records.__path__):
        module = vars(importlib.import_module(f"{records.__name__}.{found.name}"))
        if "KIND" in module:
            names = [name for name in list(module)[: list(module).index("KIND")] if name.isupper()]
            layouts[module["KIND"]] = found.name, {module[name]: name for name in reversed(names)}
    return layouts
