"""`denyut bench`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from denyut.cli import options


def command(
    file: Annotated[
        Path | None, typer.Argument(help="A recording to time on. Default: synthetic signals.")
    ] = None,
    port: options.PortOption = None,
    signal: options.SignalOption = None,
    fs: options.FsOption = None,
    columns: options.ColumnsOption = None,
    ir_file: options.IrFileOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Measure time and heap on a flashed board, beside plain bytecode. Takes a few minutes.

    Keep a finger on the sensor: the last part runs the application.
    """
    from denyut.board.repl import connect
    from denyut.device import bench
    from denyut.recordings.synthetic import synthetic_recording

    if file:
        recordings = [options.read(file, signal, fs, columns, ir_file)]
    else:
        signals = [signal] if signal else list(options.Signal)
        recordings = [synthetic_recording(each.value, bench.SECONDS) for each in signals]
    with connect(port) as board:
        figures = bench.measure(board, recordings, say=lambda text: typer.echo(text, err=True))
    typer.echo(json.dumps(figures) if as_json else bench.as_text(figures))
