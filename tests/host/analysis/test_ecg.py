from dataclasses import replace

import numpy as np
import pytest

from denyut.analysis.analyze import analyze
from denyut.analysis.annotations import write_annotations
from denyut.analysis.prepare import prepare
from denyut.errors import DenyutError
from denyut.recordings.recording import Recording
from denyut.recordings.synthetic.ecg_wave import beat_times, ecg
from denyut.recordings.synthetic.pulse_wave import pulse


def peaks(analysis):
    return [beat["peak"] for beat in analysis.beats]


@pytest.mark.parametrize(
    ("fs", "gain", "offset"), [(128, 1e-3, 0), (360, 200, 1024), (500, -1000, -3e6), (250, 1e12, 0)]
)
def test_any_rate_and_units_give_times_on_the_files_clock(engine, fs, gain, offset):
    recording = ecg(10, fs=fs)
    analysis = analyze(replace(recording, samples=recording.samples * gain + offset), engine=engine)
    assert peaks(analysis) == pytest.approx(beat_times(10, 72), abs=0.002)
    assert analysis.summary["heart_rate_bpm"] == pytest.approx(72, abs=1)
    assert analysis.summary["polarity"] == ("normal" if gain > 0 else "inverted")


def test_a_boards_counts_reach_the_core_untouched():
    counts = np.round(30_000 + 9000 * ecg(5).samples)
    (segment,) = prepare(Recording(counts, 250, "ecg")).job.segments
    assert (segment.samples == counts).all()


def test_a_drift_of_many_beats_heights_is_not_clipped(engine):
    recording = ecg(30)
    drift = np.linspace(0, 80, len(recording.samples))[:, None]
    analysis = analyze(replace(recording, samples=recording.samples + drift), engine=engine)
    assert peaks(analysis) == pytest.approx(beat_times(30, 72), abs=0.002)


def test_the_summary_gives_durations_and_says_when_there_is_no_p_wave(engine):
    summary = analyze(ecg(20, 60), engine=engine).summary
    durations = [summary[name] for name in ("pr_ms", "qrs_ms", "qt_ms")]
    assert durations == pytest.approx([160, 96, 414], abs=16)
    summary = analyze(ecg(20, af=True), engine=engine).summary
    assert summary["pr_ms"] is None and "no P wave" in summary["reasons"]["pr_ms"]


@pytest.mark.parametrize(
    "samples",
    [np.zeros(3000), np.full(3000, np.nan), np.ones(1), np.random.default_rng(1).random(3000)],
)
def test_no_heart_gives_no_rate_and_a_reason(engine, samples):
    summary = analyze(Recording(samples, 250, "ecg"), engine=engine).summary
    assert summary["heart_rate_bpm"] is None and summary["reasons"]["heart_rate_bpm"]


@pytest.fixture
def read_back(tmp_path):
    wfdb = pytest.importorskip("wfdb")

    def read(beats, fs):
        write_annotations(beats, fs, tmp_path / "my record.dny2")
        return wfdb.rdann(str(tmp_path / "my record"), "dny2")

    return read


def test_wfdb_reads_an_ecgs_annotations(engine, read_back):
    marks = read_back(analyze(ecg(10, fs=360), engine=engine).beats, 360)
    assert marks.fs == 360
    assert "".join(marks.symbol[:10]) == "((N))((N))" and list(marks.num[:5]) == [0, 1, 0, 1, 2]
    beats = marks.sample[np.array(marks.symbol) == "N"]
    assert beats == pytest.approx(360 * beat_times(10, 72), abs=1)


def test_wfdb_reads_a_ppgs_annotations(engine, read_back):
    analysis = analyze(pulse(10), engine=engine)
    marks = read_back(analysis.beats, 100)
    beats = marks.sample[np.isin(marks.symbol, ["N", "Q"])]
    assert beats == pytest.approx(100 * np.array(peaks(analysis)), abs=0.51)


def test_no_beats_make_an_empty_file_that_wfdb_reads(read_back):
    assert not len(read_back([], 250).sample)


def test_annotations_need_a_suffix(tmp_path):
    with pytest.raises(DenyutError, match=r"beats\.dny"):
        write_annotations([], 250, tmp_path / "beats")
