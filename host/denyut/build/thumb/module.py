"""Compiles a module, with tight Thumb in place of viper for each kernel that allows it."""

import ast
from collections.abc import Callable, Collection
from dataclasses import dataclass

from denyut.build import trim
from denyut.build.thumb import mpy, runtime
from denyut.build.thumb.assemble import assemble
from denyut.build.thumb.emit import callees, emit
from denyut.build.thumb.ir import UnsupportedError
from denyut.build.thumb.lower import lower
from denyut.build.thumb.optimise import optimise

_START = '_(__import__("array").array("B", b"0"), bytearray(1))\ndel _'


@dataclass(frozen=True)
class Kernels:
    """What became of a module's viper functions."""

    assembly: dict[str, list[str]]
    arities: dict[str, int]
    refused: dict[str, str]  # why each of the others stays viper

    def block(self) -> tuple[bytes, dict[str, int]]:
        """The machine code of them all, and the offset of each."""
        lines = runtime.entry(max(self.arities[name] for name in self.assembly))
        for name, body in self.assembly.items():
            lines += runtime.heading(name, self.arities[name]) + body
        called = {line.removeprefix("bl ") for line in lines if line.startswith("bl ")}
        return assemble(lines + runtime.divisions(called))


def compile_kernels(text: str) -> Kernels:
    """`text` is a module's trimmed source. A kernel may call only kernels of the same module."""
    tree, constants = ast.parse(text), trim.constants(text, lambda _: {})
    found = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    found = [node for node in found if _is_viper(node)]
    sources = {node.name: node for node in found if node in tree.body}
    arities = {name: len(node.args.args) for name, node in sources.items()}
    refused = {node.name: "it is not at the top level" for node in found if node not in tree.body}
    ops, assembly = {}, {}
    for name, node in sources.items():
        try:
            ops[name] = optimise(lower(node, constants, arities))
        except UnsupportedError as error:
            refused[name] = str(error)
    calls = {name: callees(body) & sources.keys() for name, body in ops.items()}
    for name, body in ops.items():
        try:
            assembly[name] = emit(body, any(name in called for called in calls.values()))
        except UnsupportedError as error:
            refused[name] = str(error)
    while stranded := [name for name in assembly if not calls[name] <= assembly.keys()]:
        for name in stranded:
            refused[name] = f"it calls `{min(calls[name] - assembly.keys())}`, which stays viper"
            del assembly[name]
    return Kernels(assembly, arities, refused)


def compile_module(text: str, mpy_cross: Callable[[str], bytes]) -> bytes:
    """The .mpy of trimmed source. `mpy_cross` compiles source for armv6m, version 6.3.

    A private kernel that only other kernels call does not become a function.
    """
    kernels = compile_kernels(text)
    if not kernels.assembly:
        return mpy_cross(text)
    block, offsets = kernels.block()
    rest = _without(text, kernels.assembly)
    used = {node.id for node in ast.walk(ast.parse(rest)) if isinstance(node, ast.Name)}
    named = [name for name in kernels.assembly if name in used or not name.startswith("_")]
    parts = [mpy.RESERVATION, mpy.placeholder("_", 0), _START]
    parts += [mpy.placeholder(name, index) for index, name in enumerate(named, 1)]
    content = mpy_cross("\n".join([*parts, rest]))
    gates = [runtime.gate(offsets[name]) for name in named]
    return mpy.fill(content, block, [runtime.starter(), *gates])


def _is_viper(function: ast.FunctionDef) -> bool:
    return [ast.unparse(node) for node in function.decorator_list] == ["micropython.viper"]


def _without(text: str, names: Collection[str]) -> str:
    """The rest is left as it is spelt: MicroPython allocates for `(x, y)` where `x, y` is free."""
    lines = text.split("\n")
    for node in reversed(ast.parse(text).body):
        if isinstance(node, ast.FunctionDef) and node.name in names:
            del lines[node.decorator_list[0].lineno - 1 : node.end_lineno]
    return "\n".join(lines)
