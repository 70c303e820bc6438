"""Boundaries and evidence on synthetic leads, and scores against cardiologists' marks."""

import numpy as np
import pytest

from denyut.recordings.synthetic.ecg_wave import ecg
from denyut_shared.records import ecg_beat
from tests.support.ecg import counts_of, decoded, job_of


def test_boundaries_enclose_the_drawn_waves(engine):
    beats = decoded(engine.run(job_of((0, counts_of(ecg(10, 60).samples)))), "beat")[:-1]
    # Each lies two to three standard deviations out from its bell's centre.
    drawn = {"p_on": -0.205, "qrs_on": -0.044, "qrs_off": 0.052, "t_off": 0.37}
    for name, seconds in drawn.items():
        found = [beat[name] - beat["peak"] for beat in beats]
        assert found == pytest.approx([seconds] * 9, abs=0.016), name


def test_fibrillation_has_no_p_waves_and_does_not_repeat(engine):
    def evidence(af):
        events = engine.run(job_of((0, counts_of(ecg(60, af=af).samples))))
        beats = np.array([record for kind, record in events if kind == ecg_beat.KIND])[1:]
        steady = beats[:, ecg_beat.P_MEAN_SIZE].mean() / beats[:, ecg_beat.P_RESIDUE].mean()
        return (beats[:, ecg_beat.P_ON] > 0).mean(), beats[:, ecg_beat.P_LIKENESS].mean(), steady

    found, likeness, steady = evidence(af=False)
    assert found == 1 and likeness > 85 and steady > 5
    found, likeness, steady = evidence(af=True)
    assert found < 0.3 and likeness < 40 and steady < 1


def test_waves_cut_by_the_ends_of_the_stream_are_absent(engine):
    lead = ecg(10, 60).samples[75:1140]  # from after a P wave to before a T wave
    first, *_, last = decoded(engine.run(job_of((0, counts_of(lead)))), "beat")
    assert first["p_on"] is None and first["t_off"]
    assert last["t_off"] is None and last["p_on"]


@pytest.fixture
def score_ecg():
    pytest.importorskip("wfdb")
    from tools import score_ecg

    return score_ecg


def test_beats_of_mit_bih(score_ecg, data, engine):
    hard = ("106", "114", "203", "207")  # ectopy, small beats, noise and flutter; none tuned on
    records = [score_ecg.marks_and_beats(data / "mitdb" / name, engine) for name in hard]
    found, missed, false = np.sum([score_ecg.beat_counts(*record) for record in records], 0)
    early = score_ecg.premature_counts(*records[0])
    assert early["ventricular found"] > max(0.7 * early["ventricular"], 0.9 * early["called"])
    assert 2 * found / (2 * found + missed + false) > 0.99


def test_boundaries_of_ludb(score_ecg, data, engine):
    stems = [path.with_suffix("") for path in sorted(data.glob("ludb/data/*.ii"))]
    others = [stem for stem in stems if not score_ecg.is_ludb_tuning(stem)]
    scores, absent = score_ecg.wave_scores(others, engine)
    for name, limit in {"p_on": 15, "qrs_on": 15, "qrs_off": 15, "t_off": 25}.items():
        error, found = scores[name]
        assert error <= limit and found >= 90, name
    assert absent > 55  # flutter waves pass for P waves
