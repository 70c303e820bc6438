"""What a new user runs first. `make test-lowest` repeats this on the oldest dependencies."""

import json
import os
import subprocess
import sys
import venv

import numpy as np
import pytest
import typer.main
from typer.testing import CliRunner

from denyut.cli.main import build_app
from denyut.recordings.synthetic.pulse_wave import pulse


@pytest.mark.parametrize("command", ["", *typer.main.get_command(build_app()).commands])
def test_every_command_has_help(command):
    result = CliRunner().invoke(build_app(), [*command.split(), "--help"])
    assert result.exit_code == 0, result.exception
    assert "Usage" in result.output


@pytest.mark.slow
def test_a_recording_is_analysed_and_reported(denyut, tmp_path):
    recording, report = tmp_path / "pulse.csv", tmp_path / "report.html"
    np.savetxt(recording, pulse(30, 72, 100).samples, "%d", ",", header="red,ir", comments="")
    done = denyut("analyze", recording, "--fs", 100, "--json", "--report", report)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["summary"]["heart_rate_bpm"] == pytest.approx(72, abs=2)
    assert "<html" in report.read_text("utf-8")


@pytest.fixture
def bare_denyut(tmp_path):
    """The command on a computer with neither the unix MicroPython nor mpy-cross."""
    venv.create(tmp_path / "venv", symlinks=True)
    (packages,) = (tmp_path / "venv").glob("lib/*/site-packages")
    lines = [*filter(None, sys.path), "import sys; sys.modules['mpy_cross'] = None"]
    (packages / "borrowed.pth").write_text("\n".join(lines))
    environment = os.environ | {"PATH": "", "XDG_CACHE_HOME": str(tmp_path / "cache")}

    def start(*arguments):
        return subprocess.Popen(
            [tmp_path / "venv/bin/python", "-m", "denyut", *arguments],
            env=environment,
            cwd=tmp_path,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    return start


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the layout of a virtual environment differs")
def test_the_walk_without_a_board_needs_no_optional_program(bare_denyut):
    def run(*arguments):
        with bare_denyut(*arguments) as process:
            printed = process.communicate(timeout=300)[0]
        assert process.returncode == 0, printed
        return printed

    with bare_denyut("simulate", "--blank") as simulator:
        try:
            url = next(line.strip() for line in simulator.stdout if line.startswith("socket://"))
            assert "on CPython" in simulator.stdout.readline()
            flashed = run("flash", "--port", url)
            assert "Found CPython" in flashed and "Self-test passed" in flashed
            assert "CPython" in run("doctor", "--port", url)
            printed = run(
                "monitor", "--port", url, "--json", "--seconds", "12", "--record", "a.csv"
            )
            assert '"heart_rate_bpm": 7' in printed
            assert "identical  run 1" in run("verify", "a.csv")
            assert "identical  board" in run("verify", "--port", url, "--seconds", "6")
        finally:
            simulator.terminate()
    assert "not run    micropython" in run("verify", "--seconds", "6")
