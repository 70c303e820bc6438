"""An ECG is told from a PPG by its shape. The signals are synthetic, but for the last test's."""

import numpy as np
import pytest

from denyut.recordings.read import read_recording
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.recordings.waveform import signal_of
from tests.support.waves import refused, said

LEAD = ecg(20).samples[:, 0]
LEAD = (LEAD - np.median(LEAD)) / np.ptp(LEAD)
LIGHT = pulse(20, fs=250).samples[:, 1]
WAVE = (LIGHT.mean() - LIGHT) / np.ptp(LIGHT)
HUM = np.sin(2 * np.pi * 50 * np.arange(len(LEAD)) / 250)
NOISE = np.random.default_rng(0).normal(size=len(LEAD))


def named(values):
    return ["value", *map(str, values)]


@pytest.mark.parametrize("values", [LEAD, 512 - 300 * LEAD, LEAD + HUM / 2, 8e6 + 2e4 * LEAD])
def test_an_ecg_under_any_name_is_read_as_one(read, values):
    recording = read(named(values), fs=250)
    assert recording.signal == "ecg" and said(recording, "taken as an ECG")
    assert read(named(values), fs=250, signal="ppg").signal == "ppg"


@pytest.mark.parametrize(
    "values", [LIGHT, WAVE + HUM, WAVE + 2 * (NOISE > 2.5), NOISE, np.zeros(999), LIGHT[:9]]
)
def test_all_else_is_a_ppg_and_needs_no_note(read, values):
    recording = read(named(values), fs=250)
    assert (recording.signal, recording.notes) == ("ppg", ())


@pytest.mark.parametrize("fs", [100, 125, 250])
@pytest.mark.parametrize("top", [1023, 750])
def test_an_analogue_sensors_narrow_pulse_is_a_ppg(fs, top):
    age = np.arange(20 * fs) / fs % 0.9 - 0.3
    peak, dip = (np.exp(-0.5 * ((age - at) / 0.05) ** 2) for at in (0, 0.13))
    assert signal_of(np.round(500 + 330 * peak - 140 * dip).clip(0, top), fs) == "ppg"


@pytest.mark.parametrize("bpm", [40, 200])
def test_a_slow_or_a_fast_ecg_is_one(bpm):
    assert signal_of(ecg(20, bpm).samples[:, 0], 250) == "ecg"


def test_a_pulse_with_a_small_qrs_on_it_is_asked_about(read):
    with refused("PPG or an ECG", "--signal", "denyut inspect"):
        read(named(WAVE + 0.17 * LEAD), fs=250)


def test_public_recordings(data):
    for path in sorted(data.glob("bidmc/*.hea"))[:3]:
        for signal in ("ppg", "ecg"):
            recording = read_recording(path, signal=signal)
            assert signal_of(recording.samples[:, 0], recording.fs) == signal
