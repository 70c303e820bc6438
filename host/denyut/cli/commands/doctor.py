"""`denyut doctor`"""

import sys

import typer

from denyut.cli.options import PortOption

_MARKS = {True: ("ok", "green"), False: ("FIX", "red"), None: ("note", "yellow")}


def command(port: PortOption = None) -> None:
    """Check the port, firmware, I2C bus, chip, LED order and true rate, and say what to fix."""
    from denyut.board.ports import find_port
    from denyut.board.repl import connect
    from denyut.device.doctor import examine

    port = port or find_port()
    faults = 0
    with connect(port) as board:
        _show("port", True, port)
        for finding in examine(board, typer.confirm if sys.stdin.isatty() else None):
            _show(*finding)
            faults += finding.good is False
    if faults:
        raise typer.Exit(1)


def _show(topic: str, good: bool | None, text: str) -> None:
    word, colour = _MARKS[good]
    typer.echo(f"{typer.style(f'{word:4}', fg=colour)}  {topic:12} {text}")
