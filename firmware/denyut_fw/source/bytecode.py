"""Loads the firmware's source without its viper decorators. The files stay as they are."""

import io
import os
import sys

try:
    from vfs import mount, umount
except ImportError:  # before MicroPython 1.23
    from os import mount, umount  # type: ignore[attr-defined]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _WithoutViper:
    """A package's folder as a file system, with just what `import` asks of one."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def mount(self, *_: object) -> None:
        pass

    umount = mount

    def stat(self, path: str) -> "Any":
        return os.stat(self._folder + path)

    def open(self, path: str, mode: str) -> "Any":
        with open(self._folder + path, "rb") as file:
            return io.BytesIO(file.read().replace(b"@micropython.viper", b""))


def load_as_bytecode() -> None:
    """Lead all later imports through the filter. Raises OSError where there is no source."""
    for name in ("denyut_shared", "denyut_fw"):
        __import__(name)
        package: Any = sys.modules[name]
        os.stat(package.__path__ + "/__init__.py")
        view = "/." + name
        try:
            umount(view)  # left from an earlier import
        except OSError:
            pass
        mount(_WithoutViper(package.__path__), view)
        package.__path__ = view
