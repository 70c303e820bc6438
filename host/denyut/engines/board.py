"""The core on a board at its raw REPL, real or emulated."""

from array import array

from denyut.board.contents import code_files
from denyut.board.repl import Board, BoardError, ScriptError
from denyut.engines.base import Engine, UnavailableError, explain_failure
from denyut.engines.emulator import PICO, EmulatedBoard, EmulatedPico, find_image
from denyut.engines.job import Job, parse_events
from denyut.errors import DenyutError, require
from denyut.recordings.stream import Event

_PIECE_BYTES = 3072  # of the stream at a time, so that its length is not bound by the board's heap

_OPEN = """
from io import BytesIO
from denyut_fw.replay import Replay, print_words
replay = Replay({folder!r}, {job.signal!r}, {job.channels}, {job.block}, print_words)
"""


def printed_events(text: str) -> list[Event]:
    return parse_events(array("I", map(int, text.split())).tobytes())


def play(board: Board, folder: str, job: Job) -> list[Event]:
    """Send the job's samples through the board's core, with the tables in the board's `folder`."""
    stream, printed = job.stream(), []
    step = max(_PIECE_BYTES // job.frame_bytes, 1) * job.frame_bytes
    try:
        board.run(_OPEN.format(folder=folder, job=job))
        for start in range(0, len(stream), step):
            piece = board.expression_for(stream[start : start + step])
            printed.append(board.run(f"replay.play(BytesIO({piece}), False)"))
        printed.append(board.run("replay.play(BytesIO())\ndel replay"))
    except ScriptError as error:
        if error.exception.startswith("ImportError"):
            raise BoardError("Denyut is not whole on the board; run `denyut flash`") from error
        raise explain_failure("the board", error.traceback) from error
    return printed_events("".join(printed))


class PicoEngine(Engine):
    """The emulated Pico: real Thumb code, but this computer takes some 30 times as long."""

    name = "pico"

    def __init__(self) -> None:
        try:
            find_image()
            require("rp2040py", "pico")
            code = code_files(PICO)
        except DenyutError as error:
            raise UnavailableError(str(error)) from error
        self._board = EmulatedBoard(EmulatedPico(code))
        self._board.run("import os\nos.mkdir('job')")
        self._tables: dict[str, bytes] = {}

    def run(self, job: Job) -> list[Event]:
        if job.tables != self._tables:
            self._board.run("for name in os.listdir('job'): os.remove('job/' + name)")
            for name, content in job.tables.items():
                self._board.write_file(f"job/{name}", content)
            self._tables = dict(job.tables)
        return play(self._board, "job", job)
