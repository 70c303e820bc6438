"""A user's whole path, by command: flash, reset, monitor, verify."""

import json
import subprocess
import sys
import time

import pytest

from denyut import tables
from denyut.board.contents import GUARD_PATH
from denyut.engines.emulator import EmulatedBoard, EmulatedPico
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.max30102 import Max30102
from denyut.sim.scene import Scene
from denyut.sim.simulator import Simulator
from denyut.tables.design.spo2 import curve_table
from tests.support.boards import files_in, flash_quietly, served, stock_board
from tests.support.runtimes import pico_image  # noqa: F401

BPM = 84


def succeeded(done):
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def watch_and_verify(denyut, url, record, signal="ppg", *table_options):
    printed = denyut("monitor", "--port", url, "--json", "--seconds", 14, "--record", record)
    events = [json.loads(line) for line in succeeded(printed).splitlines()]
    assert sum(event["event"] == "beat" for event in events) >= 10
    rates = [event["heart_rate_bpm"] for event in events if event["event"] == "reading"]
    assert rates[-1] == pytest.approx(BPM, abs=4)
    assert succeeded(denyut("verify", record, *table_options)).count("identical") >= 1
    on_board = denyut("verify", record, "--port", url, "--seconds", 6, "--signal", signal)
    assert "identical  board" in succeeded(on_board)


@pytest.mark.slow
def test_on_the_simulated_board_after_a_killed_flash(denyut, micropython, tmp_path):
    folder, record = tmp_path / "board", tmp_path / "pulse.csv"
    with stock_board(folder, pulse(bpm=BPM)) as board:
        command = [sys.executable, "-m", "denyut", "flash", "--port", board.url]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as first:
            while first.poll() is None and not any(folder.glob("lib/denyut_fw/app/*.mpy")):
                time.sleep(0.02)
            first.kill()
        assert GUARD_PATH in files_in(folder)
        assert "did not finish" in denyut("doctor", "--port", board.url).stdout
        assert "Self-test passed" in succeeded(denyut("flash", "--port", board.url))
        watch_and_verify(denyut, board.url, record)
        assert "true rate" in succeeded(denyut("doctor", "--port", board.url))

    lines = record.read_text().splitlines(keepends=True)
    at = max(at for at, line in enumerate(lines) if line.startswith("#event 1 "))
    before, _, last = lines[at].rpartition(",")
    lines[at] = f"{before},{int(last) + 1}\n"
    record.write_text("".join(lines))
    forged = denyut("verify", record)
    assert forged.returncode == 1
    assert "ppg_beat at sample" in forged.stdout


@pytest.mark.slow
def test_ecg_on_the_simulated_board(denyut, micropython, tmp_path):
    with Simulator(ecg(bpm=BPM), tmp_path / "board", fast=True, loop=True, blank=True) as board:
        succeeded(denyut("flash", "--port", board.url, "--signal", "ecg", "--set", "watchdog=true"))
        watch_and_verify(denyut, board.url, tmp_path / "ecg.csv", "ecg")
        figures = json.loads(
            succeeded(denyut("bench", "--port", board.url, "--signal", "ecg", "--json"))
        )
        assert figures["allocated_bytes_per_sample"] == 0
        assert {
            "ecg_us_per_sample",
            "ecg_by_stage",
            "elm_1000x5_us",
            "ecg_heap_bytes",
        } <= figures.keys()
        assert not (board.folder / "denyut_bench").exists()


@pytest.mark.pico
@pytest.mark.slow
def test_on_the_emulated_pico(denyut, pico_image, tmp_path):  # noqa: F811
    pico = EmulatedPico()
    pico.attach(Max30102(Scene(pulse(bpm=BPM), loop=True), lambda: pico.seconds, set()))
    # The first flash goes through the emulator's memory: its USB would take minutes.
    said = flash_quietly(EmulatedBoard(pico))
    assert "code as armv6m machine code.\nSelf-test passed" in said
    curve = tmp_path / "curve.dnt"
    curve.write_bytes(curve_table(108, -22, True))
    with served(pico) as url:
        assert "Copied 2 of" in succeeded(denyut("flash", "--port", url, "--spo2-curve", curve))
    pico.reset()
    with served(pico) as url:
        watch_and_verify(denyut, url, tmp_path / "pulse.csv", "ppg", "--spo2-curve", curve)


def test_verify_says_which_runtimes_ran(denyut, monkeypatch, tmp_path):
    monkeypatch.setenv("DENYUT_PICO_UF2", str(tmp_path / "absent.uf2"))
    printed = succeeded(denyut("verify", "--seconds", 8))
    assert "synthetic" in printed
    assert "identical  cpython, blocks of 7" in printed
    assert "not run    pico" in printed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["flash", "--set", "sda"], "KEY=VALUE"),
        (["flash", "--model", tables.SHIPPED / "ppg.dnt"], "no model"),
        (["doctor"], "no board at"),
    ],
)
def test_a_mistake_gets_a_message(denyut, tmp_path, arguments, words):
    done = denyut(*arguments, "--port", tmp_path / "absent")
    assert done.returncode == 1
    assert words in done.stderr
