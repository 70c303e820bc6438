"""`denyut flash`"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from denyut.cli import options
from denyut.cli.table_options import TableOptions, with_table_options
from denyut.errors import DenyutError

_LARGEST_SETTINGS = 1 << 16  # beyond what a board accepts, so the settings' own check speaks


@with_table_options
def command(
    own: TableOptions,
    port: options.PortOption = None,
    signal: Annotated[
        options.Signal | None, typer.Option(help="Switch the board to this signal.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting; `null` is its default."),
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Replace all settings with this JSON file.")
    ] = None,
    default_tables: Annotated[
        bool, typer.Option("--default-tables", help="Drop the tables that you flashed before.")
    ] = False,
    replace_main: Annotated[
        bool, typer.Option("--replace-main", help="Move your main.py aside, so Denyut starts.")
    ] = False,
    bytecode: Annotated[
        bool, typer.Option("--bytecode", help="Use no machine code: slower, but surer.")
    ] = False,
    retry: Annotated[
        bool, typer.Option("--retry", help="Try again machine code that failed on this board.")
    ] = False,
) -> None:
    """Put Denyut on a MicroPython board, or change its model or settings, and test it.

    Only files that differ are copied. If it is interrupted, run it again.
    """
    from denyut.board.repl import connect
    from denyut.device.flash import Request, flash

    tables = own.tables(signal.value if signal else _signal_of(own.profile or own.model))
    request = Request(
        tables,
        default_tables,
        _read(settings) if settings else None,
        dict(map(_parse_change, changes or [])),
        signal.value if signal else None,
        replace_main,
        bytecode,
        retry,
    )
    with connect(port) as board:
        flash(board, request, typer.echo, _progress)
    typer.echo("Done. Watch the board with `denyut monitor`.")


def _signal_of(table: Path | None) -> str:
    from denyut import tables

    return "ecg" if table and tables.kind_of(tables.read(table)).startswith("ecg") else "ppg"


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_LARGEST_SETTINGS) or b" "  # an empty file is a fault, not "no file"


def _parse_change(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise DenyutError(f"--set takes KEY=VALUE, as in sda=4, not {text!r}")
    try:
        return key, json.loads(value)
    except (ValueError, RecursionError):
        return key, value


def _progress(paths: list[str]) -> Iterable[str]:
    from denyut.cli.progress import progress

    return progress(paths, "Copying")
