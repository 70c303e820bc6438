"""`denyut train`"""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from denyut.cli.options import ColumnsOption, FsOption, SensorOption, Signal, column_names
from denyut.cli.table_options import ProfileOption
from denyut.training import tasks_with


class Activation(StrEnum):
    sigmoid = "sigmoid"
    sine = "sine"
    hardlim = "hardlim"


def command(
    data: Annotated[
        list[Path],
        Argument(help="Folders of public sets, manifests, or folders of labelled recordings."),
    ],
    output: Annotated[
        Path, Option("--output", "-o", dir_okay=False, metavar="MODEL", help="Where to save it.")
    ] = Path("model.json"),
    task: Annotated[
        str | None,
        Option(
            metavar="|".join(tasks_with("task")), help="Default: pressure for PPG, rhythm for ECG."
        ),
    ] = None,
    signal: Signal = Signal.ppg,
    features: Annotated[
        str,
        Option(
            metavar="NAME",
            help="For pressure: shape (the averaged beat's), or those of the published method "
            "hypertension-elm or pressure-regression.",
        ),
    ] = "shape",
    age_and_sex: Annotated[
        bool, Option("--age-and-sex", help="For pressure: take these as inputs too.")
    ] = False,
    adapt: Annotated[
        bool,
        Option("--adapt", help="For pressure: start from the shipped model. Best for 5-50 people."),
    ] = False,
    sensor: SensorOption = None,
    hidden: Annotated[
        int | None, Option(min=0, metavar="UNITS", help="Up to 1500; 0 gives a linear model.")
    ] = None,
    activation: Activation = Activation.sigmoid,
    folds: Annotated[int, Option(min=2, help="Cross-validation folds, by person.")] = 10,
    seed: Annotated[int, Option(min=0, max=2**31, help="Seeds every random choice.")] = 0,
    fs: FsOption = None,
    columns: ColumnsOption = None,
    profile: ProfileOption = None,
    jobs: Annotated[
        int | None, Option(min=1, help="Processes that run the core. Default: one for each CPU.")
    ] = None,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the core on this Dask scheduler's workers.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the scores as one JSON object.")] = False,
    report: Annotated[
        Path | None, Option(dir_okay=False, help="Also write an HTML page with figures.")
    ] = None,
) -> None:
    """Train a model on features from the firmware core, and score it by person."""
    from denyut.cli.progress import progress
    from denyut.report.page import check_page_path, require_page_tools, write_report
    from denyut.report.terminal import print_report
    from denyut.training.run import train

    if report:
        check_page_path(report)
        require_page_tools()
    scores = train(
        data,
        output,
        task=task,
        signal=signal.value,
        features=features,
        age_and_sex=age_and_sex,
        adapt=adapt,
        sensor=sensor,
        hidden=hidden,
        activation=activation.value,
        folds=folds,
        seed=seed,
        fs=fs,
        columns=column_names(columns),
        profile=profile,
        jobs=jobs,
        dask=dask,
        progress=progress,
    )
    if as_json:
        print(json.dumps({"model": str(output), "seed": seed, **scores.to_json()}))
    else:
        print_report(scores)
    typer.echo(f"Wrote {output}; `denyut export` turns it into a table for the board", err=True)
    if report:
        write_report(scores, report)
        typer.echo(f"Wrote {report}", err=True)
