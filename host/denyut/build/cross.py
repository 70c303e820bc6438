"""Finds and runs mpy-cross, for which not every computer has a wheel."""

import functools
import importlib.util
import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from denyut.errors import DenyutError

NEWEST_NATIVE_VERSION = 3  # MicroPython 1.23 and later

_OLDER = {1: "v1.20.0", 2: "v1.22.0"}  # the compilers in the wheel's archive, by native version
_FAULTY = range(24, 28)  # each of 1.24 to 1.27 makes wrong machine code for some chip
_PROGRAM = "mpy-cross" + ".exe" * (sys.platform == "win32")


class Compiler(NamedTuple):
    path: Path
    release: int  # 28 for 1.28

    @property
    def has_sound_viper(self) -> bool:
        return self.release not in _FAULTY


@functools.cache
def find_compiler(native_version: int = NEWEST_NATIVE_VERSION) -> Compiler | None:
    """One that runs on this computer and writes files of version 6.`native_version`."""
    package = importlib.util.find_spec("mpy_cross")
    if package is None or package.origin is None:
        return None
    folder = Path(package.origin).parent
    path = folder / "archive" / _OLDER[native_version] if native_version in _OLDER else folder
    path /= _PROGRAM
    with suppress(OSError):
        if not os.access(path, os.X_OK):
            path.chmod(0o755)  # the wheel ships its older compilers without the execute bit
        banner = subprocess.run([path, "--version"], capture_output=True, text=True).stdout
        if found := re.search(rf"MicroPython v?1\.(\d+).* mpy v6\.{native_version}\b", banner):
            return Compiler(path, int(found[1]))
    return None


def compile_text(text: str, name: str, architecture: str | None, native_version: int) -> bytes:
    """The .mpy file of source `text`. Tracebacks will call it `name`."""
    compiler = find_compiler(native_version)
    if compiler is None:
        raise DenyutError("this needs mpy-cross; install it with `pip install -U mpy-cross`")
    options = ["-O3", "-s", name]  # -O3 leaves out line numbers
    if architecture:
        options.append(f"-march={architecture}")
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        source = Path(folder, "module.py")
        source.write_text(text, "utf-8")
        done = subprocess.run([compiler.path, *options, source], capture_output=True, text=True)
        if done.returncode:
            form = architecture or "bytecode"
            raise DenyutError(f"mpy-cross cannot compile {name} to {form}:\n{done.stderr}")
        return source.with_suffix(".mpy").read_bytes()
