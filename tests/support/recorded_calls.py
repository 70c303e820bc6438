"""Calls of the firmware's kernels as CPython makes them, to be repeated in machine code."""

import ast
import inspect
import sys
from array import array
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from denyut.build.compiler import sources

_MARGIN = 64  # bytes around each array, which must stay untouched


class Pointer(NamedTuple):
    offset: int  # into the call's memory


class Call(NamedTuple):
    kernel: tuple[str, str]  # its module and name
    arguments: list
    before: bytes  # all the arrays that it was given
    after: bytes
    result: object


class Recorded(NamedTuple):
    calls: list[Call]
    reached: set[tuple[str, str]]  # the kernels that ran, in those calls or below them
    constants: dict[str, dict]  # each module's, as its kernels can look them up


def kernels_in(tree):
    functions = (node for node in tree.body if isinstance(node, ast.FunctionDef))
    return [f for f in functions if "micropython.viper" in map(ast.unparse, f.decorator_list)]


def all_kernels():
    return {
        (module, node.name)
        for module, path in sources().items()
        for node in kernels_in(ast.parse(path.read_text("utf-8")))
    }


def record(work):
    """The calls from plain Python during `work()` that took a new step from one line to another."""
    kernels, calls, steps, scopes = all_kernels(), [], set(), {}
    inside = False

    def on_call(frame, *_):
        nonlocal inside
        kernel = frame.f_globals.get("__name__"), frame.f_code.co_name
        if kernel not in kernels:
            return None
        scopes[kernel[0]] = frame.f_globals
        outermost, inside, known, line = not inside, True, len(steps), 0
        if outermost:
            names = frame.f_code.co_varnames[: frame.f_code.co_argcount]
            arguments, arrays = _laid_out([frame.f_locals[name] for name in names])
            before = _memory(arrays)

        def on_step(frame, event, result):
            nonlocal inside, line
            steps.add((kernel, line, line := frame.f_lineno))
            if event == "return" and outermost:
                inside = False
                if len(steps) > known:
                    calls.append(Call(kernel, arguments, before, _memory(arrays), result))
            return on_step

        return on_step

    previous = sys.gettrace()
    sys.settrace(on_call)
    try:
        work()
    finally:
        sys.settrace(previous)
    constants = {module: _portable(scope) for module, scope in scopes.items()}
    return Recorded(calls, {kernel for kernel, *_ in steps}, constants)


def _portable(scope, outermost=True):
    """Numbers, arrays and modules of those. A function becomes its module and name."""
    found = {}
    for name, value in scope.items():
        if isinstance(value, int | bytes | bytearray | array):
            found[name] = value
        elif inspect.isfunction(value):
            found[name] = value.__module__, value.__name__
        elif outermost and inspect.ismodule(value) and value.__name__.startswith("denyut_"):
            found[name] = SimpleNamespace(**_portable(vars(value), False))
    return found


def _laid_out(values):
    """The arguments with a `Pointer` for each array. Views of one array still overlap."""
    arguments, arrays, starts = [], [], {}
    for value in values:
        if isinstance(value, int):
            arguments.append(value)
            continue
        whole = memoryview(value).obj
        if id(whole) not in starts:
            starts[id(whole)] = len(_memory(arrays))
            arrays.append(whole)
        arguments.append(Pointer(starts[id(whole)] + offset_in(whole, value)))
    return arguments, arrays


def offset_in(whole, view):
    start, inner = (np.frombuffer(buffer, np.uint8).ctypes.data for buffer in (whole, view))
    return 0 if view is whole else inner - start


def _memory(arrays):
    parts = [b"", *map(bytes, arrays)]
    return b"".join(part + b"\xa5" * (_MARGIN - len(part) % 4) for part in parts)
