"""`denyut monitor` as a user runs it."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from denyut import tables
from denyut.engines.job import Job
from denyut.errors import DenyutError
from denyut.monitor.panel import Panel
from denyut.monitor.run import monitor
from denyut.recordings.read import read_recording
from denyut.recordings.session import read_session
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse, pulse_at
from denyut.sim.faults import Fault
from denyut.sim.simulator import Simulator
from denyut.training.datasets.catalogue import load_examples
from tests.support.simulation import needs_micropython
from tests.support.stream import board_sending, frames

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def watch(recording, capsys, faults=(), **options):
    with Simulator(recording, faults=set(faults), fast=True) as board:
        monitor(board.url, until=board.finished, **options)
    return capsys.readouterr().out


@contextmanager
def running(board, *flags, **options):
    """The command in JSON mode, once it has connected."""
    command = [sys.executable, "-m", "denyut", "monitor", "--port", board.url, "--json", *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            assert json.loads(process.stdout.readline())["event"] == "connected"
            board.go.release()
            yield process
        finally:
            process.kill()


def wait_for(process, seconds):
    assert any(json.loads(line).get("time") == seconds for line in process.stdout)


@needs_micropython
@pytest.mark.parametrize("recording", [pulse(15), ecg(15)], ids=["ppg", "ecg"])
def test_a_recording_recomputes_to_what_the_board_reported(recording, capsys, tmp_path, engine):
    printed = watch(recording, capsys, as_json=True, record=tmp_path / "a.csv")
    events = [json.loads(line) for line in printed.splitlines()]
    beats = [event for event in events if event["event"] == "beat"]
    rates = [event["heart_rate_bpm"] for event in events if event.get("heart_rate_bpm")]
    assert 15 <= len(beats) == events[-1]["beats"] <= 19 and rates[-1] == pytest.approx(72, abs=3)
    session = read_session(tmp_path / "a.csv")
    run, shipped = session.runs[-1], tables.shipped(recording.signal)
    assert run.tables == {name: int.from_bytes(t[-4:], "little") for name, t in shipped.items()}
    assert len(run.events) > len(beats)
    assert engine.run(Job(session.signal, shipped, run.segments))[: len(run.events)] == run.events


@needs_micropython
def test_piped_output_is_a_readable_line_a_second(capsys):
    lines = watch(pulse(15), capsys).splitlines()
    assert "Not a medical device" in lines[0] and 15 <= len(lines) <= 22
    assert lines[-2].startswith("Last reading: Heart rate 7") and "Hypertension" in lines[-2]


@needs_micropython
def test_a_premature_beat_and_swapped_leds_reach_the_user(capsys):
    beats = np.arange(1, 26) * 0.85
    beats[15] -= 0.27
    printed = watch(pulse_at(beats), capsys, [Fault.SWAPPED], as_json=True)
    panel = Panel()
    for event in map(json.loads, printed.splitlines()):
        panel.show(event)
        if event["event"] == "status" and event["time"] >= 19:
            break
    shown = panel.picture()
    assert shown.counts["premature"] == 1 and "swap_leds" in shown.notices[-1]
    assert (shown.tiles[1].value, shown.tiles[1].note) == ("--", "LEDs swapped?")


@needs_micropython
def test_a_noisy_line_is_survived_and_its_losses_are_counted(capsys, tmp_path):
    printed = watch(pulse(30), capsys, [Fault.NOISY_LINE], as_json=True, record=tmp_path / "a.csv")
    assert json.loads(printed.splitlines()[-1])["lost_frames"] > 50
    kept = read_recording(tmp_path / "a.csv").samples
    assert np.nanmax(abs(kept / np.nanmedian(kept) - 1)) < 0.05 and np.isnan(kept).mean() > 0.2


def test_a_labelled_recording_goes_into_training_as_it_is(tmp_path):
    labels = ["--person", "Ana", "--sbp", "141", "--dbp", "82", "--age", "50", "--sex", "female"]
    flags = ["--record", tmp_path / "a.csv", "--seconds", "3", *labels]
    with board_sending(b"".join(frames(3)), stay=True) as board, running(board, *flags) as process:
        assert "Recorded 3.0 s" in process.communicate(timeout=120)[1]
        assert process.returncode == 0
    (example,) = load_examples(tmp_path)
    assert example.person == "ana" and example.read().seconds == 3
    assert example.labels == {"sbp": 141, "dbp": 82, "hypertension": 1, "age": 50, "male": 0}


@pytest.mark.parametrize(
    "labels, record, words",
    [
        ({"person": "a"}, False, "--record"),
        ({"person": "a", "sbp": 120}, True, "--dbp"),
        ({"sbp": 120, "dbp": 80}, True, "--person"),
        ({"person": "a", "sbp": 80, "dbp": 120}, True, "sbp"),
    ],
)
def test_labels_that_training_would_refuse_are_refused_first(tmp_path, labels, record, words):
    with pytest.raises(DenyutError, match=words):
        monitor("loop://", labels=labels, record=tmp_path / "a.csv" if record else None, seconds=1)
    assert not list(tmp_path.iterdir())


@posix
@pytest.mark.parametrize("ending, status", [("SIGKILL", -9), ("SIGINT", 0)])
def test_all_that_was_shown_is_in_the_file_after_a_kill_or_ctrl_c(tmp_path, ending, status):
    def allow_ctrl_c():  # a shell ignores it for jobs in the background
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with (
        board_sending(b"".join(frames(5)), stay=True) as board,
        running(board, "--record", tmp_path / "a.csv", preexec_fn=allow_ctrl_c) as process,
    ):
        wait_for(process, 5)
        process.send_signal(getattr(signal, ending))
        assert "Traceback" not in process.communicate(timeout=120)[1]
        assert process.returncode == status
    assert read_recording(tmp_path / "a.csv").samples[:, 0].tolist() == list(range(500))


@posix
def test_a_full_disk_ends_with_a_message_and_a_readable_file(tmp_path):
    def fill_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (3001, 3001))

    with (
        board_sending(b"".join(frames(30)), stay=True) as board,
        running(board, "--record", tmp_path / "a.csv", preexec_fn=fill_disk) as process,
    ):
        complaint = process.communicate(timeout=120)[1]
    kept = read_recording(tmp_path / "a.csv")
    assert process.returncode == 1 and "Traceback" not in complaint
    assert f"keeps the first {kept.seconds:.1f} s" in complaint and "Free space" in complaint
    assert kept.samples[:, 0].tolist() == list(range(len(kept.samples))) and kept.seconds > 3
    assert (tmp_path / "a.csv").read_bytes().endswith(b"\n")
