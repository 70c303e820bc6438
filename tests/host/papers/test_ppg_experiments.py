"""The PPG experiments, on synthetic people whose pressure the pulse does or does not tell."""

import json
import shutil

import numpy as np
import pytest

from denyut.analysis.point_features import FEATURES
from denyut.analysis.pulse import Point, Pulse
from denyut.errors import DenyutError
from denyut.papers.experiment import Request, run_experiment
from denyut.papers.gradient_points import marks
from denyut.papers.hypertension_elm.experiment import thesis_split
from denyut.papers.pressure_regression.experiment import Problem
from denyut.papers.pressure_regression.regressors import REGRESSORS
from denyut.recordings.synthetic import pulse_wave
from denyut.report.page import render

PEOPLE = 16


def write_manifest(folder, pressures, name="manifest.csv", missing=()):
    rows = [
        f"p{i}.csv,<b>{i},{sbp},{sbp - 55},{30 + i * 7 % 40}" for i, sbp in enumerate(pressures)
    ]
    path = folder / name
    path.write_text("\n".join(["file,person,sbp,dbp,age", *rows, *missing]))
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The faster a person's pulse, the higher the pressure in `manifest.csv`."""
    folder = tmp_path_factory.mktemp("people")
    for i in range(PEOPLE):
        light = pulse_wave.pulse(12, bpm=55 + 2 * i, diastolic=0.3, seed=i).samples[:, 1]
        np.savetxt(folder / f"p{i}.csv", light, header="ir", comments="")
    write_manifest(folder, 104 + 4.5 * np.arange(PEOPLE))
    return folder


def quick(method, source, **options):
    return run_experiment(method, Request((source,), fs=100, quick=True, **options))


def column(report, title, name):
    return {next(iter(row.values())): row[name] for row in report.table(title)}


def test_the_thesis_splits_each_class_by_order():
    train, test = thesis_split(np.array([False, True] * 10))
    assert sorted(train) == list(range(14))
    assert sorted(test) == list(range(14, 20))


def test_the_elm_learns_what_the_pulse_tells(folder):
    report = quick(
        "hypertension-elm", folder / "manifest.csv", settings=("inputs=scaled", "skip_s=0.5")
    )
    grid = report.table("Feature sets and hidden sizes")
    assert [(row["features"], row["units"]) for row in grid] == [
        (features, units) for features in ("skewness", "peaks", "both") for units in (10, 50, 100)
    ]
    areas = column(report, "Both sets, 100 units, by person: scores", "AUC")
    assert areas["model"] > 0.85 > areas["age alone"]
    assert "<b>" not in render(report)


@pytest.mark.slow
def test_the_elm_by_person_gains_nothing_from_labels_that_only_memory_could_give(folder):
    alternating = write_manifest(folder, [110, 160] * (PEOPLE // 2), "alternating.csv")
    best = quick("hypertension-elm", alternating).table("Feature sets and hidden sizes")[-1]
    assert best["70/30 train %"] > 70
    assert best["person acc %"] < 55


@pytest.mark.slow
def test_regression_beats_the_constant_where_the_pulse_tells_the_pressure(folder):
    report = quick("pressure-regression", folder / "manifest.csv")
    errors = column(report, "Systolic: regressors by feature set, mmHg", "both set MAE")
    assert list(errors) == [*REGRESSORS, "age alone", "constant guess"]
    kept = column(report, "Diastolic, the kept model: errors in mmHg", "MAE")
    assert kept["model"] < kept["constant guess"] / 2
    assert "Bland-Altman" in render(report)


def test_regression_chooses_its_model_without_the_held_out_rows():
    random = np.random.default_rng(0)
    features, people = random.normal(size=(300, len(FEATURES))), np.arange(300)
    systolic, diastolic = (features[:, FEATURES.index(name)] for name in ("S", "Dia"))
    problem = Problem(features, np.where(people < 30, systolic, 10 * diastolic), seed=0)
    candidates = [("linear", "diastolic"), ("linear", "systolic")]
    assert problem.choose(candidates, np.arange(30), people) == ("linear", "systolic")
    assert problem.choose(candidates, np.arange(300), people) == ("linear", "diastolic")


def test_marks_are_scored_against_the_raters_mean_and_a_miss_is_not_an_error():
    rows = [{"peak": 100, "notch": 120}, {"peak": 102, "notch": 124}, {"peak": 300, "notch": 320}]
    beats = marks.marked_beats(rows, fs=100)
    pulses = [Pulse({"peak": Point(1.0, 1), "notch": Point(1.25, 0.5)})]
    scored = [marks.answers(beat, pulses) for beat in beats]
    assert marks.found_and_error(scored, "notch") == pytest.approx([50, 30])
    assert marks.between_raters_ms(beats, "notch") == pytest.approx(40)


def test_gradient_points_on_the_experts_marks(data, tmp_path):
    source = data / "ppg_bp"
    (tmp_path / "0_subject").mkdir()
    for path in [*source.glob("*.*"), *source.glob("0_subject/1??_1.txt")]:
        shutil.copy(path, tmp_path / path.relative_to(source))
    report = run_experiment("gradient-points", Request((tmp_path,)))
    order = column(report, "Valid order, %", "cycles")
    assert order["before"] < order["after"]
    peak_errors = column(report, "Mean absolute error", "peak ms")
    assert peak_errors["between raters"] < peak_errors["B after correction"] < 10
    assert "<img" in render(report)


def test_an_unreadable_recording_is_left_out_and_named(folder, caplog):
    (folder / "empty.csv").write_text("ir\n")
    source = write_manifest(folder, [110, 120], "broken.csv", ["empty.csv,x,120,80,30"])
    assert "1 more" in quick("gradient-points", source).subtitle
    assert "empty.csv" in caplog.text


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("hypertension-elm", (), "two hypertensive people"),
        ("pressure-regression", (), "from 5 people"),
        ("hypertension-elm", ("depth=3",), "peak_above=0.2, activation=sigmoid"),
        ("gradient-points", ("depth=3",), "min_difference"),
        ("ecg-statistics", ("k=3",), "no parameters"),
        ("f", (), "hypertension-elm, gradient-points"),
    ],
)
def test_what_cannot_run_is_refused(folder, method, settings, message):
    with pytest.raises(DenyutError, match=message):
        quick(method, write_manifest(folder, [110, 115, 120], "few.csv"), settings=settings)


def test_the_command_prints_json_and_writes_a_page(folder, denyut, tmp_path):
    page = tmp_path / "b.html"
    options = ["--fs", 100, "--set", "window_s=0.15", "--json", "--report", page]
    done = denyut("experiment", "B", folder / "manifest.csv", *options)
    result = json.loads(done.stdout)
    assert (done.returncode, result["experiment"]) == (0, "b")
    assert "window_s=0.15" in result["subtitle"]
    assert "Valid order" in page.read_text("utf-8")
