"""Splits a chain's time on a board among its functions."""

import ast
from collections.abc import Iterator
from typing import Any, NamedTuple

from denyut.board.identity import identify
from denyut.board.repl import Board
from denyut.build.compiler import linked_program

# A model's arithmetic and the small helpers count toward the stage that asks for them.
_UNWATCHED = (
    "denyut_fw.infer",
    "denyut_fw.dsp.fixed",
    "denyut_fw.stopwatch",
    "denyut_fw.chain",
    "denyut_fw.replay",
)


class _Function(NamedTuple):
    origin: str  # the module and the name that it has in the source
    label: str
    module: str
    owner: str  # its class, if it has one
    name: str
    arguments: int


def time_by_function(board: Board, arguments: str, total_us: int) -> dict[tuple[str, str], float]:
    """Microseconds spent in each (module, function) itself. They add up to `total_us`.

    `time_chain` must just have taken `total_us` with these `arguments`. The board's modules are
    left patched, so reset it afterwards.
    """
    native = identify(board).target.is_native
    loaded = board.evaluate("list(__import__('sys').modules)")
    functions = [function for module in loaded for function in _functions_of(module, native)]
    board.run(
        "from denyut_fw import stopwatch\n"
        f"profiler = stopwatch.Profiler({len(functions) + 1})\n"
        "inner_cost = profiler.inner_cost()\n"
        f"for stage, function in enumerate({tuple(function[2:] for function in functions)!r}):\n"
        " profiler.watch(stage + 1, *function)"
    )
    board.run(f"profiler.run(lambda start: time_chain({arguments}, start))")
    inner_cost, *tallies = board.evaluate(
        "(inner_cost, list(profiler.spent), list(profiler.calls), list(profiler.turns))"
    )
    rows = list(zip(*tallies, strict=True))[1:]
    # A function's turns at the clock are one for each call of it, and one for each call it makes.
    gross = [(spent - calls * inner_cost, turns - calls) for spent, calls, turns in rows]
    outer_cost = (sum(spent for spent, _ in gross) - total_us) / sum(made for _, made in gross)
    return {
        (function.origin, function.label): spent - made * outer_cost
        for function, (spent, made) in zip(functions, gross, strict=True)
        if spent
    }


def _functions_of(module: str, native: bool) -> Iterator[_Function]:
    tree = linked_program(native).get(module)
    node: Any
    for node in tree.body if tree else ():
        if not node.origin.startswith("denyut_fw") or node.origin.startswith(_UNWATCHED):
            continue
        in_class = isinstance(node, ast.ClassDef)
        for member in node.body if in_class else [node]:
            if isinstance(member, ast.FunctionDef) and _can_be_wrapped(member):
                label = f"{node.label}." * in_class + vars(member)["label"]
                place = module, node.name * in_class, member.name
                yield _Function(node.origin, label, *place, len(member.args.args))


def _can_be_wrapped(function: ast.FunctionDef) -> bool:
    arguments = function.args
    return not (
        function.name.startswith("__")
        or arguments.defaults
        or arguments.vararg
        or arguments.kwonlyargs
        or any(not ast.unparse(item).startswith("micropython.") for item in function.decorator_list)
    )
