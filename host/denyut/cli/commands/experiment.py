"""`denyut experiment`"""

import json
from pathlib import Path
from typing import Annotated

import typer


def command(
    method: Annotated[str, typer.Argument(metavar="METHOD", help="Its name or its letter.")],
    data: Annotated[list[Path], typer.Argument(help="Folders of public sets, or manifests.")],
    seed: Annotated[int, typer.Option(min=0, max=2**31, help="Seeds every random choice.")] = 0,
    repeats: Annotated[
        int | None, typer.Option(min=1, help="Random draws to average over, where there are any.")
    ] = None,
    fs: Annotated[
        float | None, typer.Option(min=1, help="Sample rate in Hz, for files that do not state it.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Run a smaller grid.")] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A parameter of a method that takes PPG."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    report: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Also write an HTML page with figures.")
    ] = None,
) -> None:
    """Repeat a published experiment on public data or your own.

    \b
    hypertension-elm     a  hypertension from five pulse features, by an ELM
    gradient-points      b  the pulse's four points by gradient, and their correction
    pressure-regression  c  blood pressure by regression on those points
    ecg-statistics       d  ECG class from statistics and Hjorth parameters
    wave-hmm             e  AF from wave labels, by hidden Markov models
    """
    from denyut.cli.progress import progress
    from denyut.papers.experiment import Request, run_experiment
    from denyut.report.page import check_page_path, require_page_tools, write_report
    from denyut.report.terminal import print_report

    if report:
        require_page_tools()
        check_page_path(report)
    request = Request(tuple(data), seed, repeats, fs, quick, tuple(settings or ()), progress)
    result = run_experiment(method.lower(), request)
    try:
        if as_json:
            print(json.dumps({"experiment": method.lower(), "seed": seed, **result.to_json()}))
        else:
            print_report(result)
    finally:  # minutes of work are not lost to a pager that quits
        if report:
            write_report(result, report)
            typer.echo(f"Wrote {report}", err=True)
