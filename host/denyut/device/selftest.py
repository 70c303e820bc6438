"""The known-answer test: a board must find in a known signal exactly what CPython finds."""

import tempfile
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from denyut.board.repl import Board, ScriptError
from denyut.engines.board import open_replay, printed_events
from denyut.engines.compare import first_difference
from denyut.engines.job import parse_events
from denyut.errors import DenyutError
from denyut.recordings.stream import Event
from denyut_fw.replay import Replay
from denyut_fw.selftest import BLOCK, KnownSignal, channels_of
from denyut_shared.table import TableError

_SECONDS = 16  # enough beats for every shipped model to answer


class KnownAnswer(NamedTuple):
    signal: str
    rate: int
    frames: int
    events: list[Event]


def known_answer(signal: str, tables: Mapping[str, bytes]) -> KnownAnswer:
    """What a board must answer. Tables that do not belong together are refused here, by name."""
    written = array("I")
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        for name, content in tables.items():
            Path(folder, name).write_bytes(content)
        try:
            replay = Replay(folder, signal, channels_of(signal), BLOCK, written.extend)
        except TableError as error:
            raise DenyutError(str(error).removeprefix(f"{folder}/")) from error
    rate = replay.chain.rate
    frames = _SECONDS * rate // BLOCK
    replay.play(KnownSignal(signal, rate, frames))
    return KnownAnswer(signal, rate, frames, parse_events(written.tobytes()))


def find_fault(board: Board, folder: str, answer: KnownAnswer) -> str | None:
    """How the board's core, on the tables in its `folder`, departs from `answer`, if it does."""
    try:
        open_replay(board, folder, answer.signal, channels_of(answer.signal), BLOCK)
        printed = board.run(
            "from denyut_fw.selftest import KnownSignal\n"
            f"replay.play(KnownSignal({answer.signal!r}, {answer.rate}, {answer.frames}))"
        )
    except ScriptError as error:
        return error.exception
    return first_difference(answer.events, printed_events(printed))
