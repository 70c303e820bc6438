"""Joins the inner modules of a chain or an estimator into the one module that others import.

A module costs a board some 300 bytes and a name some 20, all of it heap.
The joined module offers the same functions and classes as before.
"""

import ast
import builtins
import copy
from collections import Counter
from collections.abc import Iterator, Mapping

from denyut.build import naming

Program = Mapping[str, ast.Module]

_STAGES = tuple(
    f"denyut_fw.{name}." for name in ("dsp", "ppg", "ecg", "pressure", "rhythm", "breathing")
)
# These hold no state, so copies do no harm.
_COPIED = (
    *_STAGES,
    *("denyut_shared.wire_writer", "denyut_fw.app.clock", "denyut_fw.drivers.antialias"),
)
# Here the constants, and the names of arguments, are part of what users write against.
_LIBRARY = (
    *("denyut_fw.app.meter", "denyut_fw.app.application", "denyut_fw.chain", "denyut_fw.selftest"),
    *("denyut_fw.infer.model", "denyut_shared.records", "denyut_shared.wire"),
)
# The application unloads these modules once it has started, so nothing may keep these from them.
_FOR_START_UP = {
    "denyut_shared.viper": ("words", "halves"),
    "denyut_shared.table": ("load", "exists", "TableError"),
    "denyut_fw.infer.model": ("open_model", "section"),
}
_LONGEST_INTERNED = 10  # MicroPython keeps a string up to this length as a name
_ALSO_COPIED = {"denyut_fw.infer.elm": {"denyut_fw.infer.model"}}  # for its base class


def link(program: Program) -> dict[str, ast.Module]:
    """The modules that are left, by name. Each statement's `origin` is the module it came from."""
    inner = {name for name in program if name.startswith(_COPIED)}
    outer = _entries(program)
    mentions = {name: naming.attributes_in([tree]) for name, tree in outer.items()}
    inherited = naming.attributes_in(tree for tree in program.values() if _has_subclass(tree))
    keywords = {
        node.arg or ""
        for tree in program.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.keyword)
    }
    linked = {}
    for entry in outer:
        linker = _Linker(program, inner - {entry} | _ALSO_COPIED.get(entry, set()))
        linker.add(entry)
        linked[entry] = tree = ast.Module(_reachable(linker.body, entry), [])
        _import_late(tree)
        _nest_in_constructors(tree, linker.hidden)
        for _, function in naming.functions_in(tree):
            if function.name == "__init__" and entry.startswith(_STAGES):
                _SpelledStrings().visit(function)
        naming.shorten_globals(tree, linker.hidden)
        shared = set().union(*(found for name, found in mentions.items() if name != entry))
        naming.shorten_attributes(tree, entry, shared, inherited)
        naming.shorten_arguments(tree, keywords, hidden_only=_is_library(entry))
    return linked


def _is_library(module: str) -> bool:
    return module in _LIBRARY or module.rpartition(".")[0] in _LIBRARY


def _import_late(tree: ast.Module) -> None:
    """Move imports of what only start-up needs into the functions, so that it can be unloaded."""
    functions = [function for _, function in naming.functions_in(tree)]
    in_functions = Counter(name for function in functions for name in _names_in(function))
    everywhere = Counter(_names_in(tree))
    for statement in tree.body[:]:
        match statement:
            case ast.ImportFrom(str(module), [ast.alias(name, None)]):
                is_late = name in _FOR_START_UP.get(module, ())
            case _:
                continue
        if is_late and in_functions[name] == everywhere[name]:
            tree.body.remove(statement)
            for function in functions:
                function.body[:0] = [statement] * (name in _names_in(function))


def _nest_in_constructors(tree: ast.Module, hidden: list[str]) -> None:
    """Move a helper that only constructors use into them. The application then drops it too."""
    constructors = [item for _, item in naming.functions_in(tree) if item.name == "__init__"]
    for helper in tree.body[::-1]:  # copies come first, and may serve a later helper
        if isinstance(helper, ast.FunctionDef) and helper.name in hidden:
            users = [item for item in constructors if helper.name in _names_in(item)]
            inside = sum(_names_in(item).count(helper.name) for item in users)
            if users and not helper.decorator_list and inside == _names_in(tree).count(helper.name):
                tree.body.remove(helper)
                for constructor in users:
                    constructor.body.insert(0, copy.deepcopy(helper))


class _SpelledStrings(ast.NodeTransformer):
    """Builds long strings in code: a literal is its module's, and would outlive a constructor."""

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if isinstance(node.value, str) and len(node.value) > _LONGEST_INTERNED:
            return ast.parse(f"bytes({list(node.value.encode())}).decode()", mode="eval").body
        return node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        return node


def _names_in(tree: ast.AST) -> list[str]:
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name)]


def _has_subclass(tree: ast.Module) -> bool:
    """Whether a class here shares its instances' attributes with another class of ours."""
    bases = (base for node in tree.body if isinstance(node, ast.ClassDef) for base in node.bases)
    return any(not hasattr(builtins, naming.dotted(base)) for base in bases)


def _entries(program: Program) -> dict[str, ast.Module]:
    """The modules that stay: all but those of a stage, unless one is loaded late."""
    late = {
        node.module
        for tree in program.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node not in tree.body
    }
    return {
        name: tree for name, tree in program.items() if name in late or not name.startswith(_STAGES)
    }


class _Linker:
    """Gathers a module in `body`, behind the inner ones it needs."""

    def __init__(self, program: Program, inner: set[str]) -> None:
        self.body: list[ast.stmt] = []
        self.hidden: list[str] = []  # the globals that only this module uses, constants aside
        self._program, self._inner = program, inner
        self._globals: dict[str, dict[str, str]] = {}  # each module's names, and what they became
        self._imported: dict[str, str] = {}  # the statement that bound each name from outside

    def add(self, module: str) -> dict[str, str]:
        if module not in self._globals:
            names: dict[str, str] = {}
            statements: list[ast.stmt] = []
            for statement in copy.deepcopy(self._program[module].body):
                if isinstance(statement, ast.Import | ast.ImportFrom):
                    statements += self._resolve(statement, module, names)
                else:
                    statements.append(statement)
                    self._hide(statement, module, names)
            self._globals[module] = names
            for statement in statements:
                statement.origin = module  # type: ignore[attr-defined]
                self.body.append(naming.renamed(statement, names))
        return self._globals[module]

    def _hide(self, statement: ast.stmt, module: str, names: dict[str, str]) -> None:
        for name in naming.bound_names(statement):
            # The compiler keeps no trace of a constant whose name starts with an underscore.
            is_constant = isinstance(statement, ast.Assign) and " = const(" in ast.unparse(
                statement
            )
            is_private = name.startswith("_") or (is_constant and not _is_library(module))
            if name not in names and (is_private or module in self._inner):
                names[name] = _unique(module, name)
                self.hidden += [names[name]] * (not is_constant)

    def _resolve(
        self, statement: ast.Import | ast.ImportFrom, module: str, names: dict[str, str]
    ) -> Iterator[ast.stmt]:
        """Point `names` at the copies of inner modules. Yields the imports that remain."""
        source = getattr(statement, "module", None)
        for alias in statement.names:
            local = alias.asname or alias.name
            if source in self._inner:
                names[local] = self.add(source).get(alias.name, alias.name)
            elif (whole := f"{source}.{alias.name}") in self._inner:
                names |= {f"{local}.{old}": new for old, new in self.add(whole).items()}
            else:
                single = copy.copy(statement)
                single.names = [alias]
                if self._imported.setdefault(local, ast.unparse(single)) != ast.unparse(single):
                    alias.asname = names[local] = _unique(module, local)
                yield single


def _unique(module: str, name: str) -> str:
    return f"_{module.replace('.', '_')}_{name}"


def _reachable(body: list[ast.stmt], entry: str) -> list[ast.stmt]:
    """Without the copied functions and classes that nothing uses."""
    while True:
        used = {name for item in body for name in _names_in(item)}
        kept = [
            item
            for item in body
            if not isinstance(item, ast.FunctionDef | ast.ClassDef)
            or item.name in used
            or item.origin == entry  # type: ignore[union-attr]
        ]
        if len(kept) == len(body):
            return body
        body = kept
