import json
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest

from denyut.errors import DenyutError
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim import process
from denyut.sim.faults import Fault
from denyut.sim.simulator import Simulator
from denyut_shared.wire_reader import Reader, Samples
from tests.support.simulation import PATIENCE_S, connect, needs_micropython, play

RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


def converse(port, sent, ending):
    port.sendall(sent)
    heard = b""
    while not heard.endswith(ending):
        heard += (byte := port.recv(1))
        assert byte, heard
    return heard


def events_of(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@needs_micropython
def test_the_repl_acts_as_a_boards_does():
    with Simulator(pulse(2), blank=True, fast=True, loop=True) as board, connect(board) as port:
        assert b"\r\n42" in converse(port, b"6*7\r", b"42\n>>> ")
        converse(port, b"\x01", RAW_PROMPT)
        assert converse(port, b"x = 1; print(x)\x04", b"\x04>") == b"OK1\r\n\x04\x04>"
        converse(port, b"open('/main.py', 'w').write('print(99)')\x04", b"\x04>")
        assert b"99" not in converse(port, b"\x04", RAW_PROMPT)  # no main.py after a raw reset
        assert b"NameError" in converse(port, b"x\x04", b"\x04>")
        converse(port, b"print('go')\nwhile True: pass\x04", b"go\r\n")
        assert b"KeyboardInterrupt" in converse(port, b"\x03", b"\x04>")
        assert b"99" in converse(port, b"import machine; machine.reset()\x04", b">>> ")
        assert (board.folder / "main.py").read_text() == "print(99)"


@needs_micropython
def test_a_noisy_line_delivers_only_what_the_board_sent():
    clean, noisy = play(), play(faults=[Fault.NOISY_LINE])
    arrived = noisy.of(Samples)
    assert set(arrived) < set(clean.of(Samples))
    assert set(noisy.events) < set(clean.events)
    assert len(arrived) > 15 and noisy.reader.lost_frames > 40


@needs_micropython
def test_after_unplugging_in_mid_frame_the_stream_goes_on():
    parts = []
    with Simulator(pulse(13), faults={Fault.UNPLUG}, fast=True) as board:
        for _ in range(2):
            with connect(board) as port, port.makefile("rb") as stream:
                parts.append(stream.read())
    assert not parts[0].endswith(b"\n")
    reader = Reader()
    before, after = ([m for m in reader.feed(part) if isinstance(m, Samples)] for part in parts)
    assert before[-1].index == pytest.approx(1000, abs=32) and after[-1].index > 1270
    assert reader.lost_frames >= 1


@needs_micropython
def test_without_micropython_cpython_sends_the_same_and_that_is_said(monkeypatch, caplog):
    real = play(pulse(7))
    monkeypatch.setattr(process, "find_micropython", lambda: None)
    fallback = play(pulse(7))
    assert fallback.board.runtime == "CPython" and "on CPython" in caplog.text
    assert fallback.messages == real.messages and len(real.beats) >= 7


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        board = Simulator(pulse(2), listen=taken.getsockname()[1])
        with pytest.raises(DenyutError, match="--listen"), board:
            pass


def test_simulate_prints_its_port_serves_frames_and_ends_at_ctrl_c(tmp_path):
    command = [
        sys.executable,
        "-m",
        "denyut",
        "simulate",
        "--fault",
        "absent",
        "--folder",
        tmp_path,
    ]
    command += ["--age", "50", "--sex", "male"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        try:
            number = int(running.stdout.readline().rpartition(b":")[2])
            with socket.create_connection(("127.0.0.1", number), PATIENCE_S) as port:
                converse(port, b"", b"no answer at I2C address 0x57")
        finally:
            running.send_signal(signal.SIGINT)
        errors = running.communicate(timeout=PATIENCE_S)[1].decode()
    assert running.returncode == 130
    assert "synthetic" in errors and "Traceback" not in errors
    assert (tmp_path / "lib/denyut_fw/tables/ppg_person.dnt").exists()


def test_the_demo_calls_its_pulse_synthetic_and_shows_beats_rate_and_score(denyut):
    events = events_of(denyut("demo", "--json"))
    assert events[0]["source"] == "synthetic pulse"
    assert events[-1] == events[-1] | {"event": "end", "lost_frames": 0, "lost_samples": 0}
    assert 29 <= sum(event["event"] == "beat" for event in events) <= 31
    rates = [event["heart_rate_bpm"] for event in events if event.get("heart_rate_bpm")]
    assert np.median(rates) == pytest.approx(72, abs=1)
    assert any(event.get("hypertension_score") is not None for event in events)


def test_the_demo_of_a_real_recording_agrees_with_analyze(denyut, data):
    path = sorted(data.glob("max30102/*.csv"))[0]
    (analysis,) = events_of(denyut("analyze", path, "--json"))
    peaks = [e["peak"] for e in events_of(denyut("demo", path, "--json")) if e["event"] == "beat"]
    expected = np.array([beat["peak"] for beat in analysis["beats"]])
    assert len(peaks) >= len(expected) - 2
    assert np.median([np.abs(expected - peak).min() for peak in peaks]) < 0.04


def test_the_readable_demo_ends_with_its_recording_and_leaves_a_summary(denyut, tmp_path):
    path = tmp_path / "short.csv"
    np.savetxt(path, pulse(3).samples, "%d", ",", header="red,ir", comments="")
    done = denyut("demo", path, "--fs", 100)
    assert done.returncode == 0 and "Simulated board" in done.stdout
    assert "beats in 3 s" in done.stdout.splitlines()[-1]
