"""`denyut download`, against the simulated board."""

import json
from pathlib import Path

import pytest

from denyut.board.repl import BoardError, connect
from denyut.device.download import download
from denyut.errors import DenyutError
from denyut.recordings.board_log import read_log
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.simulator import Simulator
from denyut_shared.records import ppg_reading
from denyut_shared.wire_reader import Event, Reader
from tests.support import simulation
from tests.support.boards import files_in, flash_quietly, lay_out, stock_board

pytestmark = simulation.needs_micropython

LOG = (Path(__file__).parents[1] / "recordings" / "samples" / "log_v1.dlog").read_bytes()
LONG = bytes(range(256)) * 120  # it takes several requests
LOGS = {"logs/0001.dlog": LOG, "logs/0002.dlog": LONG}
OTHERS = {"logs/0003.dlog": b"", "logs/notes.txt": b"the owner's"}


@pytest.fixture
def disk(tmp_path):
    lay_out(tmp_path / "board", LOGS | OTHERS)
    return tmp_path / "board"


@pytest.fixture
def board(disk):
    with stock_board(disk) as simulator, connect(simulator.url) as connected:
        yield connected


def test_the_command_fetches_checks_and_deletes_only_when_told(denyut, disk, tmp_path):
    with stock_board(disk) as simulator:
        first = denyut("download", "--port", simulator.url, cwd=tmp_path).stdout
        assert files_in(disk) == LOGS | OTHERS
        second = denyut("download", "--port", simulator.url, "--delete", cwd=tmp_path).stdout
    assert files_in(disk) == OTHERS
    assert files_in(tmp_path / "logs") == {"0001.dlog": LOG, "0002.dlog": LONG}
    assert "0001.dlog: fetched; 0:02:24 of PPG; all checksums hold" in first
    assert "0002.dlog: fetched; the copy is exact, but this is not a board's log" in first
    assert "0001.dlog: already here, deleted from the board" in second


def test_another_log_of_the_same_name_is_not_overwritten(board, tmp_path):
    lay_out(tmp_path / "out", {"0001.dlog": b"last week's"})
    for _ in range(2):
        names = [fetched.path.name for fetched in download(board, tmp_path / "out")]
        assert names == ["0001-2.dlog", "0002.dlog"]
    assert files_in(tmp_path / "out") == dict(zip(names, [LOG, LONG], strict=True)) | {
        "0001.dlog": b"last week's"
    }


def test_nothing_is_deleted_that_could_not_be_saved(board, disk, tmp_path):
    (tmp_path / "file").write_text("in the way")
    with pytest.raises(DenyutError, match="cannot write"):
        list(download(board, tmp_path / "file" / "out", delete=True))
    assert files_in(disk) == LOGS | OTHERS


@pytest.mark.parametrize("garbled", [1, 99])
def test_a_garbled_transfer_is_tried_again_and_never_kept(board, disk, tmp_path, garbled):
    run, left = board.run, iter(range(garbled))

    def noisy(code):
        text = run(code)
        spoiled = code.startswith("_send") and next(left, None) is not None
        return text.swapcase() if spoiled else text

    board.run = noisy
    if garbled == 1:
        assert [fetched.content for fetched in download(board, tmp_path / "out")] == [LOG, LONG]
    else:
        with pytest.raises(BoardError, match="garbled"):
            list(download(board, tmp_path / "out", delete=True))
        assert files_in(disk) == LOGS | OTHERS and not (tmp_path / "out").exists()


def test_a_running_log_is_fetched_to_its_last_second(tmp_path):
    lay_out(tmp_path / "board", {"denyut.json": json.dumps({"log": True}).encode()})
    reader, readings = Reader(), []
    with Simulator(pulse(30), tmp_path / "board", fast=True, loop=True) as simulator:
        with simulation.connect(simulator) as port:
            port.sendall(b"\n")
            while len(readings) < 12:
                events = (m for m in reader.feed(port.recv(4096)) if isinstance(m, Event))
                readings += [event.record for event in events if event.kind == ppg_reading.KIND]
        with connect(simulator.url) as board:
            fetched, *_ = download(board, tmp_path / "out")
    log = read_log(fetched.path)
    logged = [record[1:] for kind, record in log.events if kind == ppg_reading.KIND]
    assert logged[: len(readings)] == [record[1:] for record in readings] and log.notes == ()


@pytest.mark.slow
def test_flash_keeps_the_logs(board, disk):
    flash_quietly(board, settings={"log": True})
    assert files_in(disk).items() >= (LOGS | OTHERS).items()
