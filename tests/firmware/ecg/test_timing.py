"""Premature beats and sure intervals, on synthetic leads whose beats are known."""

import numpy as np
import pytest

from denyut.analysis.analyze import analyze
from denyut.recordings.recording import Recording
from denyut.recordings.synthetic.ecg_wave import ecg
from tests.support.ecg import bells

T = np.arange(40 * 250) / 250
SINUS = np.arange(0.5, 39.5, 0.8)


@pytest.fixture
def run(engine):
    def analysed(narrow, wide=()):
        lead = bells(T, narrow, 0.01, 1) + bells(T, narrow - 0.16, 0.018, 0.14)
        lead += bells(T, narrow + 0.27, 0.04, 0.25) - bells(T, wide, 0.025, 1.6)
        return analyze(Recording(lead, 250, "ecg"), engine=engine)

    return analysed


def peaks(analysis, key, value=True):
    return [beat["peak"] for beat in analysis.beats if beat[key] == value]


@pytest.mark.parametrize(
    "early", [[12, 30], [20, 21], range(9, 48, 2)], ids=["lone", "couplet", "bigeminy"]
)
def test_ventricular_beats_are_premature_and_are_no_af(run, early):
    wide = SINUS[early] - 0.28 * (1 + np.isin(early, np.add(early, 1)))
    analysis = run(np.delete(SINUS, early), wide)
    assert peaks(analysis, "premature") == pytest.approx(wide, abs=0.01)
    assert analysis.summary["premature_beats"] == len(wide)
    assert analysis.summary["af_score"] < 0.5


def test_an_atrial_beat_is_premature_though_its_shape_is_usual(run):
    times = SINUS - 0.25 * (np.arange(len(SINUS)) >= 20)
    analysis = run(times)
    assert peaks(analysis, "premature") == pytest.approx([times[20]], abs=0.01)
    assert not peaks(analysis, "unusual")


def test_bigeminy_of_usual_shape_and_loose_timing_is_marked(engine):
    intervals = np.tile([0.5, 1.2], 23) * np.random.default_rng(0).uniform(0.94, 1.06, 46)
    times = 0.3 + np.cumsum(intervals)
    analysis = analyze(Recording(bells(T, times, 0.01, 1), 250, "ecg"), engine=engine)
    assert peaks(analysis, "premature")[-19:] == pytest.approx(times[8::2], abs=0.01)


def test_deep_breathing_gives_no_premature_beat(run):
    analysis = run(0.5 + np.cumsum(0.85 + 0.11 * np.sin(np.arange(44) * 1.1)))
    assert analysis.summary["premature_beats"] == 0
    assert len(peaks(analysis, "timed", False)) == 1


def test_in_fibrillation_no_beat_is_early_and_long_intervals_are_sure(engine):
    analysis = analyze(ecg(60, 90, af=True), engine=engine)
    assert analysis.summary["premature_beats"] == 0
    assert len(peaks(analysis, "timed", False)) == 1


def test_a_lost_or_an_added_beat_gives_no_sure_interval(run):
    added = SINUS[30] + 0.42
    analysis = run(np.sort([*np.delete(SINUS, 15), added]))
    unsure = [SINUS[0], SINUS[16], added, SINUS[31]]
    assert peaks(analysis, "timed", False) == pytest.approx(unsure, abs=0.01)
    assert {reading["heart_rate_bpm"] for reading in analysis.readings} == {None, 75}
