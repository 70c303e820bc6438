"""Asks a board what it is."""

from dataclasses import dataclass, replace

from denyut.board.repl import Board, BoardError, ScriptError
from denyut.build.compiler import Target, build_module, sources

SIMULATED = "Denyut's simulated board"  # the one machine on which CPython may stand in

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
    interpreter: str = "MicroPython"

    def __str__(self) -> str:
        return f"{self.interpreter} {self.version} on {self.machine}"


def identify(board: Board) -> Identity:
    """What the board runs, if Denyut can run there too."""
    board.run(_IS_FROZEN)
    name, numbers, machine, mpy, frozen = board.evaluate(_FACTS)
    version = ".".join(map(str, numbers))
    if (name, machine) == ("cpython", SIMULATED):
        return Identity(version, machine, Target(compiled=False), frozen, "CPython")
    if name != "micropython" or numbers < _OLDEST:
        raise BoardError(
            f"the board runs {name} {version}, and Denyut needs MicroPython "
            f"{_OLDEST[0]}.{_OLDEST[1]} or later; install it from micropython.org/download"
        )
    target = Target.from_mpy(mpy)
    # Our Thumb code runs from a constant, unknown to the caches that larger Cortex-M chips have.
    if target.architecture == "armv7emsp" and "RP2350" not in machine:
        target = replace(target, viper_only=True)
    if target.is_native and not target.compiled and not _viper_is_sound(board, target):
        target = Target(compiled=False)
    return Identity(version, machine, target, frozen)


def _viper_is_sound(board: Board, target: Target) -> bool:
    probe = sources()["denyut_fw.source.probe"].read_text("utf-8")
    try:
        board.run(build_module(probe, "probe", target).decode())
        return bool(board.evaluate("is_right()"))
    except ScriptError:
        return False
