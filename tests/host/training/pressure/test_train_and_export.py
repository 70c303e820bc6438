import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from denyut.analysis.analyze import analyze
from denyut.errors import DenyutError
from denyut.tables import note_of
from denyut.tables.person import pressure_tables
from denyut.training.model_file import check_destination, export_model, save_model, write_table
from denyut.training.pressure.model import PressureModel
from denyut.training.pressure.task import export, measure, train
from denyut.training.request import Request
from tests.support.cohorts import cuff, person_pulse, save_csv

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.slow
def test_from_a_manifest_to_an_estimate_for_someone_new(denyut, manifest, tmp_path):
    model, page = tmp_path / "mine.json", tmp_path / "report.html"
    done = denyut("train", manifest, "-o", model, "--folds=2", "--jobs=1", "--report", page)
    assert done.returncode == 0, done.stderr
    assert "constant guess" in done.stdout and "age alone" in done.stdout
    assert "Bland-Altman" in page.read_text("utf-8")
    assert "same decision: 100.00%" in denyut("export", model).stdout
    new = save_csv(person_pulse(0.8, seed=99), tmp_path / "new.csv")
    done = denyut("analyze", new, "--fs=100", "--json", "--model", tmp_path / "mine.dnt")
    summary = json.loads(done.stdout)["summary"]
    assert summary["sbp_mmhg"] == pytest.approx(cuff(0.8)[0], abs=8)
    assert summary["hypertension_score"] > 0.5


def test_the_seed_fixes_the_result(manifest):
    request = Request((manifest,), folds=2, jobs=1)
    first, again, other = (train(replace(request, seed=seed))[0] for seed in (3, 3, 4))
    assert first == again
    assert len({note_of(export(saved)[0])["identity"] for saved in (first, other)}) == 2


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"age_and_sex": True},
        {"features": "a", "hidden": 60, "activation": "sine"},
        {"features": "pressure-regression"},
        {"adapt": True},
        {"adapt": True, "age_and_sex": True},
    ],
)
def test_the_board_gives_what_cross_validation_scored(manifest, engine, tmp_path, options):
    request = Request((manifest,), folds=2, jobs=1, **options)
    saved = json.loads(json.dumps(train(request)[0]))
    table, cost = export(saved)
    assert cost.agreement >= 0.995
    (tmp_path / "model.dnt").write_bytes(table)
    person = {"age": 57, "sex": "male"} if request.age_and_sex else {}
    given = pressure_tables(tmp_path / "model.dnt", **person)
    for stiffness in (0.3, 1.2):  # the second lies outside the cohort
        recording = person_pulse(stiffness, seed=50)
        example = replace(
            request.examples()[0], read=lambda r=recording: r, labels={"age": 57, "male": 1}
        )
        host = PressureModel.from_dict(saved).estimate(measure(request, [example]))
        board = analyze(recording, tables=given, engine=engine).summary
        assert board["hypertension_score"] == pytest.approx(host.values[0, 0], abs=0.004)
        assert [board["sbp_mmhg"], board["dbp_mmhg"]] == pytest.approx(host.values[0, 1:], abs=0.1)
        assert np.ptp(board["dbp_interval_mmhg"]) / 2 == pytest.approx(host.margins[0, 1], abs=0.2)
        assert board["pressure_unfamiliar"] == (host.trust[0] < 1)


def test_yes_or_no_labels_give_a_score_and_no_pressure(manifest, engine, tmp_path):
    rows = [f"{manifest.parent}/{n}.csv,p{n},{'yes' if n > 11 else 'no'}" for n in range(20)]
    (tmp_path / "labels.csv").write_text("\n".join(["file,person,hypertension", *rows]))
    saved, _ = train(Request((tmp_path / "labels.csv",), folds=2, jobs=1, fs=100))
    given = {"ppg_pressure.dnt": export(saved)[0]}
    summary = analyze(person_pulse(0.9), tables=given, engine=engine).summary
    assert summary["hypertension_score"] > 0.5 and summary["sbp_mmhg"] is None
    assert "without cuff readings" in summary["reasons"]["sbp_mmhg"]


@pytest.mark.parametrize(
    ("header", "labels", "message"),
    [("sbp,dbp", "120,80", "4 people or more, and there are 3"), ("age", "30", "sbp and dbp")],
)
def test_too_little_data_is_refused(manifest, tmp_path, header, labels, message):
    rows = [f"{manifest.parent}/{n}.csv,p{n % 3},{labels}" for n in range(6)]
    (tmp_path / "few.csv").write_text("\n".join([f"file,person,{header}", *rows]))
    with pytest.raises(DenyutError, match=message):
        train(Request((tmp_path / "few.csv",), jobs=1, fs=100))


def test_a_table_is_validated_on_its_own_sensor_alone(manifest, engine):
    saved, report = train(Request((manifest,), adapt=True, sensor="MAX30102", jobs=1))
    verdict = report.to_json()["sections"][-1]
    assert verdict["text"][0].startswith("Of use") and "each left out in turn" in report.subtitle
    assert verdict["facts"] == {"validated on": "max30102"}
    assert any("Hb-PPG" in credit for credit in saved["data"])
    assert [row["people"] for row in report.table("Errors by people adapted on")] == [5, 10]
    given = {"ppg_pressure.dnt": export(saved)[0]}
    for sensor, validated in (("max30102", True), ("pulse", False), ("", False)):
        recording = replace(person_pulse(0.5), sensor=sensor)
        summary = analyze(recording, tables=given, engine=engine).summary
        assert summary["pressure_validated"] is validated
        assert summary["pressure_validated_on"] == ["max30102"]


def test_an_unnamed_sensor_is_never_validated(manifest):
    saved, report = train(Request((manifest,), folds=4, jobs=1))
    assert saved["validated_on"] == []
    assert "--sensor max30102" in report.to_json()["sections"][-1]["text"][1]


def test_models_and_tables_never_replace_another_kind_of_file(manifest):
    with pytest.raises(DenyutError, match="is not a model"):
        check_destination(manifest)
    with pytest.raises(DenyutError, match="is not a table"):
        write_table(manifest, b"")
    check_destination(SAMPLES / "model_v1.json")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "not a whole model file"),
        (lambda text: "[" * 100_000, "not a whole model file"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "format 2 is unknown"),
        (lambda text: text.replace('"familiar": ', '"familiar": 1'), "wrong checksum"),
    ],
)
def test_a_spoilt_model_file_is_refused_by_name(tmp_path, spoil, message):
    (tmp_path / "bad.json").write_text(spoil((SAMPLES / "model_v1.json").read_text()))
    with pytest.raises(DenyutError, match=f"bad.json: .*{message}"):
        export_model(tmp_path / "bad.json")


def test_a_model_with_a_part_missing_is_refused(tmp_path):
    save_model(tmp_path / "bad.json", "pressure", {"features": "shape"})
    with pytest.raises(DenyutError, match="damaged"):
        export_model(tmp_path / "bad.json")


def test_files_of_the_first_release_still_work(engine, tmp_path):
    (tmp_path / "again.dnt").write_bytes(export_model(SAMPLES / "model_v1.json")[0])
    for model in (SAMPLES / "pressure_v1.dnt", tmp_path / "again.dnt"):
        given = pressure_tables(model, SAMPLES / "person_v1.dnt")
        summary = analyze(person_pulse(0.5), tables=given, engine=engine).summary
        assert summary["pressure_calibrated"] and summary["pressure_uses_age_and_sex"]
        assert summary["sbp_mmhg"] == pytest.approx(170, abs=6)


def test_a_frozen_adapted_model_still_exports_and_runs(engine):
    table = export_model(SAMPLES / "adapted_v1.json")[0]
    assert table == (SAMPLES / "adapted_v1.dnt").read_bytes()
    recording = replace(person_pulse(0.9), sensor="max30102")
    summary = analyze(recording, tables={"ppg_pressure.dnt": table}, engine=engine).summary
    assert summary["pressure_validated"] and summary["sbp_mmhg"] > 140
