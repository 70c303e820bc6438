"""Chooses the Thumb operations for each piece of integer arithmetic."""

import ast
import itertools
import operator
from typing import NamedTuple

from denyut.build.thumb.ir import Op, UnsupportedError, Var

DIVIDE, MODULO = ".divide", ".modulo"  # routines of the runtime

_OPERATORS = {
    ast.Add: ("adds", operator.add),
    ast.Sub: ("subs", operator.sub),
    ast.Mult: ("muls", operator.mul),
    ast.BitAnd: ("ands", operator.and_),
    ast.BitOr: ("orrs", operator.or_),
    ast.BitXor: ("eors", operator.xor),
    ast.LShift: ("lsls", operator.lshift),
    ast.RShift: ("asrs", operator.rshift),
    ast.FloorDiv: (DIVIDE, operator.floordiv),
    ast.Mod: (MODULO, operator.mod),
}
_MIRRORED = {"blt": "bgt", "bgt": "blt", "ble": "bge", "bge": "ble"}


class Value(NamedTuple):
    """`var + offset`. The sum is put off, as the offset can often ride in another instruction."""

    var: Var | None
    offset: int = 0
    kind: str = "int"  # its viper type


def constant(number: int) -> Value:
    return Value(None, number)


class Selector:
    """Collects the operations of one kernel."""

    def __init__(self) -> None:
        self.ops: list[Op] = []
        self.weight = 1.0
        self.fresh = itertools.count().__next__

    def do(self, name: str, *ins: Var, number: int | None = None, label: str = "") -> None:
        self.ops.append(Op(name, None, ins, number, label, self.weight))

    def make(self, name: str, *ins: Var, number: int | None = None, label: str = "") -> Var:
        out = self.fresh()
        self.ops.append(Op(name, out, ins, number, label, self.weight))
        return out

    def copy(self, out: Var, value: Value) -> None:
        self.ops.append(Op("mov", out, (self.hold(value),), weight=self.weight))

    def hold(self, value: Value) -> Var:
        """A variable with the whole of `value` in it."""
        if value.var is None:
            return self.make("const", number=value.offset)
        if not value.offset:
            return value.var
        name, size = "adds" if value.offset > 0 else "subs", abs(value.offset)
        if size < 256:
            return self.make(name, value.var, number=size)
        return self.make(name, value.var, self.hold(constant(size)))

    def call(self, label: str, arguments: list[Value]) -> Value:
        for slot, argument in enumerate(arguments):
            self.do("pass", self.hold(argument), number=slot)
        return Value(self.make("bl", label=label))

    def branch(self, name: str, left: Value, right: Value, label: str) -> None:
        if left.var is None:
            name, left, right = _MIRRORED.get(name, name), right, left
        if right.var is None and 0 <= right.offset < 256:
            self.do(name, self.hold(left), number=right.offset, label=label)
        else:
            self.do(name, self.hold(left), self.hold(right), label=label)

    def address(self, base: Var, index: Value, scale: int) -> tuple[tuple[Var, ...], int | None]:
        """The operands that reach item `index`, where items are 2**scale bytes wide."""
        scaled = self._shift_left(index.var, scale) if index.var is not None else None
        offset = index.offset << scale
        if scaled is None and 0 <= index.offset < 32:
            return (base,), offset
        if scaled is not None and 0 < index.offset < 32:
            return (self.make("adds", base, scaled),), offset
        return (base, self.hold(Value(scaled, offset))), None

    def binary(self, symbol: ast.operator, left: Value, right: Value) -> Value:
        if type(symbol) not in _OPERATORS:
            raise UnsupportedError(f"the operator {type(symbol).__name__}")
        name, fold = _OPERATORS[type(symbol)]
        if left.var is None and right.var is None:
            return constant(fold(left.offset, right.offset))
        if name in ("adds", "subs"):
            return self._sum(name, left, right, fold(left.offset, right.offset))
        if left.var is None and name in ("muls", "ands"):
            left, right = right, left
        if right.var is None and (short := self._shortcut(name, left, right.offset)) is not None:
            return Value(short)
        if name in (DIVIDE, MODULO):
            return self.call(name, [left, right])
        return Value(self.make(name, self.hold(left), self.hold(right)))

    def _sum(self, name: str, left: Value, right: Value, offset: int) -> Value:
        if right.var is None:
            return Value(left.var, offset)
        if left.var is not None:
            return Value(self.make(name, left.var, right.var), offset)
        if name == "adds":
            return Value(right.var, offset)
        if offset:
            return Value(self.make("subs", self.hold(constant(offset)), right.var))
        return Value(self.make("negs", right.var))

    def _shortcut(self, name: str, left: Value, number: int) -> Var | None:
        """`left` with a constant, where shifts can do the work."""
        if number > 0 and number.bit_count() == 1:
            if name == MODULO:
                name, number = "ands", number - 1
            elif name in ("muls", DIVIDE):
                name, number = "lsls" if name == "muls" else "asrs", number.bit_length() - 1
        if name == "lsls" and 0 <= number < 32:
            return self._shift_left(self.hold(left), number)
        if name == "asrs" and 0 <= number < 32:
            return self.make(name, self.hold(left), number=number) if number else self.hold(left)
        if name == "ands" and number in (0xFF, 0xFFFF):
            return self.make("uxtb" if number == 0xFF else "uxth", self.hold(left))
        if name == "ands" and 0 < number < 1 << 31 and (number + 1).bit_count() == 1:
            spare = 32 - number.bit_length()
            return self.make("lsrs", self.make("lsls", self.hold(left), number=spare), number=spare)
        return None

    def _shift_left(self, var: Var, bits: int) -> Var:
        if not bits:
            return var
        last = self.ops[-1]
        if last.name == "lsrs" and last.out == var and last.number and last.number > bits:
            return self.make("lsrs", *last.ins, number=last.number - bits)  # it ends a mask
        return self.make("lsls", var, number=bits)
