"""`denyut simulate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from denyut.cli import options
from denyut.cli.table_options import TableOptions, with_table_options
from denyut.sim.faults import Fault


class DisplayChip(StrEnum):
    ssd1306 = "ssd1306"
    sh1106 = "sh1106"


@with_table_options
def command(
    own: TableOptions,
    file: Annotated[
        Path | None, Argument(help="A recording to replay. Default: a synthetic signal.")
    ] = None,
    fault: Annotated[
        list[Fault] | None, Option("--fault", help="Make this go wrong. May be repeated.")
    ] = None,
    display: Annotated[
        DisplayChip | None,
        Option("--display", help="Wire up this display, and draw it here."),
    ] = None,
    folder: Annotated[
        Path | None,
        Option("--folder", metavar="DIR", help="The board's filesystem. Default: a temporary one."),
    ] = None,
    blank: Annotated[
        bool, Option("--blank", help="Install nothing, as on a board before `denyut flash`.")
    ] = False,
    listen: Annotated[
        int,
        Option("--listen", metavar="PORT", min=0, max=65535, help="TCP port. Default: a free one."),
    ] = 0,
    signal: options.SignalOption = None,
    fs: options.FsOption = None,
    columns: options.ColumnsOption = None,
    ir_file: options.IrFileOption = None,
    polarity: options.PolarityOption = options.Polarity.auto,
) -> None:
    """Run a simulated board until Ctrl-C, and print its port."""
    import sys

    from denyut.errors import DenyutError
    from denyut.sim.demo import synthetic
    from denyut.sim.displays import Sh1106, Ssd1306
    from denyut.sim.glass import watch
    from denyut.sim.simulator import Simulator

    recording = options.read(file, signal, fs, columns, ir_file) if file else synthetic(signal)
    tables = own.tables(recording.signal)
    if blank and (tables or (recording.signal == "ecg" and polarity != "auto")):
        raise DenyutError("a blank board has no tables; give those options to `denyut flash`")
    faults = set(fault or ())
    board = Simulator(
        recording,
        folder,
        faults,
        loop=True,
        blank=blank,
        polarity=polarity,
        tables=tables,
        listen=listen,
    )
    if display:
        glass = Sh1106() if display == DisplayChip.sh1106 else Ssd1306()
        board.circuit.devices.append(glass)
    with board:
        print(board.url, flush=True)
        first = "flash" if blank else "monitor"
        print(board.description, file=sys.stderr)
        print(f"In another terminal: denyut {first} --port {board.url}", file=sys.stderr)
        if display:
            turn_on = f"--set display={display} --set display_rows=64"
            print(f"For the display: denyut flash --port {board.url} {turn_on}", file=sys.stderr)
            watch(glass, board.finished)
        board.wait()
