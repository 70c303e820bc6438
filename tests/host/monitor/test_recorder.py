import csv
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from denyut.monitor.connection import Connection, Loss
from denyut.monitor.recorder import Recorder
from denyut.recordings.read import read_recording
from denyut.recordings.session import read_session
from denyut_shared.wire_reader import Gap
from tests.support.stream import TABLES, reading, samples, start, status
from tests.support.waves import refused

FROZEN = Path(__file__).parent / "samples" / "recording-1.csv"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ana.csv"


def record(path, messages, labels=None):
    with closing(Recorder(path, labels)) as recorder:
        recorder.add(messages)
    return read_recording(path), read_session(path).runs


def places(recording):
    return np.flatnonzero(np.isfinite(recording.samples[:, 0])).tolist()


def test_samples_keep_their_times_across_gaps_and_losses(path):
    messages = [start(), Gap(0, 3, "settling"), samples(3), samples(7), Loss(1, 4), samples(15)]
    recording, (run,) = record(path, messages)
    kept = [*range(3, 11), *range(15, 19)]
    assert places(recording) == kept
    assert_array_equal(recording.samples[kept], np.c_[kept, np.add(kept, 1000)])
    assert (recording.fs, recording.columns) == (100, ("red", "ir"))
    assert [(s.start, len(s.samples)) for s in run.segments] == [(3, 8)] and run.cut


def test_a_run_keeps_only_events_that_its_samples_explain(path):
    safe = [start(), samples(0), reading(1), Loss(1, 0), reading(2), samples(4)]
    _, (run,) = record(path, [*safe, Loss(1, 0), reading(9), Loss(0, 4), samples(12), reading(13)])
    assert [event.record[0] for event in run.events] == [1, 2]
    assert (run.tables, run.missed) == (TABLES, 1)


def test_a_restart_or_an_unplugging_is_a_gap_and_a_new_run(path):
    away = [Connection("a", False), Connection("a", True), samples(900)]
    recording, runs = record(
        path, [start(), samples(0), start(), samples(0), *away, start(), samples(0)]
    )
    assert len(runs) == 3 and len(places(recording)) == 12
    assert np.count_nonzero(np.diff(places(recording)) > 1) == 2


def test_a_board_that_never_restarts_is_recorded_but_cannot_be_recomputed(path):
    recording, (run,) = record(path, [*map(status, range(600, 1000, 100)), samples(900)])
    assert places(recording) == [0, 1, 2, 3] and run.tables is None


def test_an_ecg_is_read_back_as_one(path):
    one_lead = samples(0)._replace(channels=1)
    recording, _ = record(path, [start(signal="ecg", rate=250, channels=1), one_lead])
    assert (recording.signal, recording.fs, recording.samples.shape) == ("ecg", 250, (8, 1))


def test_a_change_of_signal_ends_the_recording_and_keeps_it(path):
    with refused("another signal", "keeps"):
        record(path, [start(), samples(0), start(signal="ecg", rate=250, channels=1)])
    assert len(read_recording(path).samples) == 4


def test_labels_stay_text(path):
    labels = {"person": 'Zoë\n#gap 9,=1+1;@x, "', "sbp": 120.5}
    assert record(path, [start(), samples(0)], labels)[0].labels == labels
    for separator in ",;":
        cells = [c for row in csv.reader(path.open(), delimiter=separator) for c in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(("=", "@"))]


def test_an_earlier_recording_is_never_overwritten(path):
    path.write_text("precious")
    with refused("exists already"):
        Recorder(path)
    assert path.read_text() == "precious"


def test_no_empty_file_is_left(path):
    Recorder(path).close()
    assert not path.exists()


def test_the_frozen_sample_of_format_1_still_reads():
    recording, session = read_recording(FROZEN), read_session(FROZEN)
    assert recording.labels == {"person": "p1", "sbp": 120, "dbp": 80, "age": 30, "sex": "female"}
    assert places(recording) == [2, 3, 4, 5, 8, 9, 15, 16]
    assert recording.samples[2].tolist() == [51200, 60200]
    first, second = session.runs
    assert (session.signal, session.rate, first.tables, second.tables) == ("ppg", 100, TABLES, None)
    assert first.events == [(2, (5, 720, 90))] and first.cut


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("recording 1", "recording 2", ["format '2'", "upgrade"]),
        ('"rate": 100', '"rate": "fast"', ["line 2"]),
        ("51202,60202", "51202", ["line 8", "damaged"]),
        ("#lost 2", "#lost x", ["line 12", "damaged"]),
    ],
)
def test_a_damaged_recording_is_refused_by_line(path, old, new, words):
    path.write_text(FROZEN.read_text().replace(old, new))
    with refused("ana.csv", *words):
        read_recording(path)
