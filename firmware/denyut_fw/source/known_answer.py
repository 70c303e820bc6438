"""The test at a first start: a chain must give the checksum that it gave on CPython."""

import os
from binascii import crc32

from denyut_fw.selftest import BLOCK, SECONDS, KnownSignal, channels_of
from denyut_shared.viper import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container
    from typing import Any

    from denyut_shared.viper import ptr32


def passes(
    open_chain: "Callable[..., Any]",
    signal: str,
    folder: str,
    omitted: "Container[str]",
    cases: "list[dict[str, Any]]",
) -> "bool | None":
    """Try the first case that fits the tables and loads nothing `omitted`. None if none does."""
    for case in cases:
        if any(name in omitted and name not in case["omit"] for name in _tables(signal, folder)):
            continue
        if checksum_of_tables(signal, folder, case["omit"]) == case["tables"]:
            return checksum_of_events(open_chain, signal, folder, case["omit"]) == case["events"]
    return None


def checksum_of_tables(signal: str, folder: str, omitted: "Container[str]") -> int:
    checksum = 0
    for name in _tables(signal, folder):
        if name not in omitted:
            with open(folder + "/" + name, "rb") as file:
                file.seek(max(file.seek(0, 2) - 4, 0))  # a table ends in its own checksum
                checksum = crc32(name.encode() + file.read(), checksum)
    return checksum


def checksum_of_events(
    open_chain: "Callable[..., Any]", signal: str, folder: str, omitted: "Container[str]"
) -> int:
    checksum = 0

    def emit(kind: int, record: "ptr32") -> None:
        nonlocal checksum
        checksum = crc32(bytes([kind]) + bytes(record), checksum)

    chain = open_chain(signal, folder, emit, channels_of(signal), omitted)
    known = KnownSignal(signal, chain.rate, SECONDS * chain.rate // BLOCK)
    frame = words(2 + BLOCK * channels_of(signal))
    while known.readinto(frame):
        chain.push(memoryview(frame)[2:], BLOCK)
    chain.flush()
    return checksum


def _tables(signal: str, folder: str) -> "list[str]":
    names = os.listdir(folder)
    return sorted(name for name in names if name.startswith(signal) and name.endswith(".dnt"))
