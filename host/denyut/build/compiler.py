"""Compiles the firmware to suit a board's MicroPython."""

import ast
import functools
import hashlib
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import mpy_cross

import denyut_fw
import denyut_shared
from denyut.build import linker, trim
from denyut.build.cache import cached
from denyut.build.thumb.module import compile_module
from denyut.errors import DenyutError

# In the order of the numbers in `sys.implementation._mpy`.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
_HOST_ONLY = {"denyut_shared.wire_reader"}
_BYTECODE_VERSION = 6  # MicroPython 1.19 and later
_NEWEST_NATIVE_VERSION = 3  # MicroPython 1.23 and later
_OLDER_COMPILERS = {0: "v1.19", 1: "v1.20.0", 2: "v1.22.0"}  # by native version


@dataclass(frozen=True)
class Target:
    """What a runtime can load."""

    architecture: str | None = None  # None: no machine code, so the kernels run as bytecode
    native_version: int = _NEWEST_NATIVE_VERSION
    compiled: bool = True  # False: it needs source
    viper_only: bool = (
        False  # leave the kernels to viper, even where `denyut.build.thumb` could do better
    )

    @classmethod
    def from_mpy(cls, mpy: int) -> "Target":
        """The best target for a board whose `sys.implementation._mpy` is `mpy` (0 if absent)."""
        architecture = dict(enumerate(_ARCHITECTURES)).get(mpy >> 10 & 0xF)
        native_version = mpy >> 8 & 3
        if mpy & 0xFF != _BYTECODE_VERSION:
            return cls(architecture, compiled=False)
        if architecture and _can_run(_compiler(native_version)):
            return cls(architecture, native_version)
        return cls()

    @property
    def is_native(self) -> bool:
        return self.architecture is not None

    @property
    def has_own_back_end(self) -> bool:
        return self == Target("armv6m")

    @property
    def fallbacks(self) -> "list[Target]":
        """Itself, then ever plainer targets that the same board can load."""
        viper = [replace(self, viper_only=True)] * self.has_own_back_end
        return [self, *viper, *[Target(compiled=self.compiled)] * self.is_native]

    def __str__(self) -> str:
        if not self.compiled:
            return "source"
        if not self.architecture:
            return "bytecode"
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
        (_ingredients(), target, chosen),
        lambda: _files({module: _trimmed(module, target.is_native) for module in chosen}, target),
    )


def build_linked(target: Target) -> dict[str, bytes]:
    """The firmware as it is flashed: the same behaviour in far less heap."""
    return cached(
        (_ingredients(), target), lambda: _files(linked_program(target.is_native), target)
    )


def build_module(source: str, name: str, target: Target) -> bytes:
    """The file for any source. Tracebacks will call it `name`."""
    return _file(trim.trim(source, _constants_of, target.is_native), name, target)


@functools.cache
def linked_program(native: bool) -> linker.Program:
    return linker.link(
        {name: _trimmed(name, native) for name in sources() if name not in _HOST_ONLY}
    )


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


def _compiler(native_version: int) -> Path:
    newest = Path(mpy_cross.__file__).parent / ("mpy-cross" + ".exe" * (sys.platform == "win32"))
    if native_version in _OLDER_COMPILERS:
        return newest.parent / "archive" / _OLDER_COMPILERS[native_version] / newest.name
    return newest


def _can_run(program: Path) -> bool:
    if not os.access(program, os.X_OK):
        with suppress(OSError):  # the wheel ships its older compilers without the execute bit
            program.chmod(0o755)
    return os.access(program, os.X_OK)


def _compile(text: str, name: str, target: Target) -> bytes:
    run = functools.partial(_run_mpy_cross, name=name, target=target)
    return compile_module(text, run) if target.has_own_back_end else run(text)


def _run_mpy_cross(text: str, name: str, target: Target) -> bytes:
    options = ["-O3", "-s", name]  # -O3 leaves out line numbers
    if target.architecture:
        options.append(f"-march={target.architecture}")
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        source = Path(folder, "module.py")
        source.write_text(text, "utf-8")
        command = [str(_compiler(target.native_version)), *options, str(source)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise DenyutError(f"mpy-cross cannot compile {name} to {target}:\n{done.stderr}")
        return source.with_suffix(".mpy").read_bytes()


@functools.cache
def _ingredients() -> str:
    """A digest of all that decides what a build gives."""
    tools = Path(__file__).parent.rglob("*.py")
    digest = hashlib.sha256(repr((list(sources()), version("mpy-cross"))).encode())
    for path in (*sources().values(), *sorted(tools)):
        digest.update(path.read_bytes())
    return digest.hexdigest()
