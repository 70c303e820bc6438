from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from denyut.analysis.analyze import analyze
from denyut.papers.analyze import analyze_published
from denyut.recordings.synthetic import pulse_wave
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.report.feature_tables import write_features
from denyut.report.page import render
from denyut.report.recording import analysis_report
from denyut.report.view import View

EVERY_SECTION = [
    "Results",
    "The whole recording",
    "Processing stages",
    "Marked points",
    "Rejected cycles",
    "Features",
    "Checks of the preprocessing",
]


def titles(report):
    return [section.title for section in report.sections]


@pytest.fixture(scope="module")
def disturbed(engine):
    """Movement through the first 40 s, then a gap, then a clean pulse."""
    recording = pulse_wave.pulse(80)
    samples = recording.samples.copy()
    samples[:4000] += np.random.default_rng(0).normal(0, 150, (4000, 1)).cumsum(axis=0).round()
    samples[4000:4200] = np.nan
    return analyze(replace(recording, samples=samples, source="<i>=a.csv"), engine=engine)


def test_the_page_accounts_for_every_beat(disturbed):
    report = analysis_report(disturbed)
    rejected = [beat for beat in disturbed.beats if not beat["good"]]
    assert sum(row["beats"] for row in report.table("Why")) == len(rejected) > 0
    assert {row["reason"] for row in report.table("Why")} == {beat["reason"] for beat in rejected}
    assert titles(report) == EVERY_SECTION
    page = render(report)
    assert "&lt;i&gt;=a.csv" in page
    assert "<i>" not in page


def test_a_beat_beside_a_gap_is_drawn_from_its_own_run(disturbed):
    view = View(disturbed)
    assert view.trace(39, 40.5).start == 39
    assert view.trace(41.5, 43).start == 42


def test_the_checks_are_made_on_the_clean_run(disturbed):
    assert View(disturbed).checked.start >= 42


@pytest.mark.parametrize("recording", [pulse_wave.pulse(2.2), ecg(12)], ids=["2 s of PPG", "ECG"])
def test_other_recordings_get_every_section(engine, recording):
    report = analysis_report(analyze(recording, engine=engine))
    assert titles(report) == EVERY_SECTION
    assert render(report).count("<img") >= 6


def test_a_published_method_gets_its_own_stages_and_the_comparison(disturbed):
    report = analysis_report(analyze_published(disturbed, "b"))
    stages = [row["stage"] for row in report.table("Stationarity and noise")]
    assert stages == ["input", "detrended", "smoothed", "scaled"]
    assert titles(report) == [*EVERY_SECTION, "Against the streaming core"]


@pytest.mark.parametrize("samples", [np.full(1200, 7.0), np.full(300, np.nan), np.ones(1)])
def test_a_recording_with_no_pulse_says_why(engine, samples):
    report = analysis_report(analyze(replace(pulse_wave.pulse(1), samples=samples), engine=engine))
    assert "Heart rate" in report.table("What could not be told")[0]["result"]
    assert "Marked points" not in render(report)


def test_a_recordings_features_are_the_means_of_its_good_beats(disturbed, engine, tmp_path):
    results = [disturbed, analyze(ecg(12), engine=engine)]
    write_features(results, tmp_path / "features.xlsx")
    sheets = pd.read_excel(tmp_path / "features.xlsx", sheet_name=None)
    beats, recordings = sheets["beats"], sheets["recordings"]
    assert len(beats) == sum(len(result.beats) for result in results)
    own = beats[beats.file == "<i>=a.csv"]
    crest_times = [beat["peak"] - beat["onset"] for beat in disturbed.beats]
    assert list(own.CT) == pytest.approx(crest_times)
    assert recordings.CT[0] == pytest.approx(own.CT[own.good == 1].mean())
    assert recordings.snr_db_after[0] > recordings.snr_db_before[0] > 20
    assert 0.05 < recordings.QRS[1] < 0.13
    assert sheets["legend"].set_index("feature").sets["CT"] == "systolic diastolic both"


def test_in_mere_noise_no_cycle_is_good(engine):
    noise = np.convolve(np.random.default_rng(0).normal(size=3000), np.hanning(9), "same")
    view = View(analyze(replace(pulse_wave.pulse(1), samples=noise), engine=engine))
    assert view.pulses
    assert not view.good
