"""Compares each kernel as viper compiles it and as `denyut.build.thumb` does, on the emulated Pico.

    python tools/kernels.py            a table of sizes and times, and what stays viper
    python tools/kernels.py KERNEL     the assembly of the kernels with that name

Times are means over calls recorded from the chains on synthetic signals. Each is of a whole call
from bytecode, and includes the kernels that it calls.
"""

import argparse
import ast
import copy
import re
import sys
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from types import FrameType
from typing import Any

from denyut.analysis.prepare import prepare
from denyut.build import trim
from denyut.build.compiler import build_module, linked_program
from denyut.build.thumb.module import Kernels, compile_kernels
from denyut.build.thumb.select import DIVIDE, MODULO
from denyut.engines.emulator import PICO, EmulatedBoard, EmulatedPico
from denyut.engines.registry import open_engine
from denyut.recordings.synthetic import ecg_wave, pulse_wave

Origin = tuple[str, str]  # a kernel's module and name in the sources
Calls = dict[Origin, list[list[object]]]

_SECONDS = 36  # long enough for a rhythm score
_CALLS_TIMED = 5
_VIPER = replace(PICO, viper_only=True)
_TIMER = """
from array import array
from time import ticks_diff, ticks_us
import thumb, viper
def totals(index, calls, content):
    names = ",".join("a%d" % place for place in range(len(calls[0])))
    timed = eval("lambda f,%s: net(ticks_us(), ticks_us(), f(%s), ticks_us())" % (names, names))
    def made(recipe):
        return array(recipe[0], content[recipe[1]:recipe[2]]) if type(recipe) is tuple else recipe
    return [
        sum(timed(build.kernels[index], *map(made, call)) for call in calls)
        for build in (viper, thumb)
    ]
def net(start, middle, _, end):
    return ticks_diff(end, middle) - ticks_diff(middle, start)
"""


def _origin(node: Any) -> Origin:
    return node.origin, getattr(node, "label", node.name)


def _record_calls(wanted: set[Origin]) -> Calls:
    """The arguments of each kernel's 1st, 2nd, 4th, 8th... call, as they were at the time."""
    calls, counts = defaultdict(list), Counter[Origin]()

    def watch(frame: FrameType, event: str, _: object) -> None:
        origin = frame.f_globals.get("__name__", ""), frame.f_code.co_name
        if event == "call" and origin in wanted:
            counts[origin] += 1
            if counts[origin].bit_count() == 1:
                names = frame.f_code.co_varnames[: frame.f_code.co_argcount]
                calls[origin].append([_frozen(frame.f_locals[name]) for name in names])

    recordings = pulse_wave.pulse(_SECONDS, 72, 100), ecg_wave.ecg(_SECONDS, 72, 250)
    jobs = [replace(prepare(recording).job, block=8) for recording in recordings]
    with open_engine("cpython") as engine:
        sys.setprofile(watch)
        for job in jobs:
            engine.run(job)
        sys.setprofile(None)
    return calls


def _frozen(value: object) -> object:
    return array(value.format, value) if isinstance(value, memoryview) else copy.copy(value)


def _times(board: EmulatedBoard, index: int, calls: list[list[object]]) -> list[str]:
    """The mean of each build's times. The arrays travel as one run of bytes."""
    if not calls:
        return ["", ""]
    content = b""

    def described(value: object) -> object:
        nonlocal content
        if not isinstance(value, array):
            return value
        start, content = len(content), content + value.tobytes()
        return value.typecode, start, len(content)

    recipes = [[described(value) for value in arguments] for arguments in calls]
    sums = board.evaluate(f"totals({index}, {recipes}, {board.expression_for(content)})")
    return [f"{total / len(calls):.0f}" for total in sums]


def _viper_size(node: ast.FunctionDef, constants: list[ast.stmt]) -> int:
    """What its code adds to a file, over an empty function."""
    empty = ast.parse(f"def {node.name}(): pass").body[0]
    texts = (trim.text_of(ast.Module([*constants, body], [])) for body in (node, empty))
    full, bare = (len(build_module(text, "viper", _VIPER)) for text in texts)
    return full - bare


def _rows(tree: ast.Module, kernels: Kernels, calls: Calls) -> Iterator[list[str]]:
    nodes = _compiled(tree, kernels)
    constants = [node for node in tree.body if re.match(r"\w+ = const\(", ast.unparse(node))]
    source = trim.text_of(ast.Module([*constants, *nodes], []))
    source += f"kernels = [{', '.join(node.name for node in nodes)}]"
    targets = {"viper": _VIPER, "thumb": PICO}
    files = {f"{name}.mpy": build_module(source, name, target) for name, target in targets.items()}
    board = EmulatedBoard(EmulatedPico(files))
    board.run(_TIMER)
    block, offsets = kernels.block()
    starts = [offsets[name] for name in (*kernels.assembly, DIVIDE, MODULO) if name in offsets]
    for index, node in enumerate(nodes):
        start = offsets[node.name]
        size = min((later for later in starts if later > start), default=len(block)) - start
        chosen = calls.get(_origin(node), [])[-_CALLS_TIMED:]
        times = _times(board, index, chosen)
        name = ".".join(_origin(node)).partition(".")[2]
        yield [f"`{name}`", str(_viper_size(node, constants)), str(size), *times]


def _compiled(tree: ast.Module, kernels: Kernels) -> list[ast.FunctionDef]:
    functions = (node for node in tree.body if isinstance(node, ast.FunctionDef))
    return [node for node in functions if node.name in kernels.assembly]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kernel", nargs="?")
    shown = parser.parse_args().kernel
    modules = [
        (tree, compile_kernels(trim.text_of(tree))) for tree in linked_program(True).values()
    ]
    assembly = {
        _origin(node): kernels.assembly[node.name]
        for tree, kernels in modules
        for node in _compiled(tree, kernels)
    }
    if shown:
        found = [origin for origin in assembly if origin[1] == shown]
        for origin in found:
            lines = (line if line.endswith(":") else f"    {line}" for line in assembly[origin])
            print(".".join(origin), *lines, sep="\n")
        sys.exit(0 if found else f"no compiled kernel is called {shown}")
    calls = _record_calls(set(assembly))
    print("| Kernel | Viper, bytes | Thumb, bytes | Viper, µs | Thumb, µs |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for tree, kernels in modules:
        for row in _rows(tree, kernels, calls) if kernels.assembly else ():
            print(f"| {' | '.join(row)} |", flush=True)
    for tree, kernels in modules:
        origins = {node.name: _origin(node) for node in tree.body if hasattr(node, "name")}
        for name, reason in kernels.refused.items():
            print(f"{'.'.join(origins.get(name, [name]))} stays viper: {reason}")


if __name__ == "__main__":
    main()
