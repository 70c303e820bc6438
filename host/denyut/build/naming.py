"""Gives short names to what no one outside a module can see.

A board keeps each distinct name once, so every module draws on the same few. A renamed function or
class keeps its real name in `label`.
"""

import ast
import io
from array import array
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, product
from string import ascii_letters
from typing import TypeVar

_Node = TypeVar("_Node", bound=ast.AST)

_BUILT_IN_ATTRIBUTES = {
    name for kind in (int, str, bytearray, list, dict, set, array, io.FileIO) for name in dir(kind)
}


def short_names() -> Iterator[str]:
    for length in count(1):
        yield from ("_" + "".join(letters) for letters in product(ascii_letters, repeat=length))


def bound_names(statement: ast.stmt) -> list[str]:
    """The names that a plain definition or assignment binds in its own scope."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if not isinstance(statement, ast.Assign):
        return []
    nodes = (node for target in statement.targets for node in ast.walk(target))
    return [node.id for node in nodes if isinstance(node, ast.Name) and _is_store(node)]


def renamed(node: _Node, names: Mapping[str, str]) -> _Node:
    """`node` with variables renamed. A key may also be `module.name`."""
    return _VariableRenamer(names).visit(node)


def attributes_in(nodes: Iterable[ast.AST]) -> set[str]:
    """Every attribute that is read, written or defined."""
    found = set()
    for node in (inner for outer in nodes for inner in ast.walk(outer)):
        if isinstance(node, ast.Attribute):
            found.add(node.attr)
        elif isinstance(node, ast.ClassDef):
            found.update(_defined_by(node))
    return found


def functions_in(tree: ast.Module) -> Iterator[tuple[str, ast.FunctionDef]]:
    """Each top-level function and each method, with the name of its class if it has one."""
    for node in tree.body:
        owner, members = (node.name, node.body) if isinstance(node, ast.ClassDef) else ("", [node])
        yield from ((owner, member) for member in members if isinstance(member, ast.FunctionDef))


def shorten_globals(tree: ast.Module, hidden: list[str]) -> None:
    """Those that only kernels use come last: the Thumb back end leaves them no name at all."""
    plain = [item for item in tree.body if not getattr(item, "decorator_list", None)]
    used = {node.id for item in plain for node in ast.walk(item) if isinstance(node, ast.Name)}
    in_order = sorted(hidden, key=lambda name: name not in used)
    renamed(tree, dict(zip(in_order, short_names(), strict=False)))


def shorten_attributes(tree: ast.Module, entry: str, shared: set[str], inherited: set[str]) -> None:
    """Rename the private attributes of a linked module, and all those of the classes copied in.

    Public names in `shared` and any in `inherited` may be used by other modules, and stay.
    """
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    own = {name for node in classes if vars(node)["origin"] == entry for name in _defined_by(node)}
    public = shared | own | _BUILT_IN_ATTRIBUTES
    defined = [_defined_by(node) for node in classes]
    names: dict[str, str] = {}
    for name in dict.fromkeys(name for members in defined for name in members):
        if name.startswith("__") or name in inherited or (name in public and name[0] != "_"):
            continue
        # Two attributes can have one name, so long as no class has both.
        taken = {names.get(other) for members in defined if name in members for other in members}
        names[name] = next(short for short in short_names() if short not in taken)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            node.attr = names.get(node.attr, node.attr)
    for member in (member for node in classes for member in node.body):
        if isinstance(member, ast.FunctionDef):
            _relabel(member, names)
        else:
            renamed(member, names)


def shorten_arguments(tree: ast.Module, keywords: set[str], hidden_only: bool) -> None:
    """Rename the arguments that have no default, and that no call gives by name."""
    for owner, function in functions_in(tree):
        is_hidden = owner[:1] == "_" or (function.name[0] == "_" and function.name[-2:] != "__")
        if hidden_only and not is_hidden:
            continue
        given = function.args.args[: -len(function.args.defaults) or None]
        free = [argument.arg for argument in given if argument.arg not in keywords | {"self"}]
        names = {name: f"_{place}" for place, name in enumerate(free)}
        for part in ast.walk(function):
            if isinstance(part, ast.arg):
                part.arg = names.get(part.arg, part.arg)
            elif isinstance(part, ast.Name):
                part.id = names.get(part.id, part.id)


def _is_store(node: ast.Name | ast.Attribute) -> bool:
    return isinstance(node.ctx, ast.Store)


def _defined_by(definition: ast.ClassDef) -> list[str]:
    assigned = [
        node.attr
        for node in ast.walk(definition)
        if isinstance(node, ast.Attribute) and _is_store(node) and dotted(node.value) == "self"
    ]
    return [name for member in definition.body for name in bound_names(member)] + assigned


def _relabel(node: ast.FunctionDef | ast.ClassDef, names: Mapping[str, str]) -> None:
    vars(node).setdefault("label", node.name)
    node.name = names.get(node.name, node.name)


def dotted(node: ast.AST) -> str:
    """The spelling of a name or a chain of attributes; empty for anything else."""
    if isinstance(node, ast.Attribute):
        return f"{dotted(node.value)}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else ""


class _VariableRenamer(ast.NodeTransformer):
    """A local that hides a global is renamed along with it, which changes nothing."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        new = self._names.get(dotted(node))
        return ast.Name(new, node.ctx) if new else self.generic_visit(node)

    visit_Attribute = visit_Name

    def visit_Global(self, node: ast.Global) -> ast.AST:
        return ast.Global([self._names.get(name, name) for name in node.names])

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        _relabel(node, self._names)
        return self._visit_inside(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        _relabel(node, self._names)
        node.bases = [self.visit(base) for base in node.bases]
        for member in node.body:  # the members' own names are attributes, not variables
            if isinstance(member, ast.FunctionDef):
                self._visit_inside(member)
            elif isinstance(member, ast.Assign):
                member.value = self.visit(member.value)
        return node

    def _visit_inside(self, node: ast.FunctionDef) -> ast.AST:
        """Arguments and late imports keep their names."""
        own = {
            part.arg if isinstance(part, ast.arg) else part.asname or part.name
            for part in ast.walk(node)
            if isinstance(part, ast.arg | ast.alias)
        }
        visible = {old: new for old, new in self._names.items() if old.partition(".")[0] not in own}
        return _VariableRenamer(visible).generic_visit(node)
