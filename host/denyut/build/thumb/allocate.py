"""Gives variables their registers, by colouring the graph of those that are live together.

Only r0 to r7 can do arithmetic. A variable that gets none of them is spilled: to a high register
if one is free and a loop uses it, else to the stack.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence

from denyut.build.thumb.ir import OPPOSITE, Op, Var, live_after, successors

LOW = range(8)
_WORTH_A_HIGH_REGISTER = 8

Registers = dict[Var, int]  # a variable that is missing lives on the stack
_Graph = defaultdict[Var, set[Var]]


def allocate(ops: list[Op], high: Sequence[int]) -> tuple[list[Op], Registers]:
    """`ops` with the moves that spilling needs, and the registers. It may use those in `high`."""
    ops = _coalesce(_split(ops))
    graph = _conflicts(ops)
    costs: dict[Var, float] = defaultdict(float)
    for op in ops:
        for var in op.variables:
            costs[var] += op.weight * (op.name != "argument")  # it is on the stack already
    spilled: set[Var] = set()
    while True:
        homes: Registers = {}
        for var in sorted(spilled, key=lambda var: -costs[var]):
            free = set(high) - {homes.get(other) for other in graph[var]}
            if free and costs[var] >= _WORTH_A_HIGH_REGISTER:
                homes[var] = min(free)
        moved = _spill(ops, spilled, homes)
        registers, losers = _colour(moved, spilled, costs)
        if not losers:
            return moved, registers | homes
        spilled |= losers


def _split(ops: list[Op]) -> list[Op]:
    """Give each unrelated use of a variable a variable of its own."""
    live, following = live_after(ops), successors(ops)
    incoming = [(after - {op.out}).union(op.ins) for op, after in zip(ops, live, strict=True)]
    fresh = itertools.count().__next__
    names: dict[tuple[Var, int], Var] = {}  # of a variable as it enters an operation
    links: dict[tuple[Var, int], set[int]] = defaultdict(set)
    for at, op in enumerate(ops):
        for later in following[at]:
            for var in incoming[later] - {op.out}:
                links[var, at].add(later)
                links[var, later].add(at)

    def name(var: Var, start: int) -> Var:
        if (var, start) not in names:
            new, pending = fresh(), [start]
            while pending:
                at = pending.pop()
                names[var, at] = new
                pending += [other for other in links[var, at] if (var, other) not in names]
        return names[var, start]

    return [
        op._replace(
            out=None if op.out is None else name(op.out, at + 1),
            ins=tuple(name(var, at) for var in op.ins),
        )
        for at, op in enumerate(ops)
    ]


def _conflicts(ops: list[Op]) -> _Graph:
    graph: _Graph = defaultdict(set, {var: set() for op in ops for var in op.variables})
    for op, live in zip(ops, live_after(ops), strict=True):
        if op.out is None:
            continue
        if op.name == "mov":
            live = live - {*op.ins}
        elif op.name in ("lsls", "asrs"):
            live = live | {*op.ins[1:]}  # `out` is written before the count is read
        for other in live - {op.out}:
            graph[op.out].add(other)
            graph[other].add(op.out)
    return graph


def _rename(op: Op, name: Callable[[Var], Var]) -> Op:
    return op._replace(out=None if op.out is None else name(op.out), ins=tuple(map(name, op.ins)))


def _coalesce(ops: list[Op]) -> list[Op]:
    """Make the two ends of a move one variable, wherever they do not conflict."""
    graph = _conflicts(ops)
    merged: dict[Var, Var] = {}

    def name(var: Var) -> Var:
        return name(merged[var]) if var in merged else var

    for op in sorted(ops, key=lambda op: -op.weight):
        if op.name == "mov":
            kept, gone = map(name, op.variables)
            if kept != gone and gone not in map(name, graph[kept]):
                merged[gone] = kept
                graph[kept] |= graph[gone]
    renamed = (_rename(op, name) for op in ops)
    return [op for op in renamed if op.name != "mov" or op.ins != (op.out,)]


def _spill(ops: list[Op], spilled: set[Var], homes: Registers) -> list[Op]:
    """Carry each spilled variable to and from its uses in a short-lived one, numbered below 0."""
    fresh = itertools.count(-1, -1).__next__
    result = []
    carriers: dict[Var, Var] = {}
    for op in ops:
        away = spilled.intersection(op.variables)
        if op.name in ("mov", "adds", *OPPOSITE) and op.number is None:
            if op.name == "mov" and len(away) == 1:
                away = set()
            away -= homes.keys()  # these three can reach the high registers
        elif op.name == "argument" and op.out not in homes:
            away = set()
        carriers = {var: carriers[var] for var in away.intersection(carriers, op.ins)}
        for var in sorted(away - carriers.keys()):
            carriers[var] = fresh()
            if var in op.ins:
                result.append(Op("mov", carriers[var], (var,), weight=op.weight))
        result.append(_rename(op, lambda var: carriers.get(var, var)))  # noqa: B023
        if op.out in carriers:
            result.append(Op("mov", op.out, (carriers[op.out],), weight=op.weight))
    return result


def _colour(
    ops: list[Op], spilled: set[Var], costs: dict[Var, float]
) -> tuple[Registers, set[Var]]:
    """Low registers for all but the spilled, or else the variables to spill next."""
    graph = {var: others - spilled for var, others in _conflicts(ops).items() if var not in spilled}
    partners: dict[Var | None, list[Var | None]] = defaultdict(list)  # sharing saves a move
    for op in sorted(ops, key=lambda op: -op.weight):
        for var in _overwritten(op):
            partners[var].append(op.out)
            partners[op.out].append(var)

    def cheapness(var: Var) -> float:
        return costs[var] / len(graph[var]) if var >= 0 else float("inf")

    registers: Registers = {}
    losers = set()
    for var in _colouring_order(graph, cheapness):
        taken = {registers.get(other) for other in graph[var]}
        wishes = [registers[other] for other in partners[var] if other in registers]
        free = [register for register in (*wishes, *LOW) if register not in taken]
        if free:
            registers[var] = free[0]
        else:
            losers.add(var if var >= 0 else min(graph[var], key=cheapness))
    return registers, losers


def _overwritten(op: Op) -> tuple[Var, ...]:
    """The inputs, one of which the shortest form of the instruction replaces with its output."""
    if op.name in ("mov", "muls", "ands", "orrs", "eors", "adds"):
        return op.ins
    return op.ins[:1] if op.name in ("subs", "lsls", "asrs") else ()


def _colouring_order(graph: dict[Var, set[Var]], cheapness: Callable[[Var], float]) -> list[Var]:
    """A variable with few neighbours can wait, as a register is sure to be left for it."""
    degrees = {var: len(others) for var, others in graph.items()}
    order: list[Var] = []
    while degrees:
        easy = [var for var, degree in degrees.items() if degree < len(LOW)]
        for var in easy or [min(degrees, key=cheapness)]:
            order.append(var)
            del degrees[var]
            for other in graph[var] & degrees.keys():
                degrees[other] -= 1
    return order[::-1]
