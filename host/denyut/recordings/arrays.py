"""Makes a sheet of named arrays, as MAT, NumPy, JSON and Avro files and lines of packets hold."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from denyut.errors import DenyutError
from denyut.recordings import limits, names
from denyut.recordings.cells import Numbers, clock_seconds
from denyut.recordings.names import Role
from denyut.recordings.sheet import BLOCK_VALUES, Floats, Sheet

# Channels may differ in length or rate. Given their names, this says which one must be read.
Wish = Callable[[Sequence[str]], int | None]

_FEWEST_SAMPLES = 8
_NESTS = (dict, list)
_NUMBERING = re.compile(r"\d+")
_LABELS = ("name", "label", "channel", "type", "sensor")
_CONTENTS = ("data", "values", "samples", "signal", "y")


def in_blocks(length: int, width: int, read: Callable[[int, int], Floats]) -> Iterator[Floats]:
    limits.check_shape(length, width)
    rows = BLOCK_VALUES // width
    return (read(start, min(start + rows, length)) for start in range(0, length, rows))


def of_arrays(variables: Mapping[str, NDArray[Any]], wish: Wish, layout: str) -> Sheet:
    """Each vector is a column, and so is each line along a matrix's longer side."""
    numeric = {name: np.squeeze(x) for name, x in variables.items() if x.dtype.kind in "iuf"}
    titles: list[str] = []
    vectors: list[NDArray[Any]] = []
    for name, values in numeric.items():
        if values.ndim in (1, 2) and values.size and max(values.shape) >= _FEWEST_SAMPLES:
            lying = np.atleast_2d(values.T if len(values) > values.shape[-1] else values)
            limits.check_shape(0, len(vectors) + len(lying))
            vectors += list(lying)
            titles += [name if len(lying) == 1 else ""] * len(lying)
    if not vectors:
        raise DenyutError("the file has no samples; it needs a vector or matrix of real numbers")
    wanted = wish(titles)
    if wanted is None:
        wanted = max(range(len(vectors)), key=lambda at: len(vectors[at]))
    length = len(vectors[wanted])

    def read(start: int, stop: int) -> Floats:
        absent = np.full(stop - start, np.nan)
        parts = [vector[start:stop] if len(vector) == length else absent for vector in vectors]
        return np.column_stack(parts).astype(np.float64)

    blocks = in_blocks(length, len(vectors), read)
    return Sheet(titles, blocks, _rate(numeric, titles[wanted], titles), layout=layout)


def _rate(variables: Mapping[str, NDArray[Any]], channel: str, titles: list[str]) -> float | None:
    """The constant named like a rate that is nearest around the channel, or that is no other's."""
    found = []
    for name, value in variables.items():
        scope = name[: name.rfind(".") + 1]
        if names.is_rate(name.removeprefix(scope)) and value.size and not np.ptp(value):
            if channel.startswith(scope):
                found.append((len(scope), float(value.flat[0])))
            elif not any(title.startswith(scope) for title in titles):
                found.append((-1, float(value.flat[0])))
    nearest = {rate for depth, rate in found if depth == max(found)[0]}
    return nearest.pop() if len(nearest) == 1 else None


class Series:
    """Collects numbers that come under their names in pieces: a record or a packet at a time."""

    def __init__(self) -> None:
        self._values: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._sizes: dict[str, list[int]] = defaultdict(list)
        self._matrices: dict[str, list[Floats]] = defaultdict(list)

    def add(self, name: str, values: Sequence[float]) -> None:
        self._values[name].extend(values)
        self._sizes[name].append(len(values))

    def add_tree(self, node: Any, name: str = "") -> None:
        """Take what JSON can hold. The records of a list add to the same names."""
        if isinstance(node, dict) and node and _is_list(node):
            node = list(node.values())
        if isinstance(node, dict):
            for key, item in _by_channel(node).items():
                self.add_tree(item, f"{name}.{key}" if name else key)
        elif not isinstance(node, list):
            self.add(name, [_number(node)])
        elif not any(isinstance(item, _NESTS) for item in node):
            self.add(name, [_number(item) for item in node])
        elif all(isinstance(item, list) and len(item) == len(node[0]) for item in node):
            self._matrices[name].append(np.array([list(map(_number, row)) for row in node]))
        else:
            for item in node:
                self.add_tree(item, name)

    def sheet(self, wish: Wish, layout: str) -> Sheet:
        found = {name: np.frombuffer(values) for name, values in self._values.items()}
        found = {name: values for name, values in found.items() if not np.isnan(values).all()}
        listed = [name for name in found if max(self._sizes[name]) > 1]
        wanted = next((name for name in listed if names.is_signal(name)), None)
        if listed:
            sizes = self._sizes[wanted or max(listed, key=lambda name: len(found[name]))]
            for name, stamps in found.items():
                if names.role(name) == Role.TIME and len(stamps) == len(sizes) > 1:
                    found[name] = _sample_times(stamps, np.array(sizes))
        for name, parts in self._matrices.items():
            found[name] = np.vstack([part for part in parts if part.shape[1] == parts[0].shape[1]])
        sheet = of_arrays(found, wish, layout)
        if any(len(self._sizes[name]) > 1 for name in listed):
            sheet.notes.append("the samples come in packets, which were joined in order")
        return sheet


def _is_list(node: dict[str, Any]) -> bool:
    """Its keys only tell its items apart, as in a column from pandas or records from Firebase."""
    return all(map(_NUMBERING.fullmatch, node)) or (
        len(node) > limits.CHANNELS and all(isinstance(item, dict) for item in node.values())
    )


def _by_channel(node: dict[str, Any]) -> dict[str, Any]:
    """Where a channel's name is a value beside its samples, make it their key."""
    titles, rows = node.get("columns"), node.get("data")
    if isinstance(titles, list) and isinstance(rows, list):  # a table, as pandas splits it
        rest = {key: item for key, item in node.items() if key not in ("columns", "data")}
        if all(isinstance(row, list) and len(row) == len(titles) for row in rows):
            return rest | {str(title): [row[at] for row in rows] for at, title in enumerate(titles)}
    label = next((node[key] for key in _LABELS if isinstance(node.get(key), str | int)), None)
    content = next((key for key in _CONTENTS if isinstance(node.get(key), list)), None)
    if label is None or content is None or isinstance(next(iter(node[content]), 0), _NESTS):
        return node
    rates = {key: item for key, item in node.items() if names.is_rate(key)}
    rest = {key: item for key, item in node.items() if key != content and key not in rates}
    return rest | {f"channel {label}": {content: node[content], **rates}}


def _number(value: Any) -> float:
    if isinstance(value, str):
        value = next(
            (x for x in (Numbers().read(value), clock_seconds(value)) if x is not None), ""
        )
    return float(value) if type(value) in (int, float) and abs(value) < 1e300 else math.nan


def _sample_times(stamps: Floats, sizes: NDArray[np.int64]) -> Floats:
    """A sensor's steady stamps are spread over their packets, so that one lost packet shows."""
    steps = np.diff(stamps) / np.maximum(sizes[:-1], 1)
    step = np.median(steps)
    is_steady = (np.abs(steps - step) <= 0.05 * step).mean() > 0.7
    places = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.repeat(stamps, sizes) + places * (step if is_steady else 0)
