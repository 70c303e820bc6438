"""`denyut monitor`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from denyut.cli.table_options import Sex


def command(
    port: Annotated[
        str | None, Option(help="Serial port or pyserial URL. [default: find the board]")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object an event.")] = False,
    web: Annotated[bool, Option("--web", help="Also serve a page to this computer.")] = False,
    web_port: Annotated[
        int | None, Option(min=0, max=65535, metavar="N", help="Serve that page on this TCP port.")
    ] = None,
    seconds: Annotated[
        float | None,
        Option(min=0.1, metavar="S", help="Stop after this much signal; in a study, each take."),
    ] = None,
    record: Annotated[
        Path | None, Option(metavar="FILE", help="Record for analyze, train and verify.")
    ] = None,
    study: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Record people and cuff readings from the page, for train."),
    ] = None,
    person: Annotated[str | None, Option(metavar="NAME", help="Label: who is recorded.")] = None,
    sbp: Annotated[float | None, Option(metavar="MMHG", help="Label: cuff systolic.")] = None,
    dbp: Annotated[float | None, Option(metavar="MMHG", help="Label: cuff diastolic.")] = None,
    age: Annotated[int | None, Option(metavar="YEARS", help="Label: the person's age.")] = None,
    sex: Annotated[Sex | None, Option(help="Label: the person's sex.")] = None,
) -> None:
    """Show a board's waveform and readings live, and record them."""
    from denyut.monitor.run import monitor

    given = {"person": person, "sbp": sbp, "dbp": dbp, "age": age, "sex": sex and sex.value}
    monitor(
        port,
        as_json=as_json,
        web_port=0 if web and web_port is None else web_port,
        record=record,
        labels={key: label for key, label in given.items() if label is not None},
        seconds=seconds,
        study=study,
    )
