"""Compiles the firmware to suit a board's MicroPython."""

import ast
import functools
import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

import denyut_fw
import denyut_shared
from denyut.build import linker, trim
from denyut.build.cache import cached
from denyut.build.cross import NEWEST_NATIVE_VERSION, compile_text, find_compiler
from denyut.build.thumb.module import compile_module

# In the order of the numbers in `sys.implementation._mpy`.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
_NOT_FLASHED = ("denyut_shared.wire_reader", "denyut_fw.source")
_BYTECODE_VERSION = 6  # MicroPython 1.19 and later
_THUMB = "armv6m"  # what `denyut.build.thumb` writes
_RUNS_THUMB = (_THUMB, "armv7emsp")  # the RP2040 and the RP2350


@dataclass(frozen=True)
class Target:
    """What a runtime can load."""

    architecture: str | None = None  # None: no machine code, so the kernels run as bytecode
    native_version: int = NEWEST_NATIVE_VERSION
    compiled: bool = True  # False: it needs source
    viper_only: bool = False  # leave the kernels to viper, even where our Thumb would do better

    @classmethod
    def from_mpy(cls, mpy: int) -> "Target":
        """The best that this computer can build for a board's `sys.implementation._mpy`, or 0."""
        architecture = dict(enumerate(_ARCHITECTURES)).get((mpy >> 10) & 0xF)
        native_version = (mpy >> 8) & 3
        if mpy & 0xFF != _BYTECODE_VERSION or not find_compiler():
            return cls(architecture, compiled=False)
        compiler = find_compiler(native_version)
        if architecture and compiler and compiler.has_sound_viper:
            return cls(architecture, native_version)
        return cls()

    @property
    def is_native(self) -> bool:
        return self.architecture is not None

    @property
    def has_own_back_end(self) -> bool:
        return self.architecture in _RUNS_THUMB and self == Target(self.architecture)

    @property
    def fallbacks(self) -> "list[Target]":
        """Itself, then ever plainer targets that the same board can load."""
        viper = [replace(self, viper_only=True)] * self.has_own_back_end
        return [self, *viper, *[Target(compiled=self.compiled)] * self.is_native]

    def __str__(self) -> str:
        if not self.compiled:
            return "source" + " for the board's viper" * self.is_native
        if not self.architecture:
            return "bytecode"
        if self.has_own_back_end:
            return f"{_THUMB} machine code"
        return f"{self.architecture} machine code" + " from viper" * self.viper_only


@functools.cache
def sources() -> dict[str, Path]:
    """Every module of the firmware, by dotted name."""
    found = {}
    for package in (denyut_shared, denyut_fw):
        folder = Path(package.__path__[0])
        for path in sorted(folder.rglob("*.py")):
            parts = path.relative_to(folder.parent).with_suffix("").parts
            found[".".join(parts).removesuffix(".__init__")] = path
    return found


def source_path(module: str) -> str:
    """Where a module's source goes under the board's `lib`."""
    is_package = sources()[module].stem == "__init__"
    return module.replace(".", "/") + ("/__init__.py" if is_package else ".py")


def build(target: Target, modules: list[str] | None = None) -> dict[str, bytes]:
    """The named modules, or all of them, each by itself. Files are by path under `lib`."""
    chosen = list(sources()) if modules is None else modules
    return cached(
        (ingredients(), target, chosen),
        lambda: _files({module: _trimmed(module, target.is_native) for module in chosen}, target),
    )


def build_linked(target: Target) -> dict[str, bytes]:
    """The firmware as it is flashed: the same behaviour in far less heap."""

    def make() -> dict[str, bytes]:
        # A bare folder imports as a package, and an empty `__init__` would cost heap for its name.
        program = linked_program(target.is_native).items()
        return _files({name: tree for name, tree in program if not _is_empty(tree)}, target)

    return cached((ingredients(), target), make)


def build_module(source: str, name: str, target: Target) -> bytes:
    """The file for any source. Tracebacks will call it `name`."""
    return _file(trim.trim(source, _constants_of, target.is_native), name, target)


@functools.cache
def linked_program(native: bool) -> linker.Program:
    return linker.link({name: _trimmed(name, native) for name in flashed_modules()})


def flashed_modules() -> list[str]:
    return [name for name in sources() if not name.startswith(_NOT_FLASHED)]


def _is_empty(tree: ast.Module) -> bool:
    return all(isinstance(statement, ast.Pass) for statement in tree.body)


def _files(program: linker.Program, target: Target) -> dict[str, bytes]:
    suffix = ".mpy" if target.compiled else ".py"
    return {
        source_path(module).removesuffix(".py") + suffix: _file(tree, module, target)
        for module, tree in program.items()
    }


def _file(tree: ast.Module, name: str, target: Target) -> bytes:
    text = trim.text_of(tree)
    return _compile(text, name, target) if target.compiled else text.encode()


@functools.cache
def _trimmed(module: str, native: bool) -> ast.Module:
    return trim.trim(sources()[module].read_text("utf-8"), _constants_of, native)


@functools.cache
def _constants_of(module: str) -> trim.Constants:
    path = sources().get(module) if module.startswith("denyut_") else None
    return trim.constants(path.read_text("utf-8"), _constants_of) if path else {}


def _compile(text: str, name: str, target: Target) -> bytes:
    def run(part: str) -> bytes:
        architecture = _THUMB if target.has_own_back_end else target.architecture
        return compile_text(part, name, architecture, target.native_version)

    return compile_module(text, run) if target.has_own_back_end else run(text)


@functools.cache
def ingredients() -> str:
    """A digest of all that decides what a build gives."""
    compiler = find_compiler()
    tools = Path(__file__).parent.rglob("*.py")
    digest = hashlib.sha256(repr((list(sources()), compiler and compiler.release)).encode())
    for path in (*sources().values(), *sorted(tools)):
        digest.update(path.read_bytes())
    return digest.hexdigest()
