"""The plotted stages must be the core's, and on the recording's clock."""

import numpy as np
import pytest

from denyut.analysis.analyze import analyze
from denyut.recordings.synthetic import pulse_wave
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.report.taps import core_trace


@pytest.fixture(scope="module", params=["ppg", "ecg"])
def analysis(request, engine):
    return analyze(pulse_wave.pulse(25) if request.param == "ppg" else ecg(25), engine=engine)


def test_smoothing_keeps_the_wave_in_place_and_in_counts(analysis):
    trace = core_trace(analysis, 15, 20)
    before, after = (trace.stages[name] for name in trace.smoothing)
    misfits = [np.abs(before - np.roll(after, lag))[2:-2].mean() for lag in (-1, 0, 1)]
    assert np.argmin(misfits) == 1
    assert misfits[1] < 0.02 * np.ptp(before)


def test_the_cores_peaks_lie_on_the_marked_stage(analysis):
    peaks = [beat["peak"] for beat in analysis.beats if 15 < beat["peak"] < 20]
    trace = core_trace(analysis, 14, 21)
    windows = [trace.between(peak - 0.2, peak + 0.2) for peak in peaks]
    tops = [window.times[np.argmax(window.stages[trace.marked])] for window in windows]
    assert len(tops) >= 4
    assert tops == pytest.approx(peaks, abs=1.5 / trace.fs)


def test_an_excerpt_shows_what_the_whole_run_computed(analysis):
    excerpt, whole = core_trace(analysis, 15, 20), core_trace(analysis, 0, 25).between(15, 20)
    for name, wave in whole.stages.items():
        assert excerpt.stages[name] == pytest.approx(wave, abs=1e-3 * np.ptp(wave)), name


def test_under_hiss_the_plot_shows_the_stronger_smoother(engine):
    def roughness_left(noise):
        stages = core_trace(
            analyze(pulse_wave.pulse(25, noise=noise), engine=engine), 15, 20
        ).stages
        return np.diff(stages["smoothed"], 4).std() / np.diff(stages["input"], 4).std()

    assert roughness_left(0.2) < 0.6 * roughness_left(0.01)
