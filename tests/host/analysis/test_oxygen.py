"""Dips and time under 90 %, on synthetic series, and against the pobm toolbox."""

import numpy as np
import pytest

from denyut.analysis.oxygen import find_dips, summarise


def series(*pieces):
    """Each piece is a level and its seconds."""
    return np.concatenate([np.full(seconds, float(level)) for level, seconds in pieces])


def night(seed, depths=(5, 10), seconds=(30, 60), hours=2):
    """Rounded dips at uneven times, in whole percent as pobm expects. And their middles."""
    random = np.random.default_rng(seed)
    spo2, at, middles = np.full(3600 * hours, 96.0), 200, []
    while at < len(spo2) - 200:
        length = random.integers(*seconds)
        spo2[at : at + length] -= random.uniform(*depths) * np.hanning(length)
        middles.append(at + length // 2)
        at += length + random.integers(20, 300)
    return spo2.round(), middles


@pytest.fixture
def pobm_dips(monkeypatch):
    desat = pytest.importorskip("pobm.obm.desat")
    monkeypatch.setattr(np, "RankWarning", np.exceptions.RankWarning, raising=False)  # NumPy 1's
    return desat.DesaturationsMeasures(ODI_Threshold=3).compute


@pytest.mark.parametrize(
    ("level", "seconds", "count"), [(93.3, 10, 1), (93.4, 60, 0), (85, 9, 0), (85, 600, 1)]
)
def test_a_dip_is_three_points_for_ten_seconds(level, seconds, count):
    assert len(find_dips(series((96.3, 200), (level, seconds), (96.3, 200)))) == count


def test_a_dip_has_its_times_and_levels():
    spo2 = series((97, 150), (93, 10), (88, 5), (97, 50))
    assert find_dips(spo2) == [(150, 165, 97, 88)]


@pytest.mark.parametrize(
    ("between", "count"), [((94.5, 5), 1), ((np.nan, 5), 1), ((97, 5), 2), ((np.nan, 30), 2)]
)
def test_a_waver_or_a_short_gap_does_not_split_a_dip(between, count):
    assert len(find_dips(series((97, 200), (92, 15), between, (92, 15), (97, 50)))) == count


def test_neither_drift_nor_noise_nor_a_new_level_after_a_long_gap_is_a_dip():
    noisy = np.linspace(99, 88, 3600) + np.random.default_rng(0).normal(0, 0.8, 3600)
    assert find_dips(noisy) == []
    assert find_dips(series((98, 300), (np.nan, 300), (92, 300))) == []


def test_dips_that_follow_each_other_without_rest_all_count():
    spo2 = 93 + 3 * np.cos(2 * np.pi * np.arange(3600) / 45)
    assert summarise(spo2)["desaturations_per_hour"] == 80


def test_the_figures_are_of_the_measured_time():
    found = summarise(series((96, 1000), (89, 36), (96, 764), (np.nan, 5000)))
    assert (found["desaturations_per_hour"], found["under_90_share"]) == (2, 0.02)


@pytest.mark.parametrize("spo2", [series((96, 100)), series((np.nan, 500)), np.empty(0)])
def test_too_little_gives_a_reason(spo2):
    found = summarise(spo2)
    assert found["desaturations_per_hour"] is None
    assert "two minutes" in found["reasons"]["desaturations_per_hour"]


@pytest.mark.parametrize("seed", range(3))
def test_pobm_finds_the_same_clear_dips(pobm_dips, seed):
    spo2, middles = night(seed)
    theirs, ours = pobm_dips(spo2), find_dips(spo2)
    assert len(ours) == len(theirs.begin) == len(middles)
    assert summarise(spo2)["desaturations_per_hour"] == pytest.approx(theirs.ODI)
    for dip, begin, end, middle in zip(ours, theirs.begin, theirs.end, middles, strict=True):
        assert begin <= dip.start < middle < dip.end <= end


def ramped(depth, floor_s):
    ramp = 96 - np.arange(1.0, depth).repeat(2)
    return np.concatenate([[96] * 200, ramp, [96 - depth] * floor_s, ramp[::-1], [96] * 200])


@pytest.mark.parametrize(
    ("spo2", "ours", "theirs"),
    [
        pytest.param(ramped(3, 30), 1, 0, id="pobm measures from after the first step down"),
        pytest.param(ramped(4, 2), 0, 1, id="pobm's ten seconds include the fall and the rise"),
        pytest.param(ramped(6, 120), 1, 0, id="pobm drops a dip of over 90 s"),
    ],
)
def test_where_the_definitions_differ(pobm_dips, spo2, ours, theirs):
    assert (len(find_dips(spo2)), len(pobm_dips(spo2).begin)) == (ours, theirs)


def test_pobm_divides_by_all_the_time(pobm_dips):
    spo2, _ = night(0)
    halved = np.append(spo2, np.full(len(spo2), np.nan))
    assert summarise(halved)["desaturations_per_hour"] == pytest.approx(2 * pobm_dips(halved).ODI)


def test_time_under_90_is_pobms_but_for_exactly_90():
    burden = pytest.importorskip("pobm.obm.burden")
    spo2, _ = night(0)
    theirs = burden.HypoxicBurdenMeasures([], [], CT_Threshold=90).comp_ct(spo2) / 100
    assert summarise(spo2)["under_90_share"] == pytest.approx(
        theirs - np.mean(spo2 == 90), abs=1e-4
    )
    assert 0 < np.mean(spo2 == 90) < theirs
