"""`denyut verify`"""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from denyut.cli import options
from denyut.cli.table_options import TableOptions, with_table_options
from denyut.errors import DenyutError

if TYPE_CHECKING:
    from denyut.device.verify import Check
    from denyut.engines.job import Job

_VERDICTS = {True: ("identical", "green"), False: ("DIFFERS", "red"), None: ("not run", "yellow")}


@with_table_options
def command(
    own: TableOptions,
    file: Annotated[
        Path | None, typer.Argument(help="A recording. Default: a synthetic signal.")
    ] = None,
    port: Annotated[
        str | None,
        typer.Option("--port", metavar="PORT", help="Test this board: a port, a URL or `auto`."),
    ] = None,
    seconds: Annotated[
        int | None, typer.Option(min=1, help="Use only so much of the recording.")
    ] = None,
    signal: options.SignalOption = None,
    fs: options.FsOption = None,
    columns: options.ColumnsOption = None,
    ir_file: options.IrFileOption = None,
    polarity: options.PolarityOption = options.Polarity.auto,
) -> None:
    """Check that the core gives the same integers everywhere. Exits with 1 at a difference.

    By itself it compares the runtimes on this computer, at several block sizes. With --port it
    compares a board. On a file from `monitor --record` it recomputes what the board reported.
    """

    from denyut.analysis.prepare import prepare
    from denyut.board.repl import connect
    from denyut.device import verify
    from denyut.recordings.session import is_session, read_session
    from denyut.recordings.synthetic import synthetic_recording
    from denyut.tables.custom import tables_in_use

    def given_tables(kind: str) -> dict[str, bytes]:
        return tables_in_use(kind, own.tables(kind), polarity.value)

    def job_on(chosen: dict[str, bytes]) -> "tuple[Job, int]":
        prepared = prepare(recording, chosen, polarity.value)
        job = prepared.job
        return job.first(seconds * prepared.rate) if seconds else job, prepared.rate

    if port and own:
        raise DenyutError("a board is compared on its own tables; give others to `denyut flash`")
    if file and not port and file.is_file() and is_session(file):
        session = read_session(file)
        if reason := verify.other_core(session):
            _show(verify.Check(file.name, None, reason))
        else:
            _report(verify.recompute(session, given_tables(session.signal)))
        return
    if file:
        recording = options.read(file, signal, fs, columns, ir_file)
    else:
        recording = synthetic_recording(signal.value if signal else "ppg", 40)
        typer.echo("No file was given, so the signal is synthetic.")
    if port and recording.signal == "ecg" and polarity != "auto":
        raise DenyutError("an ECG's polarity is in the board's own table; leave out --polarity")
    if port:
        with connect(port) as board:
            job, _ = job_on(verify.tables_of(board, recording.signal))
            _report([verify.compare_board(board, job)])
    else:
        _report(verify.compare_runtimes(*job_on(given_tables(recording.signal))))


def _show(check: "Check") -> None:
    word, colour = _VERDICTS[check.identical]
    typer.echo(f"{typer.style(f'{word:9}', fg=colour)}  {check.subject}: {check.detail}")


def _report(checks: "Iterable[Check]") -> None:
    compared = False
    for check in checks:
        _show(check)
        if check.identical is False:
            raise typer.Exit(1)
        compared = compared or bool(check.identical)
    if not compared:
        raise DenyutError("nothing could be compared; record again, with a finger on the sensor")
