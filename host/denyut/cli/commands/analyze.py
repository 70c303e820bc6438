"""`denyut analyze`"""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from denyut.cli import options
from denyut.cli.table_options import TableOptions, with_table_options
from denyut.errors import DenyutError


class EngineName(StrEnum):
    micropython = "micropython"
    cpython = "cpython"
    wasm = "wasm"
    pico = "pico"


@with_table_options
def command(
    own: TableOptions,
    files: Annotated[list[str], Argument(metavar="FILE...", help="Recordings.")],
    signal: options.SignalOption = None,
    fs: options.FsOption = None,
    columns: options.ColumnsOption = None,
    ir_file: options.IrFileOption = None,
    polarity: options.PolarityOption = options.Polarity.auto,
    as_json: Annotated[
        bool, Option("--json", help="One JSON object a line, for each file.")
    ] = False,
    engine: Annotated[
        EngineName | None, Option(help="Where the core runs. Default: micropython if installed.")
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="core, or as published: hypertension-elm (a) or gradient-points (b).",
        ),
    ] = "core",
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A parameter of that method."),
    ] = None,
    report: Annotated[
        Path | None, Option(dir_okay=False, metavar="HTML", help="Write a page of every stage.")
    ] = None,
    features: Annotated[
        Path | None,
        Option(dir_okay=False, metavar="TABLE", help="Write features to .csv, .xlsx or .mat."),
    ] = None,
    annotations: Annotated[
        Path | None,
        Option(dir_okay=False, metavar="RECORD.EXT", help="Write the beats as WFDB annotations."),
    ] = None,
) -> None:
    """Find the beats and readings in recordings, with the code that runs on the board."""
    from functools import cache

    from denyut.analysis.analyze import analyze
    from denyut.cli.outputs import Outputs
    from denyut.cli.summary import describe
    from denyut.engines.registry import open_engine
    from denyut.report.document import NOTICE

    if len(files) > 1 and (report or annotations or ir_file):
        raise DenyutError("--report, --annotations and --ir-file go with one file at a time")
    outputs = Outputs(method, settings or [], report, features, annotations)
    outputs.check([*map(Path, files), *([ir_file] if ir_file else [])])
    tables_for = cache(own.tables)
    failures = 0
    with open_engine(engine and engine.value) as core:
        for file in files:
            try:
                recording = options.read(Path(file), signal, fs, columns, ir_file)
                tables = tables_for(recording.signal)
                analysis = analyze(recording, tables=tables, engine=core, polarity=polarity.value)
                result = outputs.add(analysis) | {"file": file}
            except DenyutError as error:
                failures += 1
                if as_json:
                    print(json.dumps({"file": file, "error": str(error)}), flush=True)
                else:
                    typer.echo(f"denyut: {error}", err=True)
                continue
            if as_json:
                json.dump(result, sys.stdout)  # in pieces: a day's beats would make a huge string
            else:
                print(describe(result))
            print(flush=True)
    if not as_json and failures < len(files):
        print(NOTICE)
    for path in outputs.write():
        typer.echo(f"Wrote {path}", err=True)
    if failures:
        raise typer.Exit(1)
