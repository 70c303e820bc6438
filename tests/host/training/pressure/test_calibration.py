import json
from dataclasses import replace

import pytest

from denyut import tables
from denyut.analysis.analyze import analyze
from denyut.errors import DenyutError
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.tables.person import AGE_AND_SEX_MODEL, MODEL_TABLE, Person, pressure_tables
from denyut.training.pressure.calibration import calibrate
from tests.support.cohorts import save_csv


def test_the_calibration_recording_reads_as_the_cuff_did(denyut, tmp_path):
    file, person = save_csv(pulse(12), tmp_path / "ana.csv"), tmp_path / "ana.dnt"
    cuff = ("--sbp=151", "--dbp=62", "--age=70", "--sex=female")
    done = denyut("calibrate", file, "--fs=100", "--person", person, *cuff)
    assert "holds 1 reading," in done.stdout, done.stderr
    done = denyut("analyze", file, "--fs=100", "--json", "--person", person)
    summary = json.loads(done.stdout)["summary"]
    assert (summary["sbp_mmhg"], summary["dbp_mmhg"]) == pytest.approx((151, 62), abs=0.15)
    assert summary["pressure_calibrated"] and summary["pressure_uses_age_and_sex"]


def test_readings_are_averaged_and_a_repeated_recording_is_corrected(engine):
    labelled = replace(pulse(12, seed=1), labels={"sbp": 130, "dbp": 90})
    person = calibrate(Person(), pulse(12), 200, 100, engine=engine)
    person = calibrate(person, labelled, engine=engine)
    person = calibrate(person, pulse(12), 120, 80, engine=engine)
    summary = analyze(pulse(12), tables={"ppg_person.dnt": person.table()}, engine=engine).summary
    assert len(person.readings) == 2
    assert (summary["sbp_mmhg"], summary["dbp_mmhg"]) == pytest.approx((125, 85), abs=1)


@pytest.mark.parametrize(
    ("seconds", "cuff", "message"),
    [
        (12, (120, None), "both --sbp and --dbp"),
        (12, (80, 120), "swapped"),
        (2, (120, 80), "no pressure estimate"),
    ],
)
def test_an_unusable_reading_is_refused(engine, seconds, cuff, message):
    with pytest.raises(DenyutError, match=message):
        calibrate(Person(), pulse(seconds), *cuff, engine=engine)


def test_age_and_sex_choose_the_second_model(engine):
    assert pressure_tables() == {}
    young, old = (
        analyze(pulse(12), tables=pressure_tables(age=age, sex="F"), engine=engine).summary
        for age in (25, 75)
    )
    assert old["sbp_mmhg"] > young["sbp_mmhg"] + 15


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"age": 40}, "both --age and --sex"),
        ({"age": 4, "sex": "male"}, "for adults"),
        ({"model": tables.SHIPPED / AGE_AND_SEX_MODEL}, "give --age and --sex"),
        ({"model": tables.SHIPPED / MODEL_TABLE, "age": 40, "sex": "male"}, "does not take age"),
        ({"person": tables.SHIPPED / MODEL_TABLE}, "not 'person'"),
    ],
)
def test_options_that_do_not_fit_are_explained(given, message):
    with pytest.raises(DenyutError, match=message):
        pressure_tables(**given)


def test_a_calibration_keeps_to_its_model_and_its_person(engine, tmp_path):
    person, path = calibrate(Person(), pulse(12), 120, 80, engine=engine), tmp_path / "bo.dnt"
    path.write_bytes(person.table())
    with pytest.raises(DenyutError, match="another age and sex"):
        pressure_tables(person=path, age=30, sex="male")
    path.write_bytes(replace(person, model=person.model ^ 2).table())
    with pytest.raises(DenyutError, match="another model"):
        pressure_tables(person=path)
