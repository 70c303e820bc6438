"""`denyut download`"""

from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from denyut.cli.options import PortOption
from denyut.errors import DenyutError


def command(
    port: PortOption = None,
    out: Annotated[
        Path, typer.Option(file_okay=False, metavar="FOLDER", help="Where to keep the logs.")
    ] = Path("logs"),
    delete: Annotated[
        bool, typer.Option("--delete", help="Delete each log from the board once it is safe here.")
    ] = False,
) -> None:
    """Fetch the logs from a board, and check them. No file here is overwritten.

    The board stops measuring meanwhile, and then begins a new log.
    """
    from denyut.board.repl import connect
    from denyut.cli.progress import progress
    from denyut.device.download import download

    last = None
    with connect(port) as board:
        for last, content, is_new in download(board, out, delete, progress):
            state = "fetched" if is_new else "already here"
            state += ", deleted from the board" if delete else ""
            typer.echo(f"{last}: {state}; {_describe(content)}")
    if last is None:
        typer.echo("The board holds no log. Switch it on with `denyut flash --set log=true`.")
        return
    if not delete:
        typer.echo("The logs are still on the board; `denyut download --delete` frees the space.")
    typer.echo(f"Read one with `denyut analyze {last} --report night.html`.")


def _describe(content: bytes) -> str:
    from denyut.recordings.board_log import parse_log

    try:
        log = parse_log(content)
    except DenyutError as error:
        return f"the copy is exact, but {error}"
    length = f"{timedelta(seconds=round(log.seconds))} of {log.signal.upper()}"
    return "; ".join([length, *([] if log.damaged else ["all checksums hold"]), *log.notes])
