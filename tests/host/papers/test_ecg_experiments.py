import json
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("hmmlearn")

from denyut.errors import DenyutError
from denyut.papers.ecg_cohort import AF, NORMAL, load_cohorts
from denyut.papers.ecg_statistics.experiment import CLASSIFIERS, draw
from denyut.papers.ecg_statistics.method import features
from denyut.papers.experiment import Request, run_experiment
from denyut.papers.wave_hmm import method as wave_hmm
from denyut.recordings.synthetic.ecg_wave import beat_times, ecg
from denyut.report.page import write_report
from denyut.training.datasets.catalogue import load_examples


def manifest(folder, afs):
    """Synthetic people. Those in AF are noisier too, which ecg-statistics can see."""
    rows = ["file,person,af,fs"]
    for person, af in enumerate(afs):
        lead = ecg(16, 65 + 3 * (person // 2), af=af, noise=0.03 if af else 0.005, seed=person)
        np.savetxt(folder / f"{person}.csv", lead.samples, "%.4f", header="ecg", comments="")
        rows.append(f"{person}.csv,p{person},{af},250")
    (folder / "people.csv").write_text("\n".join(rows))
    return folder / "people.csv"


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    return manifest(tmp_path_factory.mktemp("ecg"), [0, 1] * 6)


def test_hjorths_parameters_of_a_sine():
    found = features(3 + np.sin(0.2 * np.arange(5000)))
    wanted = {"variance": 0.5, "skewness": 0, "kurtosis": 1.5, "mobility": 0.2, "complexity": 1}
    assert {name: found[name] for name in wanted} == pytest.approx(wanted, abs=0.005)
    assert found["printed_mobility"] == pytest.approx(0.04, abs=0.001)


def test_peaks_and_valleys_find_the_drawn_waves_either_way_up():
    lead = ecg(10, 60).samples[:, 0]
    beats = wave_hmm.peaks_and_valleys(lead)
    assert beats == wave_hmm.peaks_and_valleys(-lead)
    for beat, peak in zip(beats, beat_times(10, 60)[1:-1], strict=True):
        assert np.array([*beat.values()]) - peak == pytest.approx(
            [-0.22, -0.026, 0.028, 0.39], abs=0.04
        )


def test_segments_take_symbols_in_rotation_and_skip_an_absent_p_wave():
    beats = [
        {
            "p_on": None if at == 1 else at,
            "qrs_on": at + 0.2,
            "qrs_off": at + 0.3,
            "t_off": at + 0.6,
        }
        for at in (0, 1, 2)
    ]
    strip = wave_hmm.segments(beats)
    assert list(np.bincount(strip)) == [50, 25, 75, 150, 0, 25, 75, 100, 50, 25, 75]
    assert list(wave_hmm.symbols(strip, 3)[[0, 50, 75, 150]]) == [0, 1, 2, 0]
    assert wave_hmm.segments(beats[:2]) is None


def test_ecg_statistics_by_person_cannot_learn_a_class_that_only_names_people(people):
    (cohort,) = load_cohorts(Request((people,)), (NORMAL, AF), 50)
    segments = draw(cohort, 0)
    assert np.bincount(segments.truth).tolist() == [42, 42]
    names, person = np.unique(segments.people, return_inverse=True)
    truth = np.arange(len(names))[person] % 2
    named = replace(segments, published=[{"id": float(i)} for i in person], truth=truth)
    assert named.percentages(["id"], "1-NN", "segment", 5)[0] == 100
    assert named.percentages(["id"], "1-NN", "person", 5)[0] < 50


@pytest.mark.slow
def test_ecg_statistics_from_the_command_line(denyut, people):
    result = json.loads(denyut("experiment", "d", people, "--quick", "--json").stdout)
    (section,) = result["sections"]
    full, pairs, variants, *confusions = (table["rows"] for table in section["tables"])
    assert [row["classifier"] for row in full] == list(CLASSIFIERS)
    assert min(row["person acc %"] for row in full) > 90
    assert len(pairs) == 12 and len(variants) == 4 and len(confusions) == 2
    assert "6 people in the class AF support no claim" in section["text"][0]


def test_wave_hmm_finds_the_missing_p_wave(people, tmp_path):
    report = run_experiment("wave-hmm", Request((people,), quick=True))
    rows = report.table("The grid, core's labels: people")
    assert len(rows) == 12
    assert np.mean([row["acc %"] for row in rows if row["emission start"] == "uniform"]) > 85
    write_report(report, tmp_path / "e.html")
    assert "its spread over seeds" in (tmp_path / "e.html").read_text()


@pytest.mark.parametrize("method", ["ecg-statistics", "wave-hmm"])
@pytest.mark.parametrize(
    ("afs", "message"), [([1, 1], "another class"), ([0, 1], "people or more")]
)
def test_too_little_data_is_refused(tmp_path, method, afs, message):
    with pytest.raises(DenyutError, match=message):
        run_experiment(method, Request((manifest(tmp_path, afs),)))


@pytest.mark.parametrize(
    ("name", "records", "count"), [("nsrdb", 18, 18), ("aftdb", 60, 50), ("chfdb", 4, 4)]
)
def test_the_public_sets_load_by_person(data, name, records, count):
    examples = load_examples(data / name)
    assert (len(examples), len({example.person for example in examples})) == (records, count)
    recording = examples[-1].read()
    assert recording.signal == "ecg" and recording.seconds > 14
