"""The form between Python and assembly: Thumb operations on any number of variables."""

from typing import NamedTuple

Var = int

# For each branch, the one that is taken exactly when it is not.
OPPOSITE = {"beq": "bne", "bne": "beq", "blt": "bge", "bge": "blt", "bgt": "ble", "ble": "bgt"}
COMMUTATIVE = {"adds", "muls", "ands", "orrs", "eors"}
LOADS = ("ldrb", "ldrh", "ldr")  # by the logarithm of the width
STORES = ("strb", "strh", "str")
ARITHMETIC = {*COMMUTATIVE, "const", "subs", "lsls", "lsrs", "asrs", "negs", "uxtb", "uxth"}


class UnsupportedError(Exception):
    """The kernel must stay viper, for the reason given."""


class Op(NamedTuple):
    """`out = name(*ins, number)`. A branch compares its operands and goes to `label`.

    Five names are no mnemonics: "label", "const", "argument" (fetch one), "pass" (hand one to the
    next "bl") and "return".
    """

    name: str
    out: Var | None = None
    ins: tuple[Var, ...] = ()
    number: int | None = None
    label: str = ""
    weight: float = 1  # a guess at how often it runs

    @property
    def jumps(self) -> bool:
        return self.name == "b" or self.name in OPPOSITE

    @property
    def falls_through(self) -> bool:
        return self.name not in ("b", "return")

    @property
    def variables(self) -> tuple[Var, ...]:
        return self.ins if self.out is None else (*self.ins, self.out)


def labels(ops: list[Op]) -> dict[str, int]:
    return {op.label: at for at, op in enumerate(ops) if op.name == "label"}


def successors(ops: list[Op]) -> list[list[int]]:
    places = labels(ops)
    return [
        ([at + 1] if op.falls_through else []) + ([places[op.label]] if op.jumps else [])
        for at, op in enumerate(ops)
    ]


def live_after(ops: list[Op]) -> list[set[Var]]:
    """For each operation, the variables whose value may yet be read."""
    following = successors(ops)
    before: list[set[Var]] = [set() for _ in ops]
    after = before.copy()
    settled = False
    while not settled:
        settled = True
        for at in reversed(range(len(ops))):
            after[at] = set().union(*[before[later] for later in following[at]])
            needed = (after[at] - {ops[at].out}).union(ops[at].ins)
            if needed != before[at]:
                before[at], settled = needed, False
    return after
