"""The library's path from a recording in any units to a result. The signals are synthetic."""

import numpy as np
import pytest
from scipy import signal

import denyut
from denyut import DenyutError, Recording, analyze
from denyut.analysis import resample
from denyut.analysis.decode import unwrap
from denyut.analysis.prepare import prepare
from denyut.recordings.stream import Event
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse

INFRARED = pulse(20).samples[:, 1]


def peaks(analysis):
    return np.array([beat["peak"] for beat in analysis.beats])


def test_the_library_offers_what_it_lists():
    assert all(getattr(denyut, name).__name__ == name for name in denyut.__all__)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (-3e4, 1e12), (0.01, -5000)])
def test_units_and_polarity_change_nothing(engine, gain, offset):
    plain = analyze(Recording(INFRARED, 100), engine=engine)
    other = analyze(Recording(INFRARED * gain + offset, 100), engine=engine)
    assert other.to_json()["polarity"] == ("inverted" if gain > 0 else "normal")
    assert peaks(other) == pytest.approx(peaks(plain), abs=0.001)
    score = plain.summary["hypertension_score"]
    assert other.summary["hypertension_score"] == pytest.approx(score, abs=0.02)
    assert (other.summary["perfusion_percent"] is None) == bool(gain < 0 or offset)


@pytest.mark.parametrize("fs", [25, 64, 99.53, 125, 1000])
def test_times_are_on_the_files_own_clock(engine, fs):
    wanted, got = (
        peaks(analyze(pulse(20, fs=rate, noise=0, variability=0), engine=engine))
        for rate in (100, fs)
    )
    # The synthetic pulse's phase runs one sample ahead, at any rate.
    assert got + 1 / fs == pytest.approx(wanted + 1 / 100, abs=0.004)


def test_raw_counts_reach_the_core_untouched():
    recording = pulse(5)
    assert (prepare(recording).job.segments[0].samples == recording.samples).all()


def test_resampling_in_chunks_equals_resampling_at_once(monkeypatch):
    samples = np.random.default_rng(0).normal(size=(3000, 1))
    monkeypatch.setattr(resample, "_CHUNK", 333)
    got = np.vstack([values for _, values in resample.Resampler(125, 100).chunks(samples, 0, 3000)])
    assert got == pytest.approx(signal.resample_poly(samples, 4, 5, padtype="edge"), abs=1e-3)


@pytest.mark.parametrize("lost", [1, 1500])
def test_a_gap_stays_a_gap(engine, lost):
    samples = pulse(20, fs=500).samples
    samples[4001 : 4001 + lost] = np.nan
    beats = analyze(Recording(samples, 500), engine=engine).beats
    after = [beat for beat in beats if beat["peak"] > 8]
    assert after[0]["onset"] >= 8 + lost / 500
    assert after[0]["interval"] is None
    assert len(beats) >= 19


def test_a_clean_stretch_keeps_its_rate_beside_many_dropouts(engine):
    samples = INFRARED.copy()
    samples[900::12] = np.nan
    summary = analyze(Recording(samples, 100), engine=engine).summary
    assert summary["heart_rate_bpm"] == pytest.approx(72, abs=2)


@pytest.mark.parametrize("fs", [100, 25])
def test_saturated_spans_are_reported_and_hold_no_beats(engine, fs):
    samples = pulse(30, fs=fs).samples
    samples[10 * fs : 15 * fs] = 2**18 - 1
    analysis = analyze(Recording(samples, fs), engine=engine)
    assert "saturated for about" in analysis.to_json()["notes"][0]
    assert not [peak for peak in peaks(analysis) if 10 <= peak <= 15]
    assert analysis.summary["heart_rate_bpm"] == pytest.approx(72, abs=2)


def test_a_sensors_start_up_jump_costs_no_beat(engine):
    jumping = np.concatenate([[40_000, 100_000], INFRARED[2:]])
    wanted = peaks(analyze(Recording(INFRARED, 100), engine=engine))
    assert peaks(analyze(Recording(jumping, 100), engine=engine)) == pytest.approx(wanted, abs=1e-3)


def test_one_absurd_value_does_not_flatten_the_rest(engine):
    samples = INFRARED / 1000
    samples[1000] = 1e12
    summary = analyze(Recording(samples, 100), engine=engine).summary
    assert summary["heart_rate_bpm"] == pytest.approx(72, abs=2)


@pytest.mark.parametrize("kind", ["ppg", "ecg"])
@pytest.mark.parametrize(
    "samples",
    [
        [],
        [1.0],
        [np.nan] * 900,
        [np.inf, 1, 2] * 300,
        np.zeros(3000),
        np.random.default_rng(0).normal(size=3000),
        np.random.default_rng(0).normal(size=3000).cumsum(),
    ],
)
def test_no_pulse_gives_no_values_but_reasons(engine, kind, samples):
    analysis = analyze(Recording(np.array(samples), 125, kind), engine=engine)
    for key in ("heart_rate_bpm", "spo2_percent", "hypertension_score", "sbp_mmhg", "af_score"):
        assert analysis.summary[key] is None
        assert analysis.to_json()["summary"]["reasons"][key]
    assert kind == "ecg" or not analysis.beats


@pytest.mark.parametrize(
    ("recording", "words"),
    [
        (Recording(72 + np.random.default_rng(0).integers(-3, 3, 900), 100), "heart rates"),
        (Recording(pulse(60, fs=25).samples, 200), "really is 200 Hz"),
        (Recording(pulse(60, fs=35).samples, 100), "really is 100 Hz"),
        (Recording(ecg(20).samples, 250), "looks like an ECG"),
        (Recording(np.full(900, 5.0), 100), "flat"),
    ],
)
def test_implausible_input_gets_a_hint(engine, recording, words):
    assert words in " ".join(analyze(recording, engine=engine).to_json()["notes"])


@pytest.mark.parametrize("fs", [0, 1, float("nan"), 1e9])
def test_an_impossible_rate_is_refused(engine, fs):
    with pytest.raises(DenyutError, match="--fs"):
        analyze(Recording(INFRARED, fs), engine=engine)


def test_times_count_on_past_the_wrap():
    events = [Event(1, (time % 2**24, 7)) for time in (2**24 - 5, 2**24 + 9, 2**24 - 1)]
    assert [event.record for event in unwrap(events)] == [(2**24 + n, 7) for n in (-5, 9, -1)]
