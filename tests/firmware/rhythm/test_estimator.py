"""The rhythm estimator, fed with beats alone. The beats here are synthetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

from denyut import tables
from denyut.training.rhythm.recipe import RECIPES
from denyut_fw.dsp import fixed
from denyut_fw.rhythm.estimator import _ECG_HEIGHT, Rhythm, score_of
from denyut_fw.rhythm.features import FOLDED, SIGNED
from denyut_fw.rhythm.history import FILLING, LOG_BITS
from denyut_shared.records import SIGNED_BIAS, TIME_MASK, ecg_beat, ppg_beat, reasons, rhythm
from denyut_shared.table import TableError
from tests.support import rhythm as replay
from tests.support.rhythm import beat_records, replay_beats

SHIPPED = tables.read(tables.SHIPPED / "ppg_rhythm.dnt")


def log2(value):
    return fixed.log2(value, LOG_BITS)


def beats(intervals, seconds=29.5, good=True):
    times = np.append(0, np.cumsum(np.resize(intervals, 40 * int(seconds))))
    return beat_records(times[times < seconds], good)


def fibrillation(rng, bpm=95):
    return 60 / bpm * np.exp(rng.normal(0, 0.2, 400))


def verdicts(*streams):
    return [found[rhythm.KIND] for found in replay_beats(SHIPPED, streams)]


def scores(streams):
    return np.array([v[-1, rhythm.SCORE] for v in verdicts(*streams)]) / rhythm.FULL_SCORE


def expected_features(records, signal):
    """A recipe, from its description."""
    good = records[:, ecg_beat.FLAGS] & ecg_beat.GOOD > 0
    usable = records[1:][good[1:] & good[:-1]].astype(int)
    intervals = np.array([log2(i) - log2(100) for i in usable[:, ecg_beat.INTERVAL].tolist()])
    for series in RECIPES[signal].series:
        if series.own == FILLING:
            growth = np.diff([log2(height) for height in usable[:, ppg_beat.HEIGHT].tolist()])
            values = SIGNED_BIAS + np.append(0, np.where(np.diff(intervals) > 0, growth, -growth))
        elif series.slot is None:
            values = intervals
        else:
            values = np.minimum(usable[:, series.slot], 0xFFFF)
        if series.lag:
            values = values[series.lag :] - values[: -series.lag]
            if series.manner == FOLDED:
                values = np.abs(values[:, None] - 1024 * np.arange(-9, 10)).min(axis=1)
            values = values + SIGNED_BIAS if series.manner == SIGNED else np.abs(values)
        if series.run:
            runs = sliding_window_view(values, series.run)
            distances = np.sort(cdist(runs, runs, "chebyshev"))
            radii = distances[:, 1 + len(runs) * series.manner // 16].astype(int)[::-1]
            taken = min(len(runs), 32)
            values = radii[np.arange(taken) * len(runs) // taken]
        for rank in series.ranks:
            value = int(np.sort(values)[len(values) * rank // 16])
            yield log2(value + series.floor) if series.floor else value


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
@pytest.mark.parametrize("signal", ["ecg", "ppg"])
def test_features_match_their_description(monkeypatch, runtime, signal):
    if runtime == "cpython":
        monkeypatch.setattr(replay, "find_micropython", lambda: None)
    rng = np.random.default_rng(0)
    streams = []
    for bpm, largest in ((40, 100), (80, 1 << 17), (115, 3)):
        stream = beats(fibrillation(rng, bpm))
        stream[rng.random(len(stream)) < 0.1, ecg_beat.FLAGS] = 0
        own = stream[:, ecg_beat.INTERVAL + 1 : -2]
        own[:] = rng.integers(2, 2 + largest, own.shape)
        streams.append(stream)
    found = replay_beats(RECIPES[signal].table(), streams, signal)
    for stream, events in zip(streams, found, strict=True):
        (features,) = events[rhythm.FEATURES_KIND][:, 1:].tolist()
        assert features == list(expected_features(stream, signal))


@given(st.integers(1, 1 << 29))
@settings(max_examples=200)
def test_log2(value):
    assert abs(log2(value) - 1024 * np.log2(value)) <= 11


def test_the_score_is_the_chance_that_the_odds_give():
    log_odds = np.arange(-60_000, 60_000, 37)
    score = np.array([score_of(x) for x in log_odds.tolist()]) / rhythm.FULL_SCORE
    assert np.abs(score - 1 / (1 + 2 ** (-log_odds / 4096))).max() < 0.016
    assert (np.diff(score) >= 0).all()
    assert [score_of(x) for x in (-(1 << 29), -1, 0)] == [1, 4999, 5000]


def test_fibrillation_is_called():
    rng = np.random.default_rng(0)
    called = scores([beats(fibrillation(rng, bpm)) for bpm in range(60, 160, 2)]) >= 0.5
    assert called.mean() >= 0.95


@pytest.mark.parametrize(
    "pattern",
    [
        [1],
        1 + 0.08 * np.sin(np.arange(90) * 1.4),
        [0.65, 1.35],
        [1, 0.65, 1.35],
        [1, 1, 1, 0.7, 1.1, 1, 1, 1, 1, 1, 1, 0.6, 1.15],
        [1, 1, 2, 1, 1, 1, 1, 2],
    ],
    ids=["even", "breathing", "bigeminy", "trigeminy", "atrial ectopy", "dropped beats"],
)
def test_other_rhythms_are_not(pattern):
    rng = np.random.default_rng(0)
    streams = [
        beats(np.resize(pattern, 400) * 60 / bpm + rng.normal(0, jitter, 400))
        for bpm in ((35, 50, 70, 100, 150, 230) if len(pattern) == 1 else (55, 70, 85, 100))
        for jitter in (0, 0.004)
    ]
    found = scores(streams)
    assert ((found > 0) & (found < 0.5)).all(), found


def test_it_says_why_it_cannot_tell():
    intervals = fibrillation(np.random.default_rng(0))
    doubted, lone = beats(intervals), beats(intervals)
    doubted[2:-2, -2] = reasons.NOISE
    lone[::2, ecg_beat.FLAGS] = 0
    found = verdicts(beats(intervals, 10), beats([1], 1), doubted, lone)
    few, noise = [[0, reasons.TOO_FEW_BEATS]], [[0, reasons.NOISE]]
    assert [v[:, [rhythm.SCORE, rhythm.REASON]].tolist() for v in found] == [few, few, noise, few]
    assert not len(verdicts(beat_records([]))[0])


def test_a_clear_pulse_is_judged_though_it_is_too_uneven_for_a_rate():
    stream = beats(fibrillation(np.random.default_rng(0)))
    stream[:, -2:] = reasons.NOISE, 1
    assert scores([stream]) >= 0.5


def test_uneven_beats_whose_height_ignores_their_interval_are_less_like_af():
    rng = np.random.default_rng(0)
    hearts = [beats(fibrillation(rng)) for _ in range(20)]
    jolts = [stream.copy() for stream in hearts]
    for stream in jolts:
        stream[:, ppg_beat.HEIGHT] = 20_000 * rng.lognormal(0, 0.5, len(stream))
    assert np.mean(1 - scores(jolts)) > 1.5 * np.mean(1 - scores(hearts))


def test_it_knows_where_an_ecg_beat_has_its_height():
    assert _ECG_HEIGHT == ecg_beat.HEIGHT


def test_verdicts_come_after_30_s_then_every_15_and_follow_an_episode():
    episode = fibrillation(np.random.default_rng(0))[:95]
    (found,) = verdicts(beats(np.concatenate([np.ones(60), episode, np.ones(99)]), 190))
    seconds = found[:, rhythm.TIME] / 100
    assert seconds[0] == 30
    assert np.abs(np.diff(seconds[:-1]) - 15.5).max() <= 0.6
    called = found[:, rhythm.SCORE] >= rhythm.FULL_SCORE / 2
    assert called[(seconds > 88) & (seconds < 122)].all()
    assert not called[(seconds < 62) | (seconds > 150)].any()


def test_neither_the_wrap_of_time_nor_an_earlier_stream_changes_a_verdict():
    stream = beats(fibrillation(np.random.default_rng(0)), 70)
    wrapped = stream.copy()
    wrapped[:, 0] = (stream[:, 0] + TIME_MASK - 2000) & TIME_MASK
    first, _, again = verdicts(stream, beats([0.3], 50), wrapped)
    assert np.array_equal(first[:, 1:], again[:, 1:])


def test_beats_from_before_a_long_silence_do_not_count():
    times = np.append(np.cumsum(fibrillation(np.random.default_rng(0))[:40]), 700 + np.arange(5))
    assert not verdicts(beat_records(times))[0][:, rhythm.SCORE].any()


def test_a_mismatched_table_is_refused_by_name(tmp_path):
    path, sections = tmp_path / "ecg_rhythm.dnt", RECIPES["ecg"].sections()
    for content, message in (
        (SHIPPED, "kind 'ppg-rhythm', not 'ecg-rhythm'"),
        (tables.pack("ecg-rhythm", {}), "unknown to this release"),
        (tables.pack("ecg-rhythm", sections | {"rule": sections["rule"] + 1}), "unknown to this"),
    ):
        path.write_bytes(content)
        with pytest.raises(TableError, match=rf"ecg_rhythm\.dnt: .*{message}"):
            Rhythm(str(tmp_path), "ecg", 250, print)
