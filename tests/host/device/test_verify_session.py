"""`denyut verify` and `analyze` on what the monitor recorded of a simulated board."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from denyut import tables
from denyut.analysis.analyze import analyze
from denyut.device import verify
from denyut.errors import DenyutError
from denyut.monitor.recorder import Recorder
from denyut.recordings.read import read_recording
from denyut.recordings.session import read_session
from denyut.recordings.stream import Event
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.faults import Fault
from denyut_shared.records import alert, ppg_beat, ppg_reading, status
from denyut_shared.wire_reader import Start
from tests.support.simulation import play

EARLIER = Path(__file__).parent / "samples" / "recording-core-1.csv"


def record(path, messages):
    recorder = Recorder(path)
    try:
        recorder.add(messages)
    finally:
        recorder.close()
    return path


@pytest.fixture(scope="module")
def heard(micropython):
    """A fast sensor, and a rate that sets off an alert."""
    return play(pulse(20), [Fault.FAST_CLOCK], alert_rate_above=60, alert_rate_delay_s=2)


@pytest.fixture(scope="module")
def recorded(heard, tmp_path_factory):
    return record(tmp_path_factory.mktemp("session") / "fast.csv", heard.messages)


def test_corrected_events_are_recomputed_and_an_alert_is_passed_over(heard, recorded):
    assert heard.records(alert.KIND) and heard.beats[-1][ppg_beat.CLOCK] > 4280
    session = read_session(recorded)
    assert verify.other_core(session) is None
    (check,) = verify.recompute(session, tables.shipped("ppg"))
    assert check.identical, check.detail


@pytest.mark.parametrize("slot", [ppg_reading.RATE, ppg_reading.CLOCK])
def test_a_wrong_correction_is_a_difference(recorded, slot):
    session = read_session(recorded)
    events = session.runs[0].events
    at = max(at for at, event in enumerate(events) if event.kind == ppg_reading.KIND)
    forged = list(events[at].record)
    forged[slot] += 20
    events[at] = Event(ppg_reading.KIND, tuple(forged))
    (check,) = verify.recompute(session, tables.shipped("ppg"))
    assert check.identical is False and "RATE is" in check.detail


def test_analyze_takes_the_true_rate_and_agrees_with_the_board(heard, recorded):
    recording = read_recording(recorded)
    assert recording.fs == pytest.approx(105, abs=0.2)
    assert any("by the board's clock" in note for note in recording.notes)
    found = analyze(recording)
    assert found.summary["heart_rate_bpm"] == pytest.approx(72, abs=1)
    assert found.readings[-1]["heart_rate_bpm"] == pytest.approx(heard.rates[-1], abs=0.5)
    assert read_recording(recorded, fs=100).fs == 100


def test_a_recording_from_an_earlier_core_is_named_so_and_is_no_failure(denyut):
    done = denyut("verify", EARLIER)
    assert done.returncode == 0 and done.stderr == ""
    assert "an earlier core" in done.stdout and "DIFFERS" not in done.stdout
    assert analyze(read_recording(EARLIER)).summary["heart_rate_bpm"] == pytest.approx(72, abs=2)


def test_a_later_core_asks_for_an_upgrade(recorded):
    later = replace(read_session(recorded), core=status.THIS_CORE + 1)
    assert "upgrade Denyut" in verify.other_core(later)


def test_a_recording_keeps_its_cores_version_and_ends_if_that_changes(heard, tmp_path):
    earlier = Start(*heard.of(Start)[0])
    with pytest.raises(DenyutError, match="another release"):
        record(tmp_path / "two.csv", [*heard.messages[:20], earlier])
    about = (tmp_path / "two.csv").read_text().splitlines()[1]
    assert json.loads(about.removeprefix("#about "))["core"] == status.THIS_CORE
