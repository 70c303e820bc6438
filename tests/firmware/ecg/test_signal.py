"""The clean lead and ecg-statistics' features, against scipy."""

from array import array

import numpy as np
import pytest
from scipy import signal

from denyut import tables
from denyut.analysis.ecg import decode_window
from denyut.errors import DenyutError
from denyut.papers.ecg_statistics.method import features
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.tables.design.ecg import baseline_weights, design, notch_taps
from denyut_fw.ecg.condition import BLOCK, CLEAN_ZERO, Conditioner
from denyut_fw.ecg.window import LENGTH, Window
from denyut_shared import table
from tests.support.ecg import counts_of, decoded, job_of

T = np.arange(12 * 256) / 250


def clean(counts):
    profile = table.load(str(tables.SHIPPED / "ecg.dnt"))
    stage, out = Conditioner(profile["taps"], profile["base"]), []
    for start in range(0, len(counts), BLOCK):
        for time in range(start, start + BLOCK):
            stage.raw[time % len(stage.raw)] = int(counts[time])
        if not start:
            stage.prime(0)
        stage.run(start)
        out += [stage.clean[(start - stage.delay + i) % len(stage.clean)] for i in range(BLOCK)]
    return np.array(out[stage.delay :], float) - CLEAN_ZERO


def gain_db(hz):
    wave = 10_000 * np.sin(2 * np.pi * hz * T)
    return 20 * np.log10(clean(32768 + wave.round())[500:].std() / wave[500:].std() + 1e-9)


def test_the_clean_lead_agrees_with_scipy_to_55_db():
    counts = counts_of(ecg(len(T) / 250).samples)
    reach = len(notch_taps(None)) // 2
    smoothed = signal.convolve(counts, notch_taps(None), "valid")[BLOCK - 2 * reach :]
    means = smoothed[: len(smoothed) // BLOCK * BLOCK].reshape(-1, BLOCK).mean(axis=1)
    knots = signal.convolve(means, baseline_weights(), "valid")
    times = BLOCK * (len(baseline_weights()) // 2 + np.arange(len(knots)))
    inside = np.arange(times[0], times[-1])
    wanted = smoothed[inside] - np.interp(inside, times, knots)
    error = clean(counts)[inside + BLOCK - reach] - wanted
    assert 20 * np.log10(wanted.std() / error.std()) > 55


@pytest.mark.parametrize(
    ("hz", "low", "high"),
    [
        (0.15, -200, -25),
        (0.3, -200, -14),
        (1.2, -0.5, 0.5),
        (10, -0.5, 0.5),
        (28, -3, 0),
        (50, -200, -50),
        (60, -200, -50),
    ],
)
def test_the_response(hz, low, high):
    assert low < gain_db(hz) < high


def test_naming_60_hz_widens_the_pass_band():
    def response(mains):
        return np.abs(signal.freqz(notch_taps(mains), worN=np.array([38.0, 60]), fs=250)[1])

    assert response(60)[0] > 2 * response(None)[0]
    assert response(60)[1] < 0.003


def test_the_shipped_table_is_the_designed_one():
    assert (tables.SHIPPED / "ecg.dnt").read_bytes() == design()


@pytest.mark.parametrize("options", [{"mains": 55}, {"polarity": "up"}])
def test_an_impossible_design_is_refused(options):
    with pytest.raises(DenyutError, match="choose"):
        design(**options)


def assert_agrees(window, samples):
    for name, wanted in features(samples).items():
        if name != "mean":
            assert window[name] == pytest.approx(wanted, rel=0.01, abs=0.002), name
    assert window["mean"] == pytest.approx(
        samples.mean() / np.abs(samples - samples.mean()).max(), abs=0.002
    )


def assert_windows_agree(engine, counts):
    windows = decoded(engine.run(job_of((0, counts))), "window")
    assert [window["time"] for window in windows] == pytest.approx(2.048 * np.arange(6))
    for window, samples in zip(windows, clean(counts)[: 5 * LENGTH].reshape(5, -1), strict=False):
        assert_agrees(window, samples)


@pytest.mark.parametrize("gain", [300, -20_000])
def test_features_agree_with_scipy_to_one_percent(engine, gain):
    assert_windows_agree(engine, counts_of(ecg(len(T) / 250, af=True).samples, gain))


@pytest.mark.parametrize("record", ["106", "109", "203"])
def test_features_of_real_leads_agree_too(engine, data, record):
    lead = pytest.importorskip("wfdb").rdrecord(str(data / "mitdb" / record), sampto=5000).p_signal
    assert_windows_agree(engine, counts_of(signal.resample_poly(lead[:, 0], 25, 36)[: len(T)]))


@pytest.mark.parametrize(
    "samples",
    [np.arange(LENGTH) // 2 % 2, np.arange(LENGTH) == 7, np.arange(LENGTH) != 7],
    ids=["fastest", "spike", "dip"],
)
def test_features_of_full_scale_windows_agree_too(samples):
    counts = 65535 * samples.astype(int)
    window = Window(array("H", [*counts, *counts]))
    assert window.measure(0)
    assert_agrees(decode_window(window.record, 250), counts - CLEAN_ZERO)


def test_a_flat_line_has_no_features(engine):
    assert not decoded(engine.run(job_of((0, np.full(2000, 30_000)))), "window")
