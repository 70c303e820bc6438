"""Sets a method's parameters from `name=value` text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import field, fields
from typing import Any, TypeVar

from denyut.errors import DenyutError

Parameters = TypeVar("Parameters")


def number(default: float, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def choice(*choices: str) -> Any:
    """The first choice is the default."""
    return field(default=choices[0], metadata={"choices": choices})


def parse(kind: type[Parameters], settings: Iterable[str]) -> Parameters:
    """A dataclass whose fields are each a `number` or a `choice`, with `settings` applied."""
    known = _fields(kind)
    pairs = [_split(setting, known) for setting in settings]
    return kind(**{name: _value(name, text, known[name]) for name, text in pairs})


def share_out(settings: Sequence[str], *kinds: type) -> list[tuple[str, ...]]:
    """For each kind of parameters, the settings that are its own."""
    known = _fields(*kinds)
    return [tuple(s for s in settings if _split(s, known)[0] in _fields(kind)) for kind in kinds]


def _fields(*kinds: type) -> dict[str, Any]:
    return {item.name: item for kind in kinds for item in fields(kind)}


def _split(setting: str, known: dict[str, Any]) -> tuple[str, str]:
    name, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or name not in known:
        offered = ", ".join(f"{item.name}={item.default}" for item in known.values())
        raise DenyutError(f"cannot set {setting!r}; give name=value, from: {offered}")
    return name, text


def _value(name: str, text: str, item: Any) -> float | str:
    if choices := item.metadata.get("choices"):
        if text not in choices:
            raise DenyutError(f"{name} cannot be {text!r}; choose from {', '.join(choices)}")
        return text
    low, high = item.metadata["range"]
    try:
        value = item.type(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        kind = "a whole number" if item.type is int else "a number"
        raise DenyutError(f"{name} cannot be {text!r}; give {kind} from {low:g} to {high:g}")
    return value
