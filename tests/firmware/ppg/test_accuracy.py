"""The chain on real recordings, against the marks of the people who published them."""

import pytest

from denyut import analyze, read_recording


@pytest.fixture
def score_ppg():
    pytest.importorskip("wfdb")
    from tools import score_ppg

    return score_ppg


def test_beats_in_the_operating_room(score_ppg, data, engine):
    figures = score_ppg.capnobase(sorted(data.glob("capnobase/*_labels.csv")), engine)
    assert figures["f1"] >= 99.9
    assert figures["worst_f1"] >= 99.5
    assert figures["timing_ms"] <= 7


def test_beats_in_intensive_care(score_ppg, data, engine):
    figures = score_ppg.intensive_care(sorted(data.glob("mimic_perform_af/*.hea")), engine)
    assert figures["af_f1"] >= 96.5
    assert figures["other_f1"] >= 98.0


def test_points_against_two_experts(score_ppg, data, engine):
    figures = score_ppg.points(data / "ppg_bp", slice(None), engine)
    for point, limit in (("onset", 5), ("peak", 5), ("notch", 12)):
        assert figures[f"{point}_ms"] <= limit
        assert figures[f"{point}_found"] >= 95


def test_the_ratio_follows_a_reference_oximeter(score_ppg, data, engine):
    figures = score_ppg.saturation(sorted(data.glob("oxiwear_spo2/*.csv")), engine)
    assert figures["r"] <= -0.92
    assert figures["answered"] >= 90


@pytest.mark.parametrize(
    ("name", "fs", "bpm", "within"),
    [
        ("ir.log", 25, 65, 2),
        ("sample_red_ir_25hz.csv", 25, 68, 2),
        # It slows from 86 to 76 in 15 s, with movement at both ends, and is shown for a part.
        ("no_header_time_two_channels.csv", None, 80, 8),
    ],
)
def test_hobbyists_logs_give_the_rate_that_neurokit2_finds(data, engine, name, fs, bpm, within):
    analysis = analyze(read_recording(data / "user_logs" / name, fs=fs), engine=engine)
    assert analysis.summary["heart_rate_bpm"] == pytest.approx(bpm, abs=within)


@pytest.mark.slow
def test_the_rate_shown_on_sets_that_the_judge_never_saw(score_ppg, data, engine):
    from tools import score_rate

    limits = [(93, 3.8), (90, 4), (40, 5), (0, 0.25)]  # bedside, under hiss, running, noise
    for (name, trials), (least, most) in zip(score_rate.sets(data), limits, strict=False):
        shown = [score_rate.by_denyut(trial, engine) for trial in trials]
        right, wrong, _ = score_rate.shares(trials, shown)
        assert right >= least, name
        assert wrong <= most, name
