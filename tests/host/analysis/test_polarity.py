"""Which way up a PPG is. The signals are synthetic, but for the last test's."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from denyut import Recording, analyze, read_recording
from denyut.analysis.polarity import orientation
from denyut.analysis.prepare import prepare
from denyut.recordings.synthetic.pulse_wave import pulse


def amplified(bpm=65, corner=2.0, middle=512, swing=80):
    """What an analogue pulse sensor gives: upright, and so high-passed that it falls steeply."""
    light = pulse(33, bpm, diastolic=0.2).samples[:, 1]
    wave = light.mean() - light
    for kind, hz in (("high", corner), ("high", 0.7), ("low", 4)):
        wave = lfilter(*butter(1, hz, kind, fs=100), wave)
    return Recording(np.round(middle + swing * wave[300:] / wave[300:].std()), 100)


@pytest.mark.parametrize("bpm", [50, 75, 120])
@pytest.mark.parametrize("corner", [0.5, 2, 4])
@pytest.mark.parametrize(("middle", "swing"), [(512, 80), (1900, 12), (32768, 5000), (0, 900)])
def test_an_analogue_sensor_is_upright(bpm, corner, middle, swing):
    assert not orientation(amplified(bpm, corner, middle, swing)).inverted


@pytest.mark.parametrize("polarity", ["auto", "inverted"])
@pytest.mark.parametrize(("middle", "swing"), [(512, 80), (1900, 12), (32768, 5000)])
def test_an_analogue_sensor_gets_no_perfusion(polarity, middle, swing):
    assert not prepare(amplified(middle=middle, swing=swing), polarity=polarity).raw_light


def test_an_analogue_sensor_gets_its_rate(engine):
    result = analyze(amplified(), engine=engine).to_json()
    assert (result["polarity"], result["notes"]) == ("normal", [])
    assert result["summary"]["heart_rate_bpm"] == pytest.approx(65, abs=2)
    assert result["summary"]["perfusion_percent"] is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("seconds", "hiss"), [(2.1, 0), (60, 1)])
def test_a_brief_or_a_humming_pulse_is_told_either_way_up(sign, seconds, hiss):
    light = pulse(seconds, fs=125).samples[:, 1]
    wave = (light - light.mean()) / light.std()
    hum = 2 * np.sin(2 * np.pi * 50 * np.arange(len(wave)) / 125)
    wave += hiss * (hum + np.random.default_rng(0).normal(size=len(wave)))
    assert orientation(Recording(50_000 + 200 * sign * wave, 125)).inverted == (sign > 0)


@pytest.mark.parametrize(("top", "swing"), [(1023, 400), (1023, 800), (4095, 2000)])
def test_an_analogue_sensor_that_clips_is_upright(top, swing):
    clipped = amplified(72, 3, top // 2, swing).samples.clip(0, top)
    assert not orientation(Recording(clipped, 100)).inverted


@pytest.mark.parametrize("bpm", [50, 120, 180])
def test_raw_light_is_inverted_without_its_level(bpm):
    light = pulse(20, bpm).samples[:, 1]
    for wave in (light - light.mean(), (light - light.min()) / np.ptp(light), light / light.mean()):
        assert orientation(Recording(wave, 100)).inverted


def test_a_wave_with_no_shape_goes_by_its_level_and_says_so():
    sine = np.sin(2 * np.pi * 1.3 * np.arange(2000) / 100)
    assert not prepare(Recording(sine, 100)).inverted
    assert "close call" in prepare(Recording(sine, 100)).notes[-1]
    light = Recording(np.column_stack([9e4 + 300 * sine, 1e5 + 600 * sine]), 100)
    assert prepare(light).inverted
    assert "close call" in prepare(light).notes[-1]
    assert "close call" not in " ".join(prepare(light, polarity="inverted").notes)


def test_public_raw_light_is_inverted(data):
    for path in sorted(data.glob("max30102/*.csv"))[::4]:
        found = orientation(read_recording(path, fs=100))
        assert found.inverted
        assert found.is_light
