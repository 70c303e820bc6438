"""The shipped models through the whole chains. Figures on public data are in-sample here: they
show that the path works, and the cards hold the cross-validated ones.
"""

import numpy as np
import pytest
from scipy import signal

from denyut.analysis import rhythm
from denyut.analysis.analyze import analyze
from denyut.recordings.recording import Recording
from denyut.recordings.stream import Event
from denyut.recordings.synthetic import ecg_wave, pulse_wave
from denyut.training.datasets import cinc2017, mimic_perform
from denyut_shared.records import reasons
from denyut_shared.records.rhythm import KIND


def called(examples, engine):
    return np.mean(
        [(analyze(e.read(), engine=engine).summary["af_score"] or 0) >= 0.5 for e in examples]
    )


@pytest.mark.parametrize("af", [False, True])
@pytest.mark.parametrize("gain", [1, -20])
def test_synthetic_ecg_of_any_gain_and_polarity(engine, af, gain):
    samples = gain * ecg_wave.ecg(30, 90, 250, af=af).samples
    summary = analyze(Recording(samples, 250, "ecg"), engine=engine).summary
    assert (summary["af_score"] >= 0.5) == af == summary["af_share"]


def test_a_short_pulse_gets_a_reason(engine):
    assert analyze(pulse_wave.pulse(30), engine=engine).summary["af_score"] < 0.2
    summary = analyze(pulse_wave.pulse(8), engine=engine).summary
    assert (summary["af_score"], summary["reasons"]["af_score"]) == (None, "too few beats")


@pytest.mark.parametrize(("kind", "band"), [("ppg", (0.4, 3)), ("ppg", (0.4, 6)), ("ecg", (1, 30))])
def test_noise_in_the_band_of_the_beats_is_not_called_af(engine, kind, band):
    noise = np.random.default_rng(0).normal(size=600 * 125)
    noise = signal.sosfilt(signal.butter(2, band, "band", fs=125, output="sos"), noise)
    analysis = analyze(Recording(noise, 125, kind), engine=engine)
    assert analysis.summary["af_score"] is None
    assert all(record[1] < 5000 for found, record in analysis.events if found == KIND)


def test_windows_pool_by_their_spans_unless_few_answered():
    ill, well = Event(KIND, (0, 9000, 0, 30, 3000)), Event(KIND, (0, 1000, 0, 10, 1000))
    noisy = Event(KIND, (0, 0, reasons.NOISE, 2, 3000))
    summary = rhythm.summarise([ill, well, noisy], 100)
    assert summary == {"af_score": 0.7, "af_share": 0.75, "reasons": {}}
    assert rhythm.summarise([ill, *[noisy] * 4], 100)["reasons"] == {
        "af_score": "noise or movement"
    }


def test_real_ppg(data, engine):
    strips = mimic_perform.load(data / "mimic_perform_af")[::10]
    assert called([s for s in strips if s.labels["af"]], engine) >= 0.9
    assert called([s for s in strips if not s.labels["af"]], engine) <= 0.05


def test_real_ecg(data, engine):
    records = cinc2017.load(data / "cinc2017")[:120]
    assert called([r for r in records if r.labels["af"]], engine) >= 0.7
    assert called([r for r in records if not r.labels["af"]], engine) <= 0.08
