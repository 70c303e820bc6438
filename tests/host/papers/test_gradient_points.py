from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from denyut.analysis import point_features
from denyut.analysis.pulse import POINTS, Point, Pulse
from denyut.papers.gradient_points import method
from denyut.papers.gradient_points.turning_points import extrema

FS = 500
CLEAR_NOTCH = [(0, 0), (0.2, 1), (0.45, 0.3), (0.6, 0.45)]  # seconds, height
NO_NOTCH = [(0, 0), (0.2, 1)]


def beats(*shapes):
    """One-second beats that turn at the given corners, from half a second into the first."""
    corners = [(i + t, height) for i, shape in enumerate(shapes) for t, height in shape]
    parts = [
        h0 + (h1 - h0) * (1 - np.cos(np.linspace(0, np.pi, round(FS * (t1 - t0)), False))) / 2
        for (t0, h0), (t1, h1) in pairwise([*corners, (len(shapes), 0), (len(shapes) + 0.1, 0.5)])
    ]
    return np.concatenate(parts)[FS // 2 :]


def run(wave, **settings):
    return method.run(wave, FS, 0.5, method.Parameters(**settings))


def test_a_clear_pulse_on_a_wandering_baseline_gives_its_four_points():
    wave = beats(*[CLEAR_NOTCH] * 12)
    trace = run(1000 + wave + 0.5 * np.sin(np.arange(len(wave)) / FS / 3))
    for second, pulse in enumerate(trace.pulses[1:-1], start=2):
        times = [pulse.time(point) - second for point in POINTS]
        assert times == pytest.approx([0, 0.2, 0.45, 0.6], abs=0.015)
        assert {point.mark for point in pulse.points.values()} == {"measured"}
    assert len(trace.pulses) == 11


def test_a_shoulder_is_found_by_the_second_derivative():
    shoulder = [(0, 0), (0.2, 1), (0.45, 0.4), (0.6, 0.39)]
    pulse = run(beats(*[shoulder] * 5)).pulses[1]
    assert pulse.points["notch"].mark == pulse.points["diastolic"].mark == "inflection"
    assert pulse.time("notch") == pytest.approx(2.42, abs=0.03)
    assert pulse.rejected is None


def test_correction_mends_the_order_that_a_missing_notch_upsets():
    trace = run(beats(*[CLEAR_NOTCH] * 3, NO_NOTCH, *[CLEAR_NOTCH] * 3))
    assert trace.faults[:2] == [set(), {"notch", "onset"}]  # one onset is taken for a notch
    assert "diastolic" in trace.faults[2]
    assert trace.uncorrected[2].rejected == method.OUT_OF_ORDER
    assert not any(trace.faults_left)
    assert [pulse.rejected for pulse in trace.pulses] == [None] * 6
    assert trace.pulses[2].points["diastolic"].mark == "estimated"


def test_a_high_diastolic_wave_counts_as_a_beat_until_the_threshold_is_raised():
    wave = beats(*[[(0, 0), (0.2, 1), (0.45, 0.5), (0.6, 0.7)]] * 6)
    assert len(run(wave).pulses) == 11
    assert len(run(wave, systolic_above=0.8).pulses) == 5


def test_a_lost_beat_is_a_fault_of_the_systolic_peak_that_correction_leaves():
    weak = [(t, height / 2) for t, height in CLEAR_NOTCH]
    trace = run(beats(*[CLEAR_NOTCH] * 4, weak, *[CLEAR_NOTCH] * 3))
    assert [index for index, left in enumerate(trace.faults_left) if "peak" in left] == [2]


@given(st.lists(st.integers(0, 40), min_size=2, max_size=60))
def test_extrema_alternate_and_differ_by_the_least_difference(values):
    wave = np.array(values, float)
    peaks, valleys = extrema(wave, 5)
    for first, second in pairwise(sorted(peaks + valleys)):
        assert (first in peaks) != (second in peaks)
        assert (wave[first] - wave[second]) * (1 if first in peaks else -1) >= 5


@given(st.integers(0, 1000), st.integers(1, 400))
def test_noise_of_any_length_gives_points_within_it(seed, length):
    noise = np.random.default_rng(seed).normal(size=length)
    trace = method.run(noise, 50, 0, method.Parameters())
    times = (
        [point.time for pulse in trace.pulses for point in pulse.points.values()] if trace else []
    )
    assert all(0 <= time < length / 50 for time in times)


def test_features_are_measured_between_the_points():
    corners = zip((*POINTS, "end"), (1, 1.2, 1.45, 1.6, 2), (0.1, 1, 0.3, 0.45, 0.05), strict=True)
    pulse = Pulse({name: Point(time, level) for name, time, level in corners})
    times = {"tOnset": 1, "tSys": 1.2, "tDic": 1.45, "tDia": 1.6}
    spans = {"CT": 0.2, "TSys": 0.45, "TDia": 0.55, "delT": 0.4}
    levels = {"S": 1, "Dic": 0.3, "Dia": 0.45, "DiaEnd": 0.05, "ASys": 0.9, "ADia": 0.35}
    assert point_features.features(pulse) == pytest.approx(times | spans | levels)

    rejected = Pulse({"peak": Point(9, 9)}, rejected="noise")
    assert point_features.mean_features([pulse, rejected]) == pytest.approx(times | spans | levels)
