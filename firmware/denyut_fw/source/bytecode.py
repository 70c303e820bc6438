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

_VIEW = "/.denyut"
_NO_SUCH_FILE = 2


class _WithoutViper:
    """The packages as a file system, with just what `import` asks of one."""

    def __init__(self) -> None:
        self.folders: dict[str, str] = {}

    def mount(self, *_: object) -> None:
        pass

    umount = mount

    def stat(self, path: str) -> "Any":
        return os.stat(self._real(path))

    def open(self, path: str, mode: str) -> "Any":
        with open(self._real(path), "rb") as file:
            return io.BytesIO(file.read().replace(b"@micropython.viper", b""))

    def _real(self, path: str) -> str:
        package = path.split("/")[1]
        if package not in self.folders:
            raise OSError(_NO_SUCH_FILE)
        return self.folders[package] + path[1 + len(package) :]


def load_as_bytecode() -> None:
    """Lead all later imports through the filter. Raises OSError where there is no source."""
    view = _WithoutViper()
    for name in ("denyut_shared", "denyut_fw"):
        package: Any = __import__(name)
        view.folders[name] = package.__path__
        view.stat("/%s/__init__.py" % name)
        package.__path__ = _VIEW + "/" + name
    try:
        umount(_VIEW)  # left from an earlier import
    except OSError:
        pass
    mount(view, _VIEW)
    sys.path.insert(0, _VIEW)  # 1.20 searches this anew, and passes over `__path__`
