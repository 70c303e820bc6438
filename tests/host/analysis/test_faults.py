"""Spikes, losses and stray light. The signals are synthetic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from denyut import Recording, analyze
from denyut.analysis.prepare import prepare
from denyut.analysis.spikes import without_spikes
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse


@pytest.mark.parametrize(("width", "height"), [(1, 3000), (2, -3000), (1, 1e9)])
def test_spikes_are_no_samples(width, height):
    clean = pulse(20).samples
    spiky = clean.copy()
    for offset in range(width):
        spiky[10 + offset : -10 : 23] += height
    mended, count = without_spikes(Recording(spiky, 100))
    assert count == np.count_nonzero(spiky[:, 0] != clean[:, 0])
    assert_allclose(mended, clean, atol=0.3 * np.ptp(clean[:, 1]))
    assert (
        f"spikes were replaced by the level around them: {count}"
        in prepare(Recording(spiky, 100)).notes
    )


@pytest.mark.parametrize("fs", [20, 25, 50, 100])
@pytest.mark.parametrize("bpm", [40, 220])
def test_a_pulses_peak_is_no_spike(fs, bpm):
    assert without_spikes(pulse(20, bpm, fs))[1] == 0


@pytest.mark.parametrize("step", [1, 2, 4])
def test_a_qrs_is_no_spike_even_beside_a_long_silence(step):
    lead = ecg(10).samples[::step, 0]
    silence = np.median(lead) + np.random.default_rng(0).normal(
        0, np.ptp(lead) / 500, 3 * len(lead)
    )
    assert without_spikes(Recording(np.r_[lead, silence], 250 / step, "ecg"))[1] == 0


def test_the_tail_of_hiss_is_kept_but_one_tall_spike_is_not():
    light = pulse(20, fs=200).samples[:, 1]
    beat = np.ptp(light)
    light[[500, 2000]] += 0.8 * beat
    assert without_spikes(Recording(light, 200))[1] == 0
    light[3000] += 3 * beat
    assert without_spikes(Recording(light, 200))[1] == 1


def test_a_burst_of_hum_is_no_spike():
    light = pulse(20, fs=200).samples
    light[1000:1400] += 900 * np.sin(2 * np.pi * 60 * np.arange(400) / 200)[:, None]
    assert without_spikes(Recording(light, 200))[1] <= 2  # at its two ends


def test_an_ecg_loses_a_spike_and_nothing_else():
    lead = ecg(10).samples
    spiky = lead.copy()
    spiky[700] += 5 * np.ptp(lead)
    mended, count = without_spikes(Recording(spiky, 250, "ecg"))
    assert count == 1
    assert_allclose(mended, lead, atol=np.ptp(lead) / 10)


def test_frequent_losses_are_named_as_the_reason(engine):
    samples = pulse(30).samples
    samples[np.arange(len(samples)) % 40 >= 32] = np.nan
    reasons = analyze(Recording(samples, 100), engine=engine).summary["reasons"]
    assert reasons["heart_rate_bpm"].startswith("lost samples: 74 gaps, of 5.92 s")
    assert reasons["spo2_percent"] == reasons["heart_rate_bpm"]


def test_a_rate_from_between_frequent_losses_is_never_without_a_word(engine):
    samples = pulse(30).samples
    samples[::97] = np.nan
    result = analyze(Recording(samples, 100), engine=engine).to_json()
    told = [*result["notes"], *result["summary"]["reasons"].values()]
    assert any(text.startswith("lost samples") for text in told)


def flicker(level):
    sine = np.sin(2 * np.pi * 1.3 * np.arange(3000) / 100)[:, None]
    noise = np.random.default_rng(0).normal(size=(3000, 2))
    return Recording(np.round(level * np.array([0.8, 1]) * (1 + 0.04 * sine) + noise), 100)


def test_a_lamps_flicker_gets_no_reading(engine):
    result = analyze(flicker(1000), engine=engine).to_json()
    assert not result["beats"]
    for key in ("heart_rate_bpm", "spo2_percent", "sbp_mmhg"):
        assert result["summary"][key] is None
        assert "no finger's light" in result["summary"]["reasons"][key]


def test_a_bright_sine_and_a_dim_pulse_get_a_note():
    for recording, words in (
        (flicker(60_000), "no finger's light"),
        (Recording(pulse(20).samples // 50, 100), "check that a finger was on"),
    ):
        prepared = prepare(recording)
        assert prepared.job.segments and words in prepared.notes[0]
