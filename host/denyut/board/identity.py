"""Asks a board what it is."""

from dataclasses import dataclass

from denyut.board.repl import Board, BoardError
from denyut.build.compiler import Target

_OLDEST = (1, 20)

_IS_FROZEN = """
import sys
def is_frozen():
    path = sys.path[:]
    sys.path[:] = [".frozen"]
    try:
        import denyut_fw
        return True
    except ImportError:
        return False
    finally:
        sys.path[:] = path
this = sys.implementation
"""
_FACTS = (
    "(this.name, this.version[:3], getattr(this, '_machine', sys.platform),"
    " getattr(this, '_mpy', 0), is_frozen())"
)


@dataclass(frozen=True)
class Identity:
    version: str
    machine: str
    target: Target
    frozen: bool  # Denyut's code is part of the firmware image

    def __str__(self) -> str:
        return f"MicroPython {self.version} on {self.machine}"


def identify(board: Board) -> Identity:
    """What the board runs, if Denyut can run there too."""
    board.run(_IS_FROZEN)
    name, numbers, machine, mpy, frozen = board.evaluate(_FACTS)
    version = ".".join(map(str, numbers))
    if name != "micropython" or numbers < _OLDEST:
        raise BoardError(
            f"the board runs {name} {version}, and Denyut needs MicroPython "
            f"{_OLDEST[0]}.{_OLDEST[1]} or later; install it from micropython.org/download"
        )
    return Identity(version, machine, Target.from_mpy(mpy), frozen)
