import numpy as np
import pytest
from scipy.stats import skew

from denyut.errors import DenyutError
from denyut.papers.hypertension_elm import elm, method
from denyut.papers.parameters import parse

FS = 100


def triangles(*corners):
    """A beat through the given heights, ten samples apart."""
    return np.interp(np.arange(10 * len(corners) - 9), 10 * np.arange(len(corners)), corners)


def test_two_peaks_give_prominence_and_width_at_half_of_it():
    beat = triangles(0, 1, 0.5, 0.7, 0)
    features = method.shape_features(beat, FS, 0.2)
    assert features == pytest.approx(
        {
            "skewness": skew(beat),
            "prominence_1": 1,
            "width_1": 0.15,
            "prominence_2": 0.2,
            "width_2": 0.05 + 0.1 / 7,
        }
    )


def test_one_peak_leaves_the_second_pair_zero():
    features = method.shape_features(triangles(0, 1, 0.1, 0.15, 0), FS, 0.2)
    assert (features["prominence_2"], features["width_2"]) == (0, 0)


def test_of_three_peaks_the_thesis_takes_the_second_and_third():
    features = method.shape_features(triangles(0, 1, 0.5, 0.8, 0.3, 0.4, 0), FS, 0.2)
    assert (features["prominence_1"], features["prominence_2"]) == pytest.approx((0.3, 0.1))


@pytest.mark.parametrize("design", ["fft", "hamming"])
def test_the_band_pass_keeps_the_band_in_phase_and_drops_the_rest(design):
    t = np.arange(60 * FS) / FS
    kept = np.sin(2 * np.pi * 2 * t)
    mixed = kept + np.sin(2 * np.pi * 0.1 * t) + np.sin(2 * np.pi * 30 * t)
    filtered = method.band_pass(mixed, FS, method.Parameters(filter=design))
    assert np.abs(filtered - kept)[500:-500].max() < 0.02


def test_beats_are_cut_at_low_minima_after_the_first_second():
    t = np.arange(11 * FS) / FS
    wave = 5000 + 30 * t - 100 * np.cos(2 * np.pi * (t - 0.25))
    trace = method.run(wave, FS, 20.0, method.Parameters())
    assert [p.time("onset") for p in trace.pulses] == pytest.approx(np.arange(9) + 21.25, abs=0.02)
    assert [p.time("peak") for p in trace.pulses] == pytest.approx(np.arange(9) + 21.75, abs=0.02)


def test_settings_are_parsed_by_type():
    parameters = parse(method.Parameters, ["valley_below = 0.3", "filter=hamming"])
    assert parameters == method.Parameters(valley_below=0.3, filter="hamming")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["depth=1"], "valley_below=0.42"),
        (["low_hz"], "name=value"),
        (["low_hz=nan"], "from 0.05 to 10"),
        (["peak_above=high"], "from 0 to 1"),
        (["filter=boxcar"], "fft, hamming"),
        (["low_hz=5", "high_hz=2"], "must be below"),
    ],
)
def test_a_bad_setting_is_refused_with_what_would_do(settings, message):
    with pytest.raises(DenyutError, match=message):
        parse(method.Parameters, settings)


@pytest.mark.parametrize("activation", ["sigmoid", "sine", "hardlim"])
def test_the_published_elm_fits_any_labels_with_enough_units(activation):
    random = np.random.default_rng(0)
    features, positive = random.normal(size=(30, 5)), random.random(30) < 0.3
    machine = elm.PublishedElm(features, positive, 200, 0, elm.Parameters(activation))
    assert machine(features) == pytest.approx(np.where(positive, 1, -1))


def test_with_scaled_inputs_the_elm_does_not_depend_on_their_units():
    features = np.random.default_rng(0).normal(size=(100, 2))
    outputs = [
        elm.PublishedElm(rows, features[:, 0] > 0, 5, 0, elm.Parameters(inputs="scaled"))(rows)
        for rows in (features, features * [1000, 0.01] + 7)
    ]
    assert outputs[0] == pytest.approx(outputs[1], abs=1e-4)
