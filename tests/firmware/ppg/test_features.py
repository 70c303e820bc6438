"""A beat's points and features against scipy, which is given the same stretch of signal."""

import numpy as np
import pytest
from scipy import signal, stats

from denyut.analysis.ppg import beat_features, decode_beat
from denyut.recordings.read import read_recording
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.records import ppg_beat
from tests.support.ppg import beats_of, job_of, samples_at


def good_beats(engine, light):
    beats = beats_of(engine.run(job_of((0, light))))
    return beats[beats[:, ppg_beat.FLAGS] & ppg_beat.GOOD > 0]


def smoothed(light):
    return -signal.savgol_filter(light, 13, 3, mode="nearest")


def by_scipy(wave, beat):
    start = beat[ppg_beat.TIME]
    shape = wave[start : start + (beat[ppg_beat.END] + 32) // 64 + 1]
    shape = shape - np.linspace(shape[0], shape[-1], len(shape))
    shape /= shape.max()
    peaks, found = signal.find_peaks(shape, height=0.2, prominence=0, width=0)
    kept = np.sort(np.argsort(found["prominences"])[-2:])
    padding = [0] * (2 - len(kept))
    prominences = [*found["prominences"][kept], *padding]
    widths = [*found["widths"][kept] / 100, *padding]
    assert len(peaks)
    return [stats.skew(shape), prominences[0], widths[0], prominences[1], widths[1]]


def errors(engine, light):
    wave, beats = smoothed(light), good_beats(engine, light)
    got = [list(beat_features(beat, 100).values())[:5] for beat in beats]
    return np.abs(np.array(got) - [by_scipy(wave, beat) for beat in beats])


LIMITS = [
    0.005,
    0.001,
    0.001,
    0.001,
    0.004,
]  # skewness, then prominence and width in seconds, twice


@pytest.mark.parametrize("diastolic", [0, 0.8])
def test_the_shape_features_agree_with_scipy_on_a_synthetic_pulse(engine, diastolic):
    light = pulse(20, diastolic=diastolic, noise=0).samples[:, 1]
    assert (errors(engine, light).max(axis=0) < LIMITS).all()


def test_the_shape_features_agree_with_scipy_on_real_beats(engine, data):
    files = sorted(data.glob("max30102/*_02.csv"))
    lights = [read_recording(file, fs=100).samples[:, 1] for file in files]
    # Under hiss the core smooths harder than the filter that scipy is given here.
    quiet = [x for x in lights if np.std(np.diff(x[200:], 3)) < np.std(np.diff(x[200::20])) / 5]
    found = np.vstack([errors(engine, light) for light in quiet])
    assert len(found) > 100
    assert (np.percentile(found, 98, axis=0) < LIMITS).all()


def test_measured_points_are_the_turning_points_between_samples(engine):
    light = pulse(20, 71.3, diastolic=0.8, noise=0).samples[:, 1]
    fine = signal.resample_poly(smoothed(light) + light.mean(), 20, 1, window=("kaiser", 12))
    crests, valleys = signal.find_peaks(fine)[0] / 20, signal.find_peaks(-fine)[0] / 20
    beats = good_beats(engine, light)[1:-1]
    assert len(beats) > 15
    for slot, turns in (
        (ppg_beat.PEAK, crests),
        (ppg_beat.NOTCH, valleys),
        (ppg_beat.DIASTOLIC, crests),
    ):
        distances = np.abs(samples_at(beats, slot)[:, None] - turns).min(axis=1)
        assert distances.max() < 0.3


@pytest.mark.parametrize(("diastolic", "mark"), [(0.8, "measured"), (0.12, "inflection")])
def test_the_notch_says_how_it_was_found(engine, diastolic, mark):
    beats = good_beats(engine, pulse(15, diastolic=diastolic, noise=0).samples)
    assert {decode_beat(beat, 100)["marks"]["notch"] for beat in beats} == {mark}


def test_a_wave_with_no_notch_gets_an_estimate_that_says_so(engine):
    light = 100_000 - 1000 * np.sin(2 * np.pi * np.arange(1500) / 80)
    beats = good_beats(engine, light)
    assert {decode_beat(beat, 100)["marks"]["notch"] for beat in beats} == {"estimated"}
    assert (beats[:, ppg_beat.FLAGS] & ppg_beat.CORRECTED).all()


def test_method_c_follows_the_signal_at_the_points(engine):
    light = pulse(20, diastolic=0.8, noise=0).samples[:, 1]
    wave = smoothed(light)
    for beat in good_beats(engine, light):
        features, points = beat_features(beat, 100), decode_beat(beat, 100)
        onset, peak, crest = (wave[round(100 * points[k])] for k in ("onset", "peak", "diastolic"))
        share = (crest - onset) / (peak - onset)
        assert features["ADia"] / features["ASys"] == pytest.approx(share, abs=0.01)
        assert 0.85 < features["S"] <= 1
        assert features["TSys"] + features["TDia"] == pytest.approx(
            points["end"] - points["onset"], abs=3e-4
        )
