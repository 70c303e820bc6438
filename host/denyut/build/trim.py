"""Rewrites a firmware module into what a board needs of it, and no more.

On a board every name, import and global stays in the heap. So constants from other modules become
literals, and all that serves only CPython and the type checker goes.
"""

import ast
from collections.abc import Callable, Mapping

from denyut.build.naming import dotted

Constants = Mapping[str, int | bytes]

_CASTS = {"ptr8", "ptr16", "ptr32"}
_FALSE_IN_A_BUILD = {"TYPE_CHECKING", "AS_SOURCE"}
_EMITTERS = {"micropython.viper", "micropython.native"}


def trim(source: str, constants_of: Callable[[str], Constants], native: bool) -> ast.Module:
    """`source` for the board; without `native`, its kernels become plain bytecode.

    `constants_of` gives the constants of a module, by its dotted name.
    """
    tree = _Stripper(native).visit(ast.parse(source))
    tree = _Folder(tree, constants_of).visit(tree)
    tree = _ImportPruner(tree).visit(tree)
    for node in ast.walk(tree):
        if getattr(node, "body", None) == []:
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
    return tree


def text_of(tree: ast.Module) -> str:
    """`ast.unparse`, but with `a, b = c, d` left bare: in brackets, MicroPython builds a tuple."""
    lines = ast.unparse(tree).splitlines()
    for node in ast.walk(ast.parse("\n".join(lines))):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_]) as values):
                line = lines[node.lineno - 1].encode()  # columns count bytes
                start = values.col_offset
                lines[node.lineno - 1] = (line[:start] + line[start + 1 : -1]).decode()
    return "\n".join(lines) + "\n"


def constants(source: str, constants_of: Callable[[str], Constants]) -> Constants:
    """The integers and bytes that a module defines with `const`."""
    tree = ast.parse(source)
    # Imports inside functions may form a cycle, and no constant can depend on them.
    tree.body = [node for node in tree.body if isinstance(node, ast.ImportFrom | ast.Assign)]
    found: dict[str, int | bytes] = {}
    for statement in _Folder(tree, constants_of).visit(tree).body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [expression])):
                value = eval(ast.unparse(expression), {"__builtins__": {}}, found)
                if type(value) in (int, bytes):
                    found[name] = value
    return found


class _Stripper(ast.NodeTransformer):
    """Removes docstrings, blocks that a build skips, and the viper forms that bytecode lacks."""

    def __init__(self, native: bool) -> None:
        self._native = native
        self._in_kernel = False

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if dotted(node.targets[0]) in _FALSE_IN_A_BUILD else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if dotted(node.test) in _FALSE_IN_A_BUILD else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if node.value is None:
            return None
        return self.generic_visit(ast.Assign([node.target], node.value, lineno=node.lineno))

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        others = [item for item in node.decorator_list if dotted(item) not in _EMITTERS]
        outer, self._in_kernel = self._in_kernel, others != node.decorator_list
        if not (self._native and self._in_kernel):
            node.decorator_list, node.returns = others, None
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
        self.generic_visit(node)
        self._in_kernel = outer
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        is_cast = isinstance(node.func, ast.Name) and node.func.id in _CASTS
        return node.args[0] if is_cast and not (self._native and self._in_kernel) else node


class _Folder(ast.NodeTransformer):
    """Replaces `NAME` and `module.NAME` with the number, where that is an imported constant."""

    def __init__(self, tree: ast.Module, constants_of: Callable[[str], Constants]) -> None:
        self._values: dict[str, int | bytes] = {}
        rebound = {
            node.arg if isinstance(node, ast.arg) else node.id
            for node in ast.walk(tree)
            if isinstance(node, ast.arg)
            or (isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load))
        }
        for node in ast.walk(tree):
            if not isinstance(node, ast.ImportFrom) or not node.module:
                continue
            for alias in node.names:
                local = alias.asname or alias.name
                if local in rebound:
                    continue
                if alias.name in (siblings := constants_of(node.module)):
                    self._values[local] = siblings[alias.name]
                for name, value in constants_of(f"{node.module}.{alias.name}").items():
                    self._values[f"{local}.{name}"] = value

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        value = self._values.get(dotted(node))
        return self.generic_visit(node) if value is None else ast.Constant(value)

    visit_Attribute = visit_Name


class _ImportPruner(ast.NodeTransformer):
    """Drops imports of whole modules, and of our own names, that nothing uses at run time."""

    def __init__(self, tree: ast.Module) -> None:
        self._top = list(tree.body)  # further in, an import may be a test for a module
        self._used = set(_names_at_run_time(tree))

    def visit_Import(self, node: ast.Import) -> ast.AST | None:
        bound = ((alias.asname or alias.name).partition(".")[0] for alias in node.names)
        return node if node not in self._top or self._used.intersection(bound) else None

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        if not (node.module or "").startswith("denyut_"):
            return node
        node.names = [
            alias
            for alias in node.names
            if alias.name in (alias.asname, "*")  # `x as x` passes a name on to others
            or (alias.asname or alias.name) in self._used
        ]
        return node if node.names else None


def _names_at_run_time(node: ast.AST) -> list[str]:
    """The names that are looked up, which leaves out those the compiler knows by their spelling."""
    match node:
        case ast.Name(name):
            return [] if name in _CASTS else [name]
        case ast.Attribute() if dotted(node) in _EMITTERS:
            return []
        case ast.Assign([ast.Name()], ast.Call(ast.Name("const"), [value])):
            return _names_at_run_time(value)
    return [name for child in ast.iter_child_nodes(node) for name in _names_at_run_time(child)]
