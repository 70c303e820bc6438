"""The breathing rate of synthetic pulses, through the whole chain."""

from pathlib import Path

import numpy as np
import pytest

from denyut import tables
from denyut.engines.job import Job
from denyut.engines.registry import open_engine
from denyut.recordings.stream import Segment
from denyut.tables.design import breathing, ppg
from denyut_fw.breathing.estimator import Breathing
from denyut_shared.records import TIME_MASK, ppg_beat, ppg_reading
from denyut_shared.table import TableError
from denyut_shared.viper import words
from tests.support.ppg import readings_of

FROZEN = Path(__file__).parent / "samples" / "breathing-1.dnt"


def light(seconds=120, bpm=75, fs=100, level=0, height=0, interval=0, noise=0.005, size=1500):
    """`level`, `height` and `interval` are the rates a minute at which each is swayed."""
    t = np.arange(seconds * fs) / fs
    level, height, interval = (
        np.sin(2 * np.pi * np.cumsum(np.broadcast_to(rate, t.shape)) / 60 / fs)
        for rate in (level, height, interval)
    )
    age = np.cumsum(1 + 0.05 * interval) * bpm / 60 / fs % 1
    wave = np.exp(-(((age - 0.25) / 0.1) ** 2)) + 0.4 * np.exp(-(((age - 0.55) / 0.14) ** 2))
    wave = (wave - wave.mean()) * (1 + 0.1 * height) + 0.15 * level
    return 120_000 - size * (wave + noise * np.random.default_rng(0).standard_normal(len(t)))


def breath(rate, **more):
    return light(level=rate, height=rate, interval=rate, **more)


def job(*segments, fs=100, table=None):
    own = {"ppg.dnt": ppg.design(fs), "ppg_breathing.dnt": table or breathing.design()}
    runs = [Segment(start, counts.round().astype(np.uint32)[:, None]) for start, counts in segments]
    return Job("ppg", tables.essential("ppg") | own, runs)


def breaths(engine, counts, **options):
    """One value a second; 0 where it is withheld."""
    return readings_of(engine.run(job((0, counts), **options)))[:, ppg_reading.BREATHS] / 10


@pytest.mark.parametrize(
    ("rate", "bpm"), [(6, 55), (9.5, 42), (12.3, 75), (18, 72), (27.7, 80), (36, 110), (45, 150)]
)
def test_the_whole_range_is_read_within_half_a_breath(engine, rate, bpm):
    assert breaths(engine, breath(rate, bpm=bpm))[60:] == pytest.approx(rate, abs=0.5)


@pytest.mark.parametrize("fs", [25, 64, 400])
def test_one_table_serves_every_sample_rate(engine, fs):
    assert breaths(engine, breath(14.4, fs=fs), fs=fs)[60:] == pytest.approx(14.4, abs=0.5)


@pytest.mark.parametrize("series", ["level", "height", "interval"])
def test_one_series_is_enough_when_the_others_are_silent(engine, series):
    assert breaths(engine, light(**{series: 16}))[60:] == pytest.approx(16, abs=0.5)


def test_two_series_outvote_the_third(engine):
    found = breaths(engine, light(level=17, height=17, interval=7))
    assert found[60:] == pytest.approx(17, abs=0.5)


@pytest.mark.parametrize("rates", [(10, 17, 24), (21.5, 8, 14), (13.5, 20.5, 7.3)])
def test_three_different_rates_give_none(engine, rates):
    found = breaths(engine, light(level=rates[0], height=rates[1], interval=rates[2]))
    assert not found[50:].any()


@pytest.mark.parametrize(("bpm", "fs"), [(72, 100), (61.3, 100), (97, 100), (72, 25), (83, 50)])
def test_where_samples_fall_on_an_even_pulse_is_no_breathing(engine, bpm, fs):
    assert not breaths(engine, light(bpm=bpm, fs=fs, noise=0), fs=fs).any()


@pytest.mark.parametrize(("rate", "bpm"), [(3.5, 70), (54, 150)])
def test_a_rate_outside_the_range_is_withheld(engine, rate, bpm):
    assert not breaths(engine, breath(rate, bpm=bpm))[45:].any()


def test_a_change_is_followed_within_a_minute_and_nothing_between_is_shown(engine):
    found = breaths(engine, breath(np.repeat([12, 22], 12_000), seconds=240))
    assert found[180:] == pytest.approx(22, abs=0.5)
    assert not ((found > 13) & (found < 21)).any()


def test_no_heart_rate_means_no_breathing_and_the_next_finger_starts_afresh(engine):
    counts = np.concatenate([breath(12), np.full(3000, 120_000), breath(24)])
    readings = readings_of(engine.run(job((0, counts))))
    found = readings[:, ppg_reading.BREATHS] / 10
    assert not found[readings[:, ppg_reading.RATE] == 0].any()
    assert found[150:][found[150:] > 0] == pytest.approx(24, abs=1)
    assert found[115] and found[-5]


def test_the_wrap_of_time_changes_nothing(engine):
    counts = breath(15)
    wrapped = readings_of(engine.run(job((TIME_MASK - 7001, counts))))
    assert (wrapped[:, ppg_reading.BREATHS] / 10).tolist() == breaths(engine, counts).tolist()


def test_a_pulse_that_fills_the_scale_gives_the_same_integers_on_cpython(engine):
    work = job((0, breath(15, seconds=50, bpm=45, size=100_000)))
    with open_engine("cpython") as cpython:
        events = cpython.run(work)
    assert events == engine.run(work)
    assert readings_of(events)[-1, ppg_reading.BREATHS] == pytest.approx(150, abs=5)


def answers_to(beats, period):
    """Feeds the estimator alone, on CPython, where an array refuses what it cannot hold."""
    estimator, found = Breathing(str(tables.SHIPPED), 100), []
    for index, (level, height, interval) in enumerate(beats):
        beat = words(ppg_beat.SIZE)
        beat[ppg_beat.TIME], beat[ppg_beat.END] = index * period, 64 * period
        beat[ppg_beat.FLAGS] = ppg_beat.GOOD | ppg_beat.TIMED
        beat[ppg_beat.HEIGHT], beat[ppg_beat.INTERVAL] = int(height), int(interval)
        estimator.on_beat(beat, [int(level)] * 4)
        if index * period % 100 < period:
            reading = words(ppg_reading.SIZE)
            reading[ppg_reading.RATE] = 60_000 // period
            estimator.on_reading(reading)
            found.append(reading[ppg_reading.BREATHS])
    return np.array(found)


def test_beats_that_vary_at_random_seldom_give_a_rate():
    beats = np.random.default_rng(0).normal([2e6, 2e4, 5120], [2e3, 2e3, 300], (4500, 3))
    assert np.mean(answers_to(beats, period=80) > 0) < 0.2


def test_the_sums_hold_the_fastest_heart_in_full_agreement():
    swing = np.sign(np.sin(2 * np.pi * (np.arange(900) + 0.5) / 10))[:, None]
    found = answers_to([4e6, 4e6, 1280] + swing * [3.9e6, 3.9e6, 500], period=20)
    assert found[-60:] == pytest.approx(300, abs=3)


def test_the_shipped_table_is_the_designed_one_and_the_frozen_one_still_works(engine):
    assert tables.shipped("ppg")["ppg_breathing.dnt"] == breathing.design()
    assert breaths(engine, breath(15), table=FROZEN.read_bytes())[-1] == pytest.approx(15, abs=0.5)


def test_a_table_of_another_layout_is_refused(tmp_path):
    short = tables.pack("breathing", {"head": np.ones(18, np.uint32)})
    (tmp_path / "ppg_breathing.dnt").write_bytes(short)
    with pytest.raises(TableError, match="unknown layout"):
        Breathing(str(tmp_path), 100)
