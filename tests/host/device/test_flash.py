import json
import socket

import pytest

from denyut import tables
from denyut.board import contents, repl
from denyut.board.contents import GUARD, GUARD_PATH
from denyut.board.identity import identify
from denyut.board.repl import BoardError, ScriptError
from denyut.errors import DenyutError
from denyut.tables.design.ppg import design
from denyut.tables.design.spo2 import curve_table
from denyut.tables.person import pressure_tables
from denyut_shared.settings import PATH, TABLES
from tests.support.boards import files_in, flash_quietly, lay_out

CHAIN = "lib/denyut_fw/ppg/chain.mpy"
CURVE = {"ppg_spo2.dnt": curve_table(108, -22, True)}


def changes(before, after):
    return {name for name, _ in before.items() ^ after.items()}


def test_a_second_flash_copies_nothing_and_still_tests(board, simulator, flashed):
    said = flash_quietly(board)
    assert "Copied 0 of" in said
    assert "Self-test passed" in said
    assert files_in(simulator.folder) == flashed
    assert not [name for name in flashed if name.endswith(".py") and name != "main.py"]


def test_a_table_changes_alone_and_stays_until_it_is_dropped(board, simulator, flashed):
    flash_quietly(board, tables=CURVE)
    own = files_in(simulator.folder)
    assert changes(flashed, own) == {f"{TABLES}/ppg_spo2.dnt", f"{TABLES}/ppg_spo2.dnt.own"}
    assert "Keeping your ppg_spo2.dnt" in flash_quietly(board)
    assert files_in(simulator.folder) == own
    flash_quietly(board, default_tables=True)
    assert files_in(simulator.folder) == flashed


def test_a_new_model_takes_the_old_one_s_person_away(board, simulator):
    flash_quietly(board, tables=pressure_tables(age=50, sex="female"))
    assert (simulator.folder / TABLES / "ppg_person.dnt").exists()
    said = flash_quietly(board, tables=pressure_tables(tables.SHIPPED / "ppg_pressure.dnt"))
    assert "Dropping the age" in said
    assert not (simulator.folder / TABLES / "ppg_person.dnt").exists()


def test_another_profile_passes_the_self_test(board):
    assert "Self-test passed" in flash_quietly(board, tables={"ppg.dnt": design(50)})


def test_settings_are_merged_and_the_signal_chooses_the_sensor(board, simulator):
    def settings_after(**request):
        flash_quietly(board, **request)
        return json.loads((simulator.folder / PATH).read_text())

    assert settings_after(settings={"sda": 0, "scl": 1}, signal="ecg")["sensor"] == "ecg"
    assert settings_after(settings={"scl": None}, signal="ppg") == {"version": 1, "sda": 0}
    assert settings_after(settings_file=b'{"sensor": "pulse"}', signal="ppg") == {"sensor": "pulse"}


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"settings": {"sda": "four"}}, "sda is"),
        ({"settings_file": b"[]"}, "not a JSON object"),
        ({"tables": {"ppg_pressure.dnt": design()}}, "^ppg_pressure.dnt: .*kind"),
        ({"tables": {"ecg_rhythm.dnt": design()[:-9]}}, "^ecg_rhythm.dnt: .*truncated"),
    ],
)
def test_a_bad_request_is_refused_before_the_board_changes(
    board, simulator, flashed, wrong, message
):
    with pytest.raises(DenyutError, match=message):
        flash_quietly(board, **wrong)
    assert files_in(simulator.folder) == flashed


def test_the_owner_s_files_are_kept(board, simulator, flashed):
    own = {"main.py": b"print('mine')", "lib/other.py": b"", "main.py.bak": b"older"}
    own |= {"logs/1.part": b"a night"}
    lay_out(simulator.folder, flashed | own | {"lib/denyut_fw/chain.py": b"stale"})
    assert "Kept your own main.py" in flash_quietly(board)
    assert files_in(simulator.folder) == flashed | own
    flash_quietly(board, replace_main=True)
    moved = {"main.py": contents.main_script(), "main.py.bak.bak": own["main.py"]}
    assert files_in(simulator.folder) == flashed | own | moved


@pytest.mark.slow
def test_a_cut_at_any_step_leaves_no_mix_running_and_is_mended(
    board, simulator, flashed, monkeypatch
):
    old = flashed | {CHAIN: b"an older release", "lib/denyut_fw/gone.mpy": b""}
    del old["main.py"]
    lay_out(simulator.folder, old)
    states, run = [old], board.run

    def run_and_look(code):
        printed = run(code)
        if (state := files_in(simulator.folder)) not in states:
            states.append(state)
        return printed

    with monkeypatch.context() as patch:
        patch.setattr(board, "run", run_and_look)
        flash_quietly(board, tables=CURVE)
    new = states[-1]
    assert len(states) > 10
    for state in states:
        in_use = {
            name: state[name] for name in state if name.startswith("lib") and ".part" not in name
        }
        whole = [
            {name: files[name] for name in files if name.startswith("lib")} for files in (old, new)
        ]
        assert state.get(GUARD_PATH) == GUARD or in_use in whole
        assert all(state[name] in (old[name], new[name]) for name in state if name.endswith(".dnt"))
        lay_out(simulator.folder, state)
        board.soft_reset()
        flash_quietly(board, tables=CURVE)
        assert files_in(simulator.folder) == new


def test_the_guard_stops_the_firmware_with_a_remedy(board, simulator, flashed):
    lay_out(simulator.folder, flashed | {GUARD_PATH: GUARD})
    with pytest.raises(ScriptError, match="run `denyut flash` again"):
        board.run("import denyut_fw.app.application")


def test_a_file_that_arrives_damaged_is_never_put_in_place(board, simulator, flashed, monkeypatch):
    send = board.expression_for
    monkeypatch.setattr(board, "expression_for", lambda part: send(part.replace(b"DNYT", b"DNYX")))
    with pytest.raises(BoardError, match=r"ppg_spo2\.dnt arrived damaged"):
        flash_quietly(board, tables=CURVE)
    name = f"{TABLES}/ppg_spo2.dnt"
    assert files_in(simulator.folder)[name] == flashed[name]


@pytest.mark.parametrize(
    ("machine", "forms"),
    [
        ("Raspberry Pi Pico2 with RP2350", ["armv6m machine code"]),
        ("PYBD-SF2W with STM32F722IEK", []),
    ],
)
def test_the_pico_2_gets_our_thumb_code_and_a_chip_with_caches_does_not(
    board, monkeypatch, machine, forms
):
    facts = "micropython", (1, 26, 0), machine, 0x1F06, False
    monkeypatch.setattr(board, "evaluate", lambda _: facts)
    found = [str(target) for target in identify(board).target.fallbacks]
    assert found == [*forms, "armv7emsp machine code from viper", "bytecode"]


@pytest.mark.parametrize(
    ("name", "version"), [("micropython", (1, 19, 1)), ("circuitpython", (9, 2, 0))]
)
def test_an_unfit_interpreter_is_named(board, monkeypatch, name, version):
    monkeypatch.setattr(board, "evaluate", lambda _: (name, version, "a board", 0, False))
    with pytest.raises(BoardError, match=f"runs {name} {version[0]}.*1.20 or later"):
        flash_quietly(board)


def test_nothing_waits_for_a_dead_board_to_take_its_last_bytes(simulator, monkeypatch):
    with pytest.raises(BoardError, match="stopped answering"), repl.connect(simulator.url) as board:
        monkeypatch.setattr(board._port, "flush", lambda: pytest.fail("this would never return"))
        monkeypatch.setattr(board._port, "read", lambda _: b"")
        board.run("pass")


def test_a_port_without_micropython_says_so(monkeypatch):
    monkeypatch.setattr(repl, "_KNOCK_S", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"socket://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(BoardError, match="MicroPython does not answer"), repl.connect(url):
            pass
