"""Writes what `mip install` needs: the list of files, and the answers for a first start.

Run it after adding, moving or removing a firmware module, or changing a table or a chain's output.
"""

import json
import tempfile
import tomllib
from pathlib import Path

from denyut import tables
from denyut.files import write_atomically
from denyut_fw.chain import open_chain
from denyut_fw.selftest import channels_of
from denyut_fw.source.known_answer import checksum_of_events, checksum_of_tables
from denyut_shared.table import TableError

ROOT = Path(__file__).parent.parent
_PACKAGES = (ROOT / "firmware/denyut_fw", ROOT / "shared/denyut_shared")
_ANSWERS = "firmware/first_start.json"  # outside the package, so that only `mip` installs it


def texts() -> dict[str, str]:
    """The content of each file, by its path in the repository."""
    return {"package.json": _package_text(), _ANSWERS: _answers_text()}


def _package_text() -> str:
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    urls = [
        [path.relative_to(package.parent).as_posix(), path.relative_to(ROOT).as_posix()]
        for package in _PACKAGES
        for path in package.rglob("*")
        if path.suffix in (".py", ".dnt")
    ]
    urls.append(["denyut_fw/first_start.json", _ANSWERS])
    rows = ",\n".join(f"    {json.dumps(pair)}" for pair in sorted(urls))
    return f'{{\n  "version": "{version}",\n  "urls": [\n{rows}\n  ]\n}}\n'


def _answers_text() -> str:
    """All tables, then no estimator: that answer still holds on a board with other models."""
    answers = {}
    for signal in ("ppg", "ecg"):
        optional = [name for name in tables.shipped(signal) if _can_be_omitted(signal, name)]
        answers[signal] = [_case(signal, []), *[_case(signal, optional)] * bool(optional)]
    return json.dumps({"version": 1} | answers, indent=1) + "\n"


def _can_be_omitted(signal: str, name: str) -> bool:
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        for table, content in (tables.shipped(signal) | {name: b"damaged"}).items():
            Path(folder, table).write_bytes(content)
        try:
            open_chain(signal, folder, print, channels_of(signal), [name])
        except TableError:
            return False
    return True


def _case(signal: str, omitted: list[str]) -> dict[str, object]:
    folder = str(tables.SHIPPED)
    return {
        "omit": omitted,
        "tables": checksum_of_tables(signal, folder, omitted),
        "events": checksum_of_events(open_chain, signal, folder, omitted),
    }


if __name__ == "__main__":
    for name, text in texts().items():
        write_atomically(ROOT / name, text)
