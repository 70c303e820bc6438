"""What is shown of synthetic pulses under noise, movement and an uneven heart."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from denyut import DenyutError, Recording, analyze, tables
from denyut.engines.job import Job
from denyut.recordings.synthetic.pulse_wave import pulse, pulse_at
from denyut_shared.records import ppg_beat, ppg_reading, pressure, rhythm
from tests.support.ppg import beats_of, job_of, rates_of, readings_of

HEIGHT = 1650  # of the synthetic pulse's infrared, in counts


def band_noise(seed, count, low, high):
    white = np.random.default_rng(seed).normal(size=count)
    noise = signal.sosfilt(signal.butter(2, [low, high], "band", fs=100, output="sos"), white)
    return noise / noise.std()


def assert_right(rates, bpm, share):
    assert rates[rates > 0] == pytest.approx(bpm, rel=0.1)
    assert (rates > 0).mean() >= share


@pytest.mark.parametrize("bpm", [50, 60, 72, 100, 150])
@pytest.mark.parametrize("skipped", [0, 30, 60])
def test_a_first_rate_comes_within_six_seconds(engine, bpm, skipped):
    readings = readings_of(engine.run(job_of((0, pulse(12, bpm).samples[skipped:]))))
    assert readings[readings[:, ppg_reading.RATE] > 0][0, ppg_reading.TIME] <= 600


@pytest.mark.parametrize("bpm", [55, 80, 130])
@pytest.mark.parametrize(("hiss", "hum_hz"), [(0.2, 0), (0, 49.9), (0.2, 60)])
def test_hiss_and_hum_are_filtered_and_not_withheld(engine, bpm, hiss, hum_hz):
    light = pulse(60, bpm).samples[:, 1]
    light += HEIGHT * hiss * np.random.default_rng(3).normal(size=len(light))
    light += HEIGHT * 0.5 * np.sin(2 * np.pi * hum_hz * np.arange(len(light)) / 100)
    assert_right(rates_of(engine.run(job_of((0, light))))[12:], bpm, 0.9)


def test_hiss_that_moves_the_beats_gives_no_variability(engine):
    light = pulse(60, variability=0, noise=0.25).samples
    reading = readings_of(engine.run(job_of((0, light))))[-2]
    assert reading[ppg_reading.RATE]
    assert not reading[ppg_reading.RMSSD]


def test_a_quiet_spell_in_hiss_gives_a_recording_no_variability(engine):
    light = pulse(200, noise=0.25).samples
    light[-2500:] = pulse(200).samples[-2500:]
    analysis = analyze(Recording(light, 100), engine=engine)
    assert any(reading["rmssd_ms"] for reading in analysis.readings)
    assert analysis.summary["rmssd_ms"] is None


@pytest.mark.parametrize("band", [(1, 3), (0.5, 2), (0.5, 5), (0.05, 1)])
def test_noise_in_the_hearts_band_gives_no_reading_and_no_estimate(engine, band):
    analysis = analyze(Recording(1e5 + 300 * band_noise(7, 30_000, *band), 100), engine=engine)
    assert sum(bool(reading["heart_rate_bpm"]) for reading in analysis.readings) <= 2
    assert not [event for event in analysis.events if event.kind == pressure.KIND]
    assert not any(record[rhythm.SCORE] for kind, record in analysis.events if kind == rhythm.KIND)


@pytest.mark.parametrize("hertz", [0.25, 6, 9.6])
def test_a_steady_wave_outside_the_hearts_rates_gives_none(engine, hertz):
    wave = 1e5 + 1000 * np.sin(2 * np.pi * hertz * np.arange(4000) / 100)
    assert not rates_of(engine.run(job_of((0, wave)))).any()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("size", [3, 12])
def test_after_a_movement_no_beat_is_lost_and_variability_is_the_hearts(engine, seed, size):
    light = pulse(70, 60).samples
    calm = readings_of(engine.run(job_of((0, light))))[-2, ppg_reading.RMSSD]
    light[1000:1500] += HEIGHT * size * band_noise(seed, 500, 0.5, 4)[:, None]
    events = engine.run(job_of((0, light)))
    beats, readings = beats_of(events), readings_of(events)
    assert (beats[:, ppg_beat.TIME] > 2000).sum() == pytest.approx(50, abs=1)
    assert_right(rates_of(events)[28:], 60, 1)
    shown = readings[:, ppg_reading.RMSSD]
    assert shown[shown > 0] == pytest.approx(calm, rel=0.3)


def test_a_stride_that_drowns_the_pulse_is_not_shown_as_the_rate(engine):
    light = pulse(60, 110).samples
    light[3000:] += 4 * HEIGHT * np.sin(2 * np.pi * 2.7 * np.arange(3000) / 100)[:, None]
    rates = rates_of(engine.run(job_of((0, light))))
    assert_right(rates[:29], 110, 0.8)
    assert not (rates[30:45] > 125).any()


@pytest.mark.parametrize("corner_hz", [0.5, 2])
def test_an_amplifiers_rebound_is_no_beat(engine, corner_hz):
    wave = -pulse(40, 65, diastolic=0.2).samples[:, 1]
    for kind, hertz in (("high", corner_hz), ("high", 0.7), ("low", 4)):
        wave = signal.lfilter(*signal.butter(1, hertz, kind, fs=100), wave - wave[0])
    assert_right(rates_of(engine.run(job_of((0, 1e5 - 10 * wave))))[10:], 65, 0.85)


def with_premature(every, pause, cycle=0.85, count=80):
    """The beats' times, and which are premature."""
    cycles, early = np.full(count, cycle), np.arange(12, count - 4, every)
    cycles[early] *= 0.68
    cycles[early + 1] *= pause
    return np.cumsum(cycles), early


@pytest.mark.parametrize("every", [2, 3, 9])
@pytest.mark.parametrize("pause", [1.05, 1.32])
def test_premature_beats_are_marked_counted_and_kept_out_of_variability(engine, every, pause):
    times, early = with_premature(every, pause)
    analysis = analyze(pulse_at(times), engine=engine)
    marked = [np.abs(times - b["onset"]).argmin() for b in analysis.beats if b["premature"]]
    assert set(marked) <= set(early)
    assert len(marked) >= 0.8 * len(early)
    assert analysis.summary["premature_beats"] == len(marked)
    assert analysis.summary["rmssd_ms"] < 10
    assert analysis.summary["sdnn_ms"] < 10


def test_deep_breathing_is_variability_and_no_premature_beat(engine):
    summary = analyze(pulse(90, 62, variability=0.14), engine=engine).summary
    assert summary["premature_beats"] == 0
    assert summary["rmssd_ms"] > 80


@pytest.mark.parametrize("seed", range(3))
def test_a_fibrillating_pulse_is_a_pulse_with_few_premature_marks(engine, seed):
    times = np.cumsum(0.7 * np.exp(np.random.default_rng(seed).normal(0, 0.22, 170)))
    summary = analyze(pulse_at(times), engine=engine).summary
    assert summary["heart_rate_bpm"] == pytest.approx(60 / np.diff(times).mean(), rel=0.08)
    assert summary["measured_share"] > 0.7
    assert summary["premature_beats"] < 12


@pytest.mark.parametrize("fault", ["lost", "added"])
def test_a_lost_or_added_beat_gives_no_interval(engine, fault):
    times = 0.9 * np.arange(1, 60)
    times = np.delete(times, [20, 40]) if fault == "lost" else np.sort([*times, 18.42, 36.45])
    analysis = analyze(pulse_at(times, filling=0, diastolic=0.2), engine=engine)
    intervals = [beat["interval"] for beat in analysis.beats if beat["interval"]]
    assert len(intervals) > 50
    assert intervals == pytest.approx([0.9] * len(intervals), abs=0.03)
    assert analysis.summary["rmssd_ms"] < 10


@pytest.mark.parametrize("step", [150, 400])
def test_movement_that_leaves_the_rate_does_not_pass_for_a_desaturation(engine, step):
    light, random = pulse(300, 62).samples, np.random.default_rng(5)
    for start in range(3000, 27_000, 6000):
        light[start : start + 3000] += random.normal(0, step, (3000, 1)).cumsum(axis=0)
    shown = readings_of(engine.run(job_of((0, light))))[:, ppg_reading.SPO2] / 10
    assert (shown > 0).mean() > 0.45
    assert shown[shown > 0] == pytest.approx(97, abs=3)


def test_swapped_leds_give_the_hint_and_no_spo2(engine):
    reading = readings_of(engine.run(job_of((0, pulse(15).samples[:, ::-1]))))[-2]
    assert reading[[ppg_reading.SWAPPED, ppg_reading.SPO2]].tolist() == [1, 0]
    assert reading[ppg_reading.RATE]


def test_a_fall_from_a_healthy_ratio_is_a_desaturation_and_no_swap(engine):
    light = [pulse(20, ratio=ratio).samples for ratio in (0.5, 1.5)]
    reading = readings_of(engine.run(job_of((0, light[0]), (2100, light[1]))))[-2]
    assert not reading[ppg_reading.SWAPPED]
    assert reading[ppg_reading.SPO2] == pytest.approx(725, abs=15)


def test_a_judge_from_a_later_release_is_refused_by_name(engine):
    later = tables.pack("ppg-quality", {"odds": np.full(7, 2, np.uint32)})
    job = Job("ppg", tables.essential("ppg") | {"ppg_quality.dnt": later}, [])
    with pytest.raises(DenyutError, match=r"ppg_quality\.dnt.*unknown to this release"):
        engine.run(job)


def test_a_folder_with_a_profile_alone_gets_the_shipped_judge(engine):
    job = job_of((0, pulse(12, 72).samples))
    alone = replace(job, tables={"ppg.dnt": job.tables["ppg.dnt"]})
    assert rates_of(engine.run(alone)).tolist() == rates_of(engine.run(job)).tolist()
    assert rates_of(engine.run(alone))[-1] == pytest.approx(72, abs=2)
