"""Turns a kernel's syntax tree into operations. What is not handled here stays viper."""

import ast
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from denyut.build.thumb.ir import LOADS, OPPOSITE, STORES, Op, UnsupportedError, Var
from denyut.build.thumb.select import Selector, Value, constant

_SCALES = {"ptr8": 0, "ptr16": 1, "ptr32": 2}
_CASTS = {"int", *_SCALES}
_BRANCHES = {ast.Eq: "beq", ast.NotEq: "bne", ast.Lt: "blt"}
_BRANCHES |= {ast.GtE: "bge", ast.Gt: "bgt", ast.LtE: "ble"}
_TURNS = 8  # that a loop is taken to make
_ZERO = constant(0)


def lower(
    kernel: ast.FunctionDef, constants: Mapping[str, object], arities: Mapping[str, int]
) -> list[Op]:
    """`arities` names the kernels that it may call, with the number of arguments of each."""
    try:
        return _Lowering(kernel, constants, arities).run()
    except (ZeroDivisionError, ValueError) as error:
        raise UnsupportedError(f"it would raise {error!r}") from error


def _refusal(node: ast.stmt | ast.expr) -> UnsupportedError:
    return UnsupportedError(f"`{ast.unparse(node).splitlines()[0]}`")


class _Lowering(Selector):
    def __init__(
        self, kernel: ast.FunctionDef, constants: Mapping[str, object], arities: Mapping[str, int]
    ) -> None:
        super().__init__()
        self._kernel, self._constants, self._arities = kernel, constants, arities
        self._locals: dict[str, Value] = {}
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` go
        self._result, self._exit = self.fresh(), self._label()

    def run(self) -> list[Op]:
        signature, returns = self._kernel.args, self._kernel.returns
        if len(list(ast.iter_child_nodes(signature))) != len(signature.args):
            raise UnsupportedError("its arguments are not all plain")
        if returns is None or ast.unparse(returns) != "int":
            raise UnsupportedError("it does not return `int`")
        for slot, argument in enumerate(signature.args):
            kind = ast.unparse(argument.annotation) if argument.annotation else "object"
            if kind not in {"object", *_CASTS}:
                raise UnsupportedError(f"the type `{kind}`")
            self._locals[argument.arg] = Value(self.make("argument", number=slot), 0, kind)
        self._block([*self._kernel.body, ast.Return(ast.Constant(0))])
        self.do("label", label=self._exit)
        self.do("return", self._result)
        return self.ops

    def _label(self) -> str:
        return f"{self._kernel.name}.{self.fresh()}"

    @contextmanager
    def _weighted(self, factor: float) -> Iterator[None]:
        self.weight *= factor
        yield
        self.weight /= factor

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)):
                values = [self._snapshot(self._value(source)) for source in sources]
                for target, value in zip(targets, values, strict=True):
                    self._assign(target, value)
            case ast.Assign(targets, source):
                value = self._snapshot(self._value(source))
                for target in targets:
                    self._assign(target, value)
            case ast.AugAssign(ast.Subscript() as target, symbol, source):
                scale, ins, offset = self._item(target)
                old = Value(self.make(LOADS[scale], *ins, number=offset))
                new = self.hold(self.binary(symbol, old, self._int(source)))
                self.do(STORES[scale], new, *ins, number=offset)
            case ast.AugAssign(target, symbol, source):
                self._assign(target, self.binary(symbol, self._int(target), self._int(source)))
            case ast.If(test, body, otherwise):
                with self._choice(test) as turn_to_other_arm:
                    self._block(body)
                    turn_to_other_arm()
                    self._block(otherwise)
            case ast.While(test, body, []):
                with self._loop() as (top, onward, check):
                    self._block(body)
                    self.do("label", label=onward)
                    self.do("label", label=check)
                    self._jump_if(test, True, top)
            case ast.For(ast.Name(), ast.Call(ast.Name("range"), [_, *_] as limits, []), _, []):
                self._count(node, [self._int(limit) for limit in limits])
            case ast.Continue() | ast.Break():
                self.do("b", label=self._loops[-1][isinstance(node, ast.Break)])
            case ast.Return(ast.expr() as source):
                self.copy(self._result, self._int(source))
                self.do("b", label=self._exit)
            case ast.Expr(source):
                self._value(source)
            case ast.Pass() | ast.Assert():  # the build drops assertions from all other code too
                pass
            case _:
                raise _refusal(node)

    def _snapshot(self, value: Value) -> Value:
        """A copy that later assignments cannot change."""
        return Value(self.make("mov", self.hold(value)), 0, value.kind)

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Subscript):
            scale, ins, offset = self._item(target)
            self.do(STORES[scale], self.hold(value), *ins, number=offset)
        elif isinstance(target, ast.Name):
            local = self._locals.setdefault(target.id, Value(self.fresh(), 0, value.kind))
            if local.kind != value.kind:
                raise UnsupportedError(f"`{target.id}` is both {local.kind} and {value.kind}")
            self.copy(self.hold(local), value)
        else:
            raise _refusal(target)

    @contextmanager
    def _choice(self, test: ast.expr) -> Iterator[Callable[[], None]]:
        otherwise, end = self._label(), self._label()

        def turn_to_other_arm() -> None:
            self.do("b", label=end)
            self.do("label", label=otherwise)

        self._jump_if(test, False, otherwise)
        with self._weighted(1 / 2):
            yield turn_to_other_arm
        self.do("label", label=end)

    @contextmanager
    def _loop(self) -> Iterator[tuple[str, str, str]]:
        """Gives the labels of the top, the step and the test, which comes last to save a jump."""
        top, onward, check, end = (self._label() for _ in range(4))
        self.do("b", label=check)
        self._loops.append((onward, end))
        with self._weighted(_TURNS):
            self.do("label", label=top)
            yield top, onward, check
        self._loops.pop()
        self.do("label", label=end)

    def _count(self, node: ast.For, limits: list[Value]) -> None:
        start, stop, step = [*([_ZERO] if len(limits) == 1 else []), *limits, constant(1)][:3]
        if step.var is not None or not step.offset:
            raise _refusal(node)
        if stop.var is not None:
            stop = self._snapshot(stop)
        counter = self.make("mov", self.hold(start))
        with self._loop() as (top, onward, check):
            self._assign(node.target, Value(counter))
            self._block(node.body)
            self.do("label", label=onward)
            self.copy(counter, Value(counter, step.offset))
            self.do("label", label=check)
            self.branch("blt" if step.offset > 0 else "bgt", Value(counter), stop, top)

    def _jump_if(self, node: ast.expr, truth: bool, target: str) -> None:
        """Go to `target` if `bool(node) == truth`."""
        past = self._label()
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                self._jump_if(operand, not truth, target)
            case ast.BoolOp(symbol, [*earlier, last]):
                decisive = isinstance(symbol, ast.Or)
                for operand in earlier:
                    self._jump_if(operand, decisive, target if decisive == truth else past)
                self._jump_if(last, truth, target)
            case ast.Compare(first, symbols, others) if {*map(type, symbols)} <= {*_BRANCHES}:
                left = self._int(first)
                for comparison, other in zip(symbols, others, strict=True):
                    name, right = _BRANCHES[type(comparison)], self._int(other)
                    if truth and other is others[-1]:
                        self.branch(name, left, right, target)
                    else:
                        self.branch(OPPOSITE[name], left, right, past if truth else target)
                    left = right
            case ast.Compare():
                raise _refusal(node)
            case _:
                value = self._int(node)
                if value.var is not None:
                    self.branch("bne" if truth else "beq", value, _ZERO, target)
                elif bool(value.offset) == truth:
                    self.do("b", label=target)
        self.do("label", label=past)

    def _int(self, node: ast.expr) -> Value:
        value = self._value(node)
        if value.kind != "int":
            raise UnsupportedError(f"`{ast.unparse(node)}` is {value.kind}, not int")
        return value

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(int(number)):
                return constant(int(number))
            case ast.Name(name) if name in self._locals:
                return self._locals[name]
            case ast.Name(name) if isinstance(known := self._constants.get(name), int):
                return constant(known)
            case ast.Subscript():
                scale, ins, offset = self._item(node)
                return Value(self.make(LOADS[scale], *ins, number=offset))
            case ast.BinOp(left, symbol, right):
                return self.binary(symbol, self._int(left), self._int(right))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._int(operand)
            case ast.UnaryOp(ast.USub() | ast.Invert() as sign, operand):
                origin = constant(-isinstance(sign, ast.Invert))
                return self.binary(ast.Sub(), origin, self._int(operand))
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return self._value(ast.IfExp(node, ast.Constant(1), ast.Constant(0)))
            case ast.IfExp(test, first, second):
                result = self.fresh()
                with self._choice(test) as turn_to_other_arm:
                    self.copy(result, self._int(first))
                    turn_to_other_arm()
                    self.copy(result, self._int(second))
                return Value(result)
            case ast.BoolOp(junction, [*earlier, last]):
                result, end = self.fresh(), self._label()
                decided = "bne" if isinstance(junction, ast.Or) else "beq"
                for operand in earlier:
                    self.copy(result, self._int(operand))
                    self.branch(decided, Value(result), _ZERO, end)
                self.copy(result, self._int(last))
                self.do("label", label=end)
                return Value(result)
            case ast.Call(ast.Name(name), [operand], []) if name in _CASTS:
                return self._value(operand)._replace(kind=name)
            case ast.Call(ast.Name(name), operands, []) if (
                name not in self._locals and self._arities.get(name) == len(operands)
            ):
                return self.call(name, [self._value(operand) for operand in operands])
        raise _refusal(node)

    def _item(self, node: ast.Subscript) -> tuple[int, tuple[Var, ...], int | None]:
        """The scale of a subscript, and the operands that address it."""
        pointer = self._value(node.value)
        if pointer.kind not in _SCALES:
            raise _refusal(node)
        scale = _SCALES[pointer.kind]
        return scale, *self.address(self.hold(pointer), self._int(node.slice), scale)
