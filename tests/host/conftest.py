import pytest

from denyut.board.repl import connect
from denyut.engines.unix import find_micropython
from tests.support.boards import flashed_files, lay_out, stock_board


@pytest.fixture(scope="session")
def flashed(tmp_path_factory):
    """The files of a freshly flashed board."""
    if not find_micropython():
        pytest.skip("no `micropython` on PATH")
    return flashed_files(tmp_path_factory.mktemp("flashed"))


@pytest.fixture
def simulator(flashed, tmp_path):
    lay_out(tmp_path / "board", flashed)
    with stock_board(tmp_path / "board") as simulator:
        yield simulator


@pytest.fixture
def board(simulator):
    """A flashed, simulated board at its REPL. Its files are in `simulator.folder`."""
    with connect(simulator.url) as board:
        yield board
