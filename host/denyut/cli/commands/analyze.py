"""`denyut analyze`"""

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
    files: Annotated[list[str], Argument(metavar="FILE...", help="Recordings, or a board's logs.")],
    signal: options.SignalOption = None,
    fs: options.FsOption = None,
    columns: options.ColumnsOption = None,
    ir_file: options.IrFileOption = None,
    sensor: options.SensorOption = None,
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
        Path | None,
        Option(dir_okay=False, metavar="HTML", help="Write a page of results and plots."),
    ] = None,
    readings: Annotated[
        Path | None,
        Option(dir_okay=False, metavar="TABLE", help="Write each second to .csv, .xlsx or .mat."),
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

    from denyut.analysis.analyze import Analysis, analyze
    from denyut.analysis.logged import analyze_log
    from denyut.cli.outputs import Outputs, print_json
    from denyut.cli.summary import describe
    from denyut.engines.registry import open_engine
    from denyut.recordings.board_log import is_log
    from denyut.report.document import NOTICE

    if len(files) > 1 and (report or annotations or ir_file):
        raise DenyutError("--report, --annotations and --ir-file go with one file at a time")
    outputs = Outputs(method, settings or [], report, features, annotations, readings)
    outputs.check([*map(Path, files), *([ir_file] if ir_file else [])])
    tables_for = cache(own.tables)
    for_waveforms = {
        "--fs": fs,
        "--columns": columns,
        "--ir-file": ir_file,
        "--polarity": polarity != options.Polarity.auto,
        "--method": method != "core",
        "--features": features,
        "--annotations": annotations,
        "other tables": own,
    }
    failures = 0
    with open_engine(engine and engine.value) as core:

        def analysis_of(path: Path) -> Analysis:
            if not (path.is_file() and is_log(path)):  # a glance would use up a pipe
                recording = options.read(path, signal, fs, columns, ir_file, sensor)
                tables = tables_for(recording.signal)
                return analyze(recording, tables=tables, engine=core, polarity=polarity.value)
            if given := [name for name, value in for_waveforms.items() if value]:
                raise DenyutError(
                    f"{path} is a board's log, which holds results and no waveform; "
                    f"leave out {' and '.join(given)}"
                )
            return analyze_log(path)

        for file in files:
            try:
                result = outputs.add(analysis_of(Path(file))) | {"file": file}
            except DenyutError as error:
                failures += 1
                if as_json:
                    print_json({"file": file, "error": str(error)})
                else:
                    typer.echo(f"denyut: {error}", err=True)
                continue
            if as_json:
                print_json(result)
            else:
                typer.echo(describe(result) + "\n")
    if not as_json and failures < len(files):
        print(NOTICE)
    for path in outputs.write():
        typer.echo(f"Wrote {path}", err=True)
    if failures:
        raise typer.Exit(1)
