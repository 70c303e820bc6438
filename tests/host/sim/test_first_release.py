"""This release's monitor and board, each against the other half of the first release."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.faults import Fault
from denyut.sim.simulator import Simulator
from tests.support.simulation import needs_micropython

pytestmark = [needs_micropython, pytest.mark.slow]

RELEASE = "2a9732d"
FOLDERS = ("host", "firmware", "shared")
WATCH = ["monitor", "--json", "--seconds", "12", "--port"]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    try:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE, *FOLDERS], cwd=Path(__file__).parents[3]
        )
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the first release is not in this checkout's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def events_of(done):
    assert done.returncode == 0, done.stderr
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert not [event for event in events if event["event"] == "text"]
    assert events[-1]["beats"] >= 10 and events[-1]["lost_frames"] == 0
    last = {event["event"]: event for event in events}
    assert last["reading"]["heart_rate_bpm"] == pytest.approx(72, abs=2)
    assert last["reading"]["spo2_percent"] == pytest.approx(97, abs=1)
    return last


def test_the_old_monitor_reads_the_new_board(release, tmp_path):
    chosen = {"alert_rate_above": 60, "alert_rate_delay_s": 1}
    (tmp_path / "denyut.json").write_text(json.dumps(chosen))
    paths = os.pathsep.join(str(release / folder) for folder in FOLDERS)
    faults = {Fault.FAST_CLOCK, Fault.WRONG_CHIP}
    with Simulator(pulse(60), tmp_path, faults, fast=True, loop=True) as board:
        done = subprocess.run(
            [sys.executable, "-m", "denyut", *WATCH, board.url],
            env=os.environ | {"PYTHONPATH": paths},
            capture_output=True,
            text=True,
            timeout=300,
        )
    last = events_of(done)
    # It has no name for the alert or for the chip, which also shows that it is the old one.
    assert "unknown" in last and last["status"]["sensor"] == "unknown"


def test_the_new_monitor_reads_the_old_board(release, denyut, tmp_path):
    folder, record = tmp_path / "board", tmp_path / "old.csv"
    (folder / "lib").mkdir(parents=True)
    (folder / "lib" / "denyut_fw").symlink_to(release / "firmware" / "denyut_fw")
    (folder / "lib" / "denyut_shared").symlink_to(release / "shared" / "denyut_shared")
    (folder / "main.py").write_bytes((release / "firmware" / "main.py").read_bytes())
    with Simulator(pulse(60), folder, fast=True, loop=True, blank=True) as board:
        last = events_of(denyut(*WATCH, board.url, "--record", record))
    assert last["reading"]["breaths_per_min"] is None
    assert "an earlier core" in denyut("verify", record).stdout
