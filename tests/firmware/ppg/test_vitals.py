"""SpO2, perfusion and variability, on synthetic pulses whose values are known."""

import numpy as np
import pytest

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.records import ppg_beat, ppg_reading
from tests.support.ppg import beats_of, job_of, readings_of


def last_reading(engine, light):
    return readings_of(engine.run(job_of((0, light))))[-2]


@pytest.mark.parametrize("ratio", [0.45, 0.8, 1.25])
@pytest.mark.parametrize("bpm", [32, 72, 180])
def test_the_ratio_and_its_curve_survive_drift_in_one_colour(engine, ratio, bpm):
    light = pulse(25, bpm, ratio=ratio).samples
    light[:, 0] *= np.linspace(1, 1.1, len(light))
    reading = last_reading(engine, light)
    assert reading[ppg_reading.RATIO] / 4096 == pytest.approx(ratio, rel=0.04)
    line = 110 - 25 * reading[ppg_reading.RATIO] / 4096
    assert reading[ppg_reading.SPO2] / 10 == pytest.approx(line, abs=0.15)
    assert not reading[ppg_reading.CALIBRATED]


def test_a_ratio_past_the_curve_is_reported_without_spo2(engine):
    reading = last_reading(engine, pulse(15, ratio=2.3).samples)
    assert reading[ppg_reading.RATIO] / 4096 == pytest.approx(2.3, rel=0.04)
    assert reading[ppg_reading.SPO2] == 0


def test_one_channel_gives_perfusion_but_no_ratio(engine):
    infrared = pulse(15, 75, noise=0, variability=0).samples[:, 1]
    reading = last_reading(engine, infrared)
    swings = np.ptp(infrared[:1440].reshape(-1, 80), axis=1)
    wanted = 100 * np.median(swings) / infrared.max()
    assert reading[ppg_reading.PERFUSION] / 1000 == pytest.approx(wanted, rel=0.08)
    assert reading[ppg_reading.RATIO] == reading[ppg_reading.SPO2] == 0


def test_variability_agrees_with_numpy_on_the_last_64_intervals(engine):
    events = engine.run(job_of((0, pulse(90, variability=0.08).samples)))
    intervals = beats_of(events)[-65:-1, ppg_beat.INTERVAL] / 64 * 10
    reading = readings_of(events)[-1]
    assert reading[ppg_reading.SDNN] / 4 == pytest.approx(intervals.std(ddof=1), abs=0.5)
    rmssd = np.sqrt(np.mean(np.diff(intervals) ** 2))
    assert reading[ppg_reading.RMSSD] / 4 == pytest.approx(rmssd, abs=0.5)


def test_an_even_pulse_between_samples_shows_almost_no_variability(engine):
    reading = last_reading(engine, pulse(40, 71.3, noise=0, variability=0).samples)
    assert 0 < reading[ppg_reading.RMSSD] / 4 < 1.5
