import pytest

from denyut.board.contents import GUARD, GUARD_PATH
from denyut.board.repl import connect
from denyut.device.doctor import examine
from denyut.sim.faults import Fault
from denyut_shared.settings import PATH, TABLES
from tests.support.boards import lay_out, stock_board


def faults_found(board, ask=None):
    findings = list(examine(board, ask))
    return {finding.topic: finding.text for finding in findings if finding.good is False}


def test_a_sound_board_passes_every_check(board):
    findings = {finding.topic: finding for finding in examine(board, lambda text: "One" in text)}
    assert all(finding.good for finding in findings.values()), findings
    assert {"firmware", "self-test", "I2C", "chip", "LED order", "contact"} <= findings.keys()
    assert float(findings["true rate"].text.split()[0]) == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("fault", "topic", "words"),
    [
        (Fault.ABSENT, "I2C", "pull-ups"),
        (Fault.UNKNOWN_CHIP, "chip", "unknown kind"),
        (Fault.AMBIENT, "signal", "shade the sensor"),
    ],
)
def test_a_fault_of_the_sensor_is_named(board, simulator, fault, topic, words):
    simulator.faults.add(fault)
    found = faults_found(board)
    assert list(found) == [topic]
    assert words in found[topic]


def test_a_max30100_and_a_fast_clock_are_named_but_no_faults(flashed, tmp_path):
    lay_out(tmp_path, flashed)
    faults = {Fault.WRONG_CHIP, Fault.FAST_CLOCK}
    with stock_board(tmp_path, faults=faults) as simulator, connect(simulator.url) as board:
        findings = {finding.topic: finding for finding in examine(board)}
    assert all(finding.good is not False for finding in findings.values()), findings
    assert "MAX30100" in findings["chip"].text
    assert "for 100 Hz asked; the board corrects" in findings["true rate"].text


def test_swapped_leds_are_found_by_eye(board):
    assert (
        "--set swap_leds=true"
        in faults_found(board, lambda question: "other" in question)["LED order"]
    )


@pytest.mark.parametrize(
    ("damage", "topic", "words"),
    [
        ({GUARD_PATH: GUARD}, "firmware", "did not finish"),
        ({"lib/denyut_fw/chain.mpy": b"M"}, "firmware", "another release"),
        ({PATH: b'{"sda": 99}'}, "settings", "sda is 99"),
        ({PATH: b'{"display_rows": 64, "i2c": 7}'}, "settings", "i2c is 7"),
        ({f"{TABLES}/ppg_pressure.dnt": b"DNYT"}, "self-test", "ppg_pressure.dnt: "),
    ],
)
def test_a_damaged_installation_is_named(board, simulator, flashed, damage, topic, words):
    lay_out(simulator.folder, flashed | damage)
    assert words in faults_found(board)[topic]


def test_a_stock_board_is_told_to_flash(board, simulator):
    lay_out(simulator.folder, {})
    assert faults_found(board) == {"firmware": "Denyut is not installed; run `denyut flash`"}
