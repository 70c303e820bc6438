"""Passes that remove work: each takes operations and returns fewer, or better placed."""

from collections import Counter

from denyut.build.thumb.ir import ARITHMETIC, LOADS, OPPOSITE, STORES, Op, Var, labels, live_after

_Recipe = tuple[str, tuple[Var, ...], int | None]  # an operation's name, inputs and number


def optimise(ops: list[Op]) -> list[Op]:
    return _drop_unused(_reuse(tidy_jumps(_hoist(ops))))


def tidy_jumps(ops: list[Op]) -> list[Op]:
    """Shorten chains of jumps, and drop the jumps, labels and code that lead nowhere."""
    while True:
        places = labels(ops)
        targets = {op.label for op in ops if op.jumps}
        tidy: list[Op] = []
        for at, op in enumerate(ops):
            if op.name == "label":
                if op.label in targets:
                    tidy.append(op)
            elif tidy and not tidy[-1].falls_through:
                continue
            elif not op.jumps:
                tidy.append(op)
            elif (landing := _skip_labels(ops, places[op.label])) == _skip_labels(ops, at + 1):
                continue
            elif ops[landing].name == "b" and landing > at:
                tidy.append(op._replace(label=ops[landing].label))
            elif op.name == "b" and _hops_over(tidy[-1:], ops[at + 1 : _skip_labels(ops, at + 1)]):
                tidy[-1] = tidy[-1]._replace(name=OPPOSITE[tidy[-1].name], label=op.label)
            else:
                tidy.append(op)
        if tidy == ops:
            return ops
        ops = tidy


def _skip_labels(ops: list[Op], at: int) -> int:
    while at < len(ops) and ops[at].name == "label":
        at += 1
    return at


def _hops_over(before: list[Op], after: list[Op]) -> bool:
    return any(op.name in OPPOSITE and op.label in labels(after) for op in before)


def _is_small_constant(op: Op) -> bool:
    """Such a one is made anew as cheaply as it is fetched, and holds no register meanwhile."""
    return op.name == "const" and op.number in range(256)


def _hoist(ops: list[Op]) -> list[Op]:
    """Move out of each innermost loop the arithmetic that every turn would repeat."""
    ops, places = ops.copy(), labels(ops)
    loops = {
        places[op.label]: at for at, op in enumerate(ops) if op.jumps and places[op.label] < at
    }
    writes = Counter(op.out for op in ops)
    for top, bottom in loops.items():
        if any(top < other < bottom for other in loops):
            continue
        entry, *body = ops[top - 1 : bottom]
        changing = {op.out for op in body}
        moved, kept = [], []
        for op in body:
            steady = op.name in ARITHMETIC and writes[op.out] == 1 and changing.isdisjoint(op.ins)
            if steady and op.weight == body[0].weight and not _is_small_constant(op):
                changing.remove(op.out)
                moved.append(op._replace(weight=entry.weight))
            else:
                kept.append(op)
        ops[top - 1 : bottom] = [*moved, entry, *kept]
    return ops


def _reuse(ops: list[Op]) -> list[Op]:
    """Between labels, take a value from where it already is instead of computing it again."""
    known: dict[_Recipe, Var] = {}
    result = []
    for op in ops:
        op = op._replace(ins=tuple(known.get(("mov", (var,), None), var) for var in op.ins))
        recipe = op.name, op.ins, op.number
        if recipe in known:
            op = Op("mov", op.out, (known[recipe],), weight=op.weight)
        result.append(op)
        if op.name in ("label", "bl"):
            known = {}
        known = {old: var for old, var in known.items() if not _spoils(op, old, var)}
        if op.name == "str":
            known["ldr", op.ins[1:], op.number] = op.ins[0]
        elif op.out is None or op.out in op.ins or _is_small_constant(op):
            continue
        elif op.name == "mov":
            known["mov", (op.out,), None] = op.ins[0]
        elif op.name in ARITHMETIC or op.name in LOADS:
            known[recipe] = op.out
    return result


def _spoils(op: Op, recipe: _Recipe, holder: Var) -> bool:
    name, ins, offset = recipe
    if op.name in STORES and name in LOADS:  # any two pointers may be to one array
        same_array = ins == op.ins[1:] and STORES.index(op.name) == LOADS.index(name)
        return not same_array or offset == op.number
    return op.out == holder or op.out in ins


def _drop_unused(ops: list[Op]) -> list[Op]:
    while True:
        kept = []
        for op, live in zip(ops, live_after(ops), strict=True):
            if op.out is None or op.out in live:
                kept.append(op)
            elif op.name == "bl":
                kept.append(op._replace(out=None))
        if kept == ops:
            return ops
        ops = kept
