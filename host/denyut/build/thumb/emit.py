"""Writes a kernel's assembly, once its variables have their places.

Arguments arrive on the stack, and the result replaces the first. A kernel that others call
preserves the low registers. From the stack pointer up, a frame holds the arguments for its own
calls, spilled variables, saved registers, and its arguments.
"""

from denyut.build.thumb.allocate import LOW, Registers, allocate
from denyut.build.thumb.ir import COMMUTATIVE, LOADS, OPPOSITE, STORES, Op, UnsupportedError, Var
from denyut.build.thumb.optimise import tidy_jumps
from denyut.build.thumb.select import DIVIDE, MODULO

_FRAME_WORDS = 127  # as far as `sub sp` reaches
_JUMP_BYTES = 2046  # as far as `b` reaches
_SIGN_TESTS = {"beq": "beq", "bne": "bne", "blt": "bmi", "bge": "bpl"}
_SET_FLAGS = {*COMMUTATIVE, "movs", "subs", "lsls", "lsrs", "asrs", "negs", "mvns"}


def callees(ops: list[Op]) -> set[str]:
    return {op.label for op in ops if op.name == "bl"}


def emit(ops: list[Op], is_called: bool) -> list[str]:
    ops, registers = allocate(ops, _high_registers(callees(ops)))
    ops = tidy_jumps([op for op in ops if not _is_idle(op, registers)])
    lines = _Writer(ops, registers, is_called).lines
    if sum(4 if line[0] == "b" else 2 for line in lines if line[-1] != ":") > _JUMP_BYTES:
        raise UnsupportedError("it is too long for Thumb's jumps; split it")
    return lines


def _high_registers(called: set[str]) -> tuple[int, ...]:
    """No kernel preserves any, and a division preserves what C does. r11 is the runtime's."""
    if called - {DIVIDE, MODULO}:
        return ()
    return (8, 9, 10) if called else (8, 9, 10, 12, 14)


def _is_idle(op: Op, registers: Registers) -> bool:
    return (
        op.name == "mov"
        and len({registers.get(var, ~var) for var in op.variables}) == 1
        and (op.out in registers)
    )


def _constant(register: str, number: int) -> list[str]:
    """No longer than a load with its literal for nearly all that kernels use, and needs no pool."""
    number &= 0xFFFFFFFF
    if number < 256:
        return [f"movs {register}, #{number}"]
    low, zeros = number & 255, (number & -number).bit_length() - 1
    steps = []  # another number, and the instruction that makes this one from it
    if zeros:
        steps.append((number >> zeros, f"lsls {register}, {register}, #{zeros}"))
    if number >> 31 and (low or number >> 8 == 0xFFFFFF):
        steps.append((~number, f"mvns {register}, {register}"))
    elif low:
        steps.append((number - low, f"adds {register}, #{low}"))
        steps.append((number + 256 - low, f"subs {register}, #{256 - low}"))
    return min(([*_constant(register, start), step] for start, step in steps), key=len)


class _Writer:
    def __init__(self, ops: list[Op], registers: Registers, is_called: bool) -> None:
        self._registers = registers
        used = sorted({*registers.values()}.intersection(LOW)) if is_called else []
        self._saved = "".join(f"r{register}, " for register in used)
        arguments = {op.out: op.number or 0 for op in ops if op.name == "argument"}
        stacked = {var for op in ops for var in op.variables} - registers.keys()
        passed = max((1 + (op.number or 0) for op in ops if op.name in ("pass", "bl")), default=0)
        slots = {var: passed + at for at, var in enumerate(sorted(stacked - arguments.keys()))}
        self._frame = passed + len(slots)
        if passed:  # a division calls C, which wants the stack aligned to 8 bytes
            self._frame += (self._frame + len(used) + 1) % 2
        self._first_argument = self._frame + len(used) + 1
        self._slots = {var: self._first_argument + at for var, at in arguments.items()} | slots
        if self._first_argument + max(arguments.values(), default=0) > _FRAME_WORDS:
            raise UnsupportedError("it has too many variables; split it")
        self.lines = [f"push {{{self._saved}lr}}", *self._move_stack("sub")]
        for op in ops:
            self.lines += self._translate(op)

    def _move_stack(self, name: str) -> list[str]:
        return [f"{name} sp, #{4 * self._frame}"] if self._frame else []

    def _place(self, var: Var) -> str:
        return f"r{self._registers[var]}" if var in self._registers else _slot(self._slots[var])

    def _translate(self, op: Op) -> list[str]:
        out = "" if op.out is None else self._place(op.out)
        ins = [self._place(var) for var in op.ins] + [f"#{op.number}"] * (op.number is not None)
        number = op.number or 0
        match op.name:
            case "label":
                return [f"{op.label}:"]
            case "b":
                return [f"b {op.label}"]
            case "bl":
                return [f"bl {op.label}", *(_move(out, _slot(0)) if out else [])]
            case "argument":
                return _move(out, _slot(self._first_argument + number))
            case "pass":
                return _move(_slot(number), ins[0])
            case "return":
                leave = [*self._move_stack("add"), f"pop {{{self._saved}pc}}"]
                return [*_move(_slot(self._first_argument), ins[0]), *leave]
            case "const":
                return _constant(out, number)
            case "mov":
                return _move(out, ins[0])
            case name if name in OPPOSITE:
                return self._branch(op, *ins)
            case name if name in LOADS or name in STORES:
                return [f"{name} {out or ins[0]}, [{ins[-2]}, {ins[-1]}]"]
            case name if len(ins) == 1:
                return [f"{name} {out}, {ins[0]}"]
        return _arithmetic(op, out, *ins)

    def _branch(self, op: Op, left: str, right: str) -> list[str]:
        name, *operands = self.lines[-1].replace(",", "").split()
        if right == "#0" and op.name in _SIGN_TESTS and name in _SET_FLAGS and operands[0] == left:
            return [f"{_SIGN_TESTS[op.name]} {op.label}"]
        return [f"cmp {left}, {right}", f"{op.name} {op.label}"]


def _slot(index: int) -> str:
    return f"[sp, #{4 * index}]"


def _any_high(*places: str) -> bool:
    return any(place[0] == "r" and int(place[1:]) not in LOW for place in places)


def _move(out: str, source: str) -> list[str]:
    if out == source:
        return []
    if source[0] == "[":
        return [f"ldr {out}, {source}"]
    if out[0] == "[":
        return [f"str {source}, {out}"]
    return [f"{'mov' if _any_high(out, source) else 'movs'} {out}, {source}"]


def _arithmetic(op: Op, out: str, left: str, right: str) -> list[str]:
    name = "add" if _any_high(out, left, right) else op.name
    if name in ("adds", "subs") and (op.number or 0) < 8:
        return [f"{name} {out}, {left}, {right}"]
    if name in ("lsls", "lsrs", "asrs") and op.number is not None:
        return [f"{name} {out}, {left}, {right}"]
    if out == right and op.name in COMMUTATIVE:
        left, right = right, left
    return [*_move(out, left), f"{name} {out}, {right}"]
