"""The six options that put a user's own tables in place of the shipped ones."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option


class Sex(StrEnum):
    female = "female"
    male = "male"


ModelOption = Annotated[
    Path | None, Option("--model", metavar="TABLE", help="A table from `denyut export`.")
]
ProfileOption = Annotated[
    Path | None, Option("--profile", metavar="TABLE", help="A table from `denyut profile`.")
]
AgeOption = Annotated[
    int | None, Option("--age", metavar="YEARS", help="With --sex, improves the pressure estimate.")
]
SexOption = Annotated[Sex | None, Option("--sex", help="Goes with --age.")]


@dataclass(frozen=True)
class TableOptions:
    model: ModelOption = None
    profile: ProfileOption = None
    spo2_curve: Annotated[
        Path | None, Option("--spo2-curve", metavar="TABLE", help="A table from `denyut fit-spo2`.")
    ] = None
    person: Annotated[
        Path | None, Option("--person", metavar="FILE", help="A file from `denyut calibrate`.")
    ] = None
    age: AgeOption = None
    sex: SexOption = None

    def __bool__(self) -> bool:
        return self != TableOptions()

    def tables(self, signal: str) -> dict[str, bytes]:
        from denyut.tables.custom import custom_tables

        return custom_tables(signal, **asdict(self))


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the six options. It gets them together, as its argument `own`."""
    options = inspect.signature(TableOptions).parameters
    others = dict(inspect.signature(command).parameters)
    del others["own"]

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        command(own=TableOptions(**{name: given.pop(name) for name in options}), **given)

    # Typer reads a command's options from these two.
    parameters = [*others.values(), *options.values()]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered
