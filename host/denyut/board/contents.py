"""What belongs on a board, given what it holds and what its owner asks for."""

import json
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import denyut_fw
from denyut import tables
from denyut.board.storage import PART, Storage
from denyut.build.compiler import Target, build, build_linked, flashed_modules, source_path, sources
from denyut.errors import DenyutError
from denyut_shared import settings

MAIN = "main.py"
PACKAGES = ("lib/denyut_fw", "lib/denyut_shared")
ROOTS = (*PACKAGES, MAIN, settings.PATH, MAIN + PART, settings.PATH + PART)

# MicroPython prefers source to a compiled file, so while this one stands only the self-test can
# start Denyut: neither a mix of two releases nor untested code ever shows a reading.
SELF_TEST_PASS = "denyut_self_test"
GUARD_PATH = "lib/denyut_fw/__init__.py"
GUARD = f"""import sys
if "{SELF_TEST_PASS}" not in sys.modules:
    raise ImportError("denyut: flashing did not finish; run `denyut flash` again")
""".encode()

_APPLICATION = ("lib/denyut_fw/app/", "lib/denyut_fw/drivers/")
_OWN = ".own"  # an empty file beside a table that the owner put there, so that updates keep it


def main_script() -> bytes:
    """The application's `main.py`: inside the package once installed, else in the checkout."""
    packed = Path(__file__).with_name("main.py.txt")
    return (packed if packed.exists() else Path(denyut_fw.__path__[0]).with_name(MAIN)).read_bytes()


def code_files(target: Target) -> dict[str, bytes]:
    """Source is not linked, because a board needs heap for all of a module to compile it."""
    files = build_linked(target) if target.compiled else build(target, flashed_modules())
    return {f"lib/{path}": content for path, content in files.items()}


def native_application_modules(code: Mapping[str, bytes]) -> list[str]:
    """The modules in `code` that need executable memory, besides those of the core."""
    return [
        path.removeprefix("lib/").rpartition(".")[0].replace("/", ".")
        for path, content in code.items()
        if path.startswith(_APPLICATION) and _has_machine_code(path, content)
    ]


def _has_machine_code(path: str, content: bytes) -> bool:
    if path.endswith(".mpy"):
        return content[2] >> 2 != 0  # the header's architecture
    return b"@micropython.viper" in content


def installed_as_source(storage: Storage) -> bool:
    """Whether the board holds the unchanged source files, as `mip` leaves them."""
    checked = [
        storage.holds(place, path.read_bytes())
        for module, path in sources().items()
        if (place := f"lib/{source_path(module)}") in storage.digests
    ]
    return bool(checked) and all(checked)


def shipped_tables() -> dict[str, bytes]:
    return tables.shipped("ppg") | tables.shipped("ecg")


def table_files(own: Mapping[str, bytes]) -> dict[str, bytes]:
    """The shipped tables with the owner's over them. Each mark comes after its table."""
    named = shipped_tables() | dict(own) | {name + _OWN: b"" for name in own}
    return {f"{settings.TABLES}/{name}": content for name, content in named.items()}


def tables_on(storage: Storage, signal: str) -> dict[str, bytes]:
    """The board's tables for `signal`, by file name. A shipped one need not be fetched."""
    shipped, found = tables.shipped(signal), {}
    for path in storage.digests:
        name = path.removeprefix(f"{settings.TABLES}/")
        if name.startswith(signal) and name.endswith(".dnt"):
            known = shipped.get(name, b"")
            found[name] = known if storage.holds(path, known) else storage.read(path) or b""
    return found


def own_tables(storage: Storage) -> dict[str, bytes]:
    """The owner's tables that are on the board, by file name."""
    found = {}
    for mark in storage.digests:
        if mark.startswith(settings.TABLES) and mark.endswith(_OWN):
            path = mark.removesuffix(_OWN)
            if content := storage.read(path):
                found[PurePosixPath(path).name] = content
    return found


def changed_settings(content: bytes | None, changes: Mapping[str, Any]) -> bytes | None:
    """A settings file with `changes` made, and checked. With none to make, it stays as it is."""
    try:
        if not changes:
            settings.parse(content or b"{}")
            return content
        given = _as_object(content or b"{}") | dict(changes)
        given = {key: value for key, value in given.items() if value is not None}
        settings.check(given)
    except settings.SettingsError as error:
        raise DenyutError(f"{error}; mend it with --set or --settings") from error
    return json.dumps({"version": settings.VERSION} | given, indent=1).encode() + b"\n"


def _as_object(content: bytes) -> dict[str, Any]:
    try:
        given = json.loads(content)
    except (ValueError, RecursionError):
        given = None
    return given if isinstance(given, dict) else settings.parse(content)  # which says what is wrong


def signal_in(content: bytes | None) -> str:
    """The signal that a checked settings file selects."""
    return settings.signal_of(settings.parse(content or b"{}")["sensor"])
