"""The known-answer test: a board must find in a known signal exactly what CPython finds."""

import tempfile
from array import array
from binascii import crc32
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from denyut.board.contents import SELF_TEST_PASS
from denyut.board.repl import Board, BoardError, ScriptError
from denyut.engines.board import printed_events
from denyut.engines.compare import first_difference
from denyut.engines.job import parse_events
from denyut.errors import DenyutError
from denyut.recordings.stream import Event
from denyut_fw.replay import Replay
from denyut_fw.selftest import BLOCK, SECONDS, KnownSignal, channels_of
from denyut_shared.table import TableError

CRASHED = "the board crashed or hung"

# The board keeps `record` itself, so that it outlasts a crash but not a computer that went away.
_TEST = """
import gc, os, sys
from binascii import crc32
sys.modules[{guard_pass!r}] = sys
record, checksum = {record!r}, 0
def test():
    from denyut_fw.replay import Replay, lock, print_words, unlock
    from denyut_fw.selftest import KnownSignal
    def write(items):
        global checksum
        unlock()
        checksum = crc32(items, checksum)
        lock()
        print_words(items)
    replay = Replay({folder!r}, {answer.signal!r}, {channels}, {block}, write)
    replay.play(KnownSignal({answer.signal!r}, {answer.rate}, {answer.frames}))
if record:
    with open(record, "w") as file:
        file.write({crashed!r})
try:
    test()
    for name in {also_load!r}:
        gc.collect()
        try:
            __import__(name)
        except ImportError:
            pass
except KeyboardInterrupt:
    if record:
        os.remove(record)
    raise
if record and checksum == {answer.checksum}:
    os.remove(record)
"""


class CrashError(BoardError):
    """The board stopped answering in the self-test, and only a reset will bring it back."""


class KnownAnswer(NamedTuple):
    signal: str
    rate: int
    frames: int
    events: list[Event]
    checksum: int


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
    frames = SECONDS * rate // BLOCK
    replay.play(KnownSignal(signal, rate, frames))
    return KnownAnswer(signal, rate, frames, parse_events(written.tobytes()), crc32(written))


def find_fault(
    board: Board,
    folder: str,
    answer: KnownAnswer,
    also_load: Sequence[str] = (),
    record: str | None = None,
) -> str | None:
    """How the board's core, on the tables in its `folder`, departs from `answer`, if it does.

    The modules in `also_load` must fit beside it. The file `record` stays on the board unless the
    test passes or is interrupted. The board's heap is empty afterwards.
    """
    script = _TEST.format(
        guard_pass=SELF_TEST_PASS,
        record=record,
        crashed=CRASHED,
        folder=folder,
        answer=answer,
        channels=channels_of(answer.signal),
        block=BLOCK,
        also_load=list(also_load),
    )
    board.soft_reset()
    try:
        fault = _run(board, script, answer.events)
        board.soft_reset()
    except BoardError:
        try:
            board.recover()  # enough for a board that restarted by itself, or hangs in bytecode
        except BoardError as error:
            raise CrashError(f"{CRASHED} in the self-test") from error
        return CRASHED
    return fault


def _run(board: Board, script: str, expected: list[Event]) -> str | None:
    try:
        return first_difference(expected, printed_events(board.run(script)))
    except ScriptError as error:
        lacks_memory = error.exception.startswith("MemoryError")
        return f"too little memory ({error.exception})" if lacks_memory else error.exception
    except (ValueError, OverflowError, IndexError):
        return "the board printed something else than events"
