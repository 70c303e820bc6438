"""`flash` on a board where a form of the code is wrong, crashes, hangs or does not fit."""

from contextlib import contextmanager, suppress
from unittest.mock import Mock

import pytest

from denyut.board import contents, identity, repl
from denyut.board.contents import GUARD, GUARD_PATH
from denyut.board.repl import BoardError, ScriptError, connect
from denyut.build import compiler
from denyut.build.compiler import Target, build_module
from denyut.build.cross import Compiler, find_compiler
from denyut.device import flash
from denyut.device.doctor import examine
from denyut.errors import DenyutError
from denyut.sim.process import Processor
from tests.support.boards import files_in, flash_quietly, lay_out, stock_board

CHAIN = """
from denyut_fw.ppg.chain import PpgChain
@micropython.viper
def fault(record: ptr32):
    {statement}
def open_chain(signal, folder, emit, channels):
    def spoilt(kind, record):
        if kind == 1:
            fault(record)
        emit(kind, record)
    return PpgChain(folder, spoilt, channels)
"""
WRONG, CRASH, HANG = "record[5] ^= 1", "ptr32(8)[0] = 0", "while True: pass"


@pytest.fixture(autouse=True)
def needs_an_emitter(flashed):
    if not contents.native_application_modules(flashed):
        pytest.skip("this MicroPython has no native emitter")


def spoil(monkeypatch, source, module="chain", plain_too=False):
    honest = contents.code_files

    def code_files(target):
        spoilt = {f"lib/denyut_fw/{module}.mpy": build_module(source, module, target)}
        return honest(target) | (spoilt if target.is_native or plain_too else {})

    monkeypatch.setattr(contents, "code_files", code_files)


@contextmanager
def powered(folder):
    """A board that may die before its simulator ends."""
    with suppress(DenyutError), stock_board(folder) as simulator, connect(simulator.url) as board:
        yield board


def test_wrong_machine_code_gives_way_to_bytecode_until_a_retry(board, monkeypatch):
    with monkeypatch.context() as patch:
        spoil(patch, CHAIN.format(statement=WRONG))
        said = flash_quietly(board)
    assert said.index("PEAK is") < said.index("as bytecode") < said.index("Self-test passed")
    assert "whose self-test failed: " in (said := flash_quietly(board))
    assert "Copied 0 of" in said
    findings = examine(board)
    assert "machine code failed its self-test" in [next(findings) for _ in range(2)][1].text
    assert "machine code.\nSelf-test passed" in flash_quietly(board, retry=True)
    assert "Passing over" not in flash_quietly(board)


@pytest.mark.parametrize("statement", [CRASH, pytest.param(HANG, marks=pytest.mark.slow)])
def test_after_a_crash_or_hang_the_same_command_goes_on(flashed, tmp_path, monkeypatch, statement):
    lay_out(tmp_path, flashed)
    spoil(monkeypatch, CHAIN.format(statement=statement))
    errors = []
    with monkeypatch.context() as patch, powered(tmp_path) as board:
        patch.setattr(repl, "_KNOCKS", 1)
        if statement == HANG:
            patch.setattr(Processor, "interrupt", lambda _: None)  # on a chip, Ctrl-C would wait
            board._port.timeout = 5
        try:
            flash_quietly(board)
        except BoardError as error:
            errors.append(str(error))
    assert "crashed or hung in the self-test" in errors[0]
    assert "repeat this command" in errors[0]
    with stock_board(tmp_path) as simulator, connect(simulator.url) as board:
        with pytest.raises(ScriptError, match="flashing did not finish"):
            board.run("import main")
        said = flash_quietly(board)
    assert "self-test failed: the board crashed or hung" in said
    assert "as bytecode.\nSelf-test passed" in said
    assert GUARD_PATH not in files_in(tmp_path)


@pytest.mark.slow
def test_a_board_that_restarts_by_itself_needs_no_second_run(board, monkeypatch):
    spoil(monkeypatch, "import machine; machine.reset()")
    monkeypatch.setattr(repl, "_PATIENCE_S", 5)
    board.recover()
    said = flash_quietly(board)
    assert "Self-test failed: the board crashed or hung" in said
    assert "as bytecode.\nSelf-test passed" in said


def test_the_application_s_machine_code_must_fit_beside_the_core_s(board, monkeypatch):
    source = "@micropython.viper\ndef kernel(): pass\nraise MemoryError('no room')"
    spoil(monkeypatch, source, "drivers/large")
    said = flash_quietly(board)
    assert "Self-test failed: too little memory" in said
    assert "as bytecode.\nSelf-test passed" in said


def test_ctrl_c_in_the_self_test_blames_no_form(board, simulator, monkeypatch):
    spoil(monkeypatch, "raise KeyboardInterrupt")
    monkeypatch.setattr(flash.Failures, "note", Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        flash_quietly(board)
    assert not list(simulator.folder.rglob("*.failed"))


def test_a_board_that_fails_in_every_form_is_switched_off(board, simulator, monkeypatch):
    spoil(monkeypatch, CHAIN.format(statement=WRONG), plain_too=True)
    with pytest.raises(BoardError, match="fails its self-test"):
        flash_quietly(board)
    assert files_in(simulator.folder)[GUARD_PATH] == GUARD
    assert not list(simulator.folder.rglob("*.failed"))


def with_compiler(monkeypatch, found):
    for module in (compiler, flash):
        monkeypatch.setattr(module, "find_compiler", lambda *_: found)


@pytest.mark.slow
def test_without_mpy_cross_the_board_compiles_source(board, simulator, monkeypatch):
    with_compiler(monkeypatch, None)
    said = flash_quietly(board)
    assert "no mpy-cross" in said
    assert "as source for the board's viper.\nSelf-test passed" in said
    assert not list(simulator.folder.rglob("*.mpy"))
    assert all(finding.good is not False for finding in examine(board))
    monkeypatch.setattr(identity, "build_module", lambda *_: b"def is_right(): return False")
    assert identity.identify(board).target == Target(compiled=False)


def test_a_faulty_mpy_cross_makes_no_machine_code(monkeypatch):
    with_compiler(monkeypatch, Compiler(find_compiler().path, 26))
    assert Target.from_mpy(0x1F06) == Target()
