import numpy as np
import pytest

from denyut.analysis.episodes import Episode, af_episodes
from denyut.analysis.timeline import Timeline
from denyut.analysis.variability import normal_intervals, variability_of


def verdicts(scores):
    """One every 15 s from 30 s; None is no verdict."""
    return [
        {"time": 30 + 15 * i, "span_s": 30, "af_score": score}
        for i, score in enumerate(scores)
        if score
    ]


def test_an_episode_spans_its_verdicts_and_overlaps_no_other():
    found = af_episodes(verdicts([0.1, 0.9, 0.7, 0.2, 0.5, 0.1]))
    assert found == [(15, 60, 0.8, 2), (60, 90, 0.5, 1)]


@pytest.mark.parametrize(("unjudged", "count"), [(3, 1), (10, 2)])
def test_only_a_long_doubt_ends_an_episode(unjudged, count):
    assert len(af_episodes(verdicts([0.9, *[None] * unjudged, 0.9]))) == count


def beats_of(intervals):
    return [
        {"peak": time, "interval": interval, "good": True, "timed": True, "premature": False}
        for time, interval in zip(np.cumsum(intervals), intervals, strict=True)
    ]


def timeline(unmeasured=slice(0)):
    rate = np.full(400, 60.0)
    rate[unmeasured] = np.nan
    return Timeline(np.zeros(400, int), rate, rate, rate)


def test_the_figures_of_a_sine_are_those_of_the_formulas():
    size, step = 60, 2 * np.pi / 5
    intervals = 1 + size / 1000 * np.sin(step * np.arange(301))
    found = variability_of(normal_intervals(beats_of(intervals), timeline(), []))
    rmssd = np.sqrt(2) * size * np.sin(step / 2)
    expected = (
        300,
        1000,
        size / np.sqrt(2),
        rmssd,
        60,  # three steps in five pass 50 ms
        rmssd / np.sqrt(2),
        size * np.cos(step / 2),
    )
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("flaw", [{"premature": True}, {"unusual": True}, {"good": False}])
def test_neither_interval_of_an_abnormal_beat_counts(flaw):
    beats = beats_of([1] * 50 + [0.75, 1.25] + [1] * 50)
    beats[50] |= flaw
    found = variability_of(normal_intervals(beats, timeline(), []))
    assert (found.intervals, found.rmssd) == (99, 0)


def test_missed_beats_af_and_time_without_a_rate_are_left_out():
    uneven = [0.8, 1.2] * 10
    beats = beats_of([1] * 40 + [2] + [1] * 18 + uneven + [1] * 20 + uneven + [1] * 20)
    beats[40]["timed"] = False
    intervals = normal_intervals(beats, timeline(slice(100, 121)), [Episode(60, 80.5, 0.9, 1)])
    assert set(intervals[np.isfinite(intervals)]) == {1000}


def test_too_few_beats_give_no_figures():
    assert variability_of(normal_intervals(beats_of([1] * 20), timeline(), [])) is None
    assert variability_of(normal_intervals([], timeline(), [])) is None
