"""`denyut inspect`"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from denyut.cli import options
from denyut.errors import DenyutError


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording.")],
    signal: options.SignalOption = None,
    fs: options.FsOption = None,
    columns: options.ColumnsOption = None,
    ir_file: options.IrFileOption = None,
    polarity: options.PolarityOption = options.Polarity.auto,
) -> None:
    """Show how a file is read, and why, without analysing it."""
    from denyut.cli.inspection import show
    from denyut.recordings.read import explain

    account = explain(file, signal and signal.value, fs, options.column_names(columns), ir_file)
    show(account, polarity.value)
    if account.refusal:
        raise DenyutError(account.refusal)
