import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from denyut import tables
from denyut.analysis.analyze import analyze
from denyut.errors import DenyutError
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.tables.person import (
    AGE_AND_SEX_MODEL,
    MODEL_TABLE,
    PERSON_TABLE,
    CuffReading,
    Person,
    model_kept_for,
    pressure_tables,
)
from denyut.training.pressure.calibration import calibrate
from denyut_shared.settings import TABLES
from tests.support.boards import flash_quietly
from tests.support.cohorts import save_csv

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.slow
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
    (retired,) = Path(tables.__file__).parent.glob(f"retired/139540423/{MODEL_TABLE}")
    with pytest.raises(DenyutError, match="another model"):
        pressure_tables(retired, path)
    with pytest.raises(DenyutError, match="another model"):
        pressure_tables(tables.SHIPPED / MODEL_TABLE, SAMPLES / "person_pulse_v1.dnt")


def pressures(recording, given, engine):
    summary = analyze(recording, tables=given, engine=engine).summary
    return summary["sbp_mmhg"], summary["dbp_mmhg"]


def test_one_reading_is_repeated_whatever_the_pulse(engine):
    given = {PERSON_TABLE: calibrate(Person(), pulse(12), 143, 91, engine=engine).table()}
    assert pressures(pulse(12, 95, diastolic=0.1), given, engine) == (143, 91)


def readings(estimates, cuffs):
    pairs = enumerate(zip(estimates, cuffs, strict=True))
    return [CuffReading(str(n), cuff, 80, estimate, 70 + n) for n, (estimate, cuff) in pairs]


def test_the_pulse_counts_as_far_as_the_readings_show_that_it_follows(engine):
    estimates = np.arange(100.0, 160, 10)
    model = calibrate(Person(), pulse(12), 120, 80, engine=engine).model
    person = Person(model=model, readings=readings(estimates, 70 + estimates / 2))
    assert person.weights() == pytest.approx((0.5, 0), abs=0.005)
    assert replace(person, readings=person.readings[:4]).weights() == (0, 0)
    alone = pressures(pulse(12), {}, engine)[0]
    found = pressures(pulse(12), {PERSON_TABLE: person.table()}, engine)
    assert found == pytest.approx((70 + alone / 2, 80), abs=0.2)


def test_an_estimate_that_follows_nothing_does_no_harm():
    random, excess = np.random.default_rng(0), []
    for _ in range(300):
        estimates, cuffs = random.normal(120, 5, 50), random.normal(130, 8, 50)
        person = Person(readings=readings(estimates[:6], cuffs[:6]))
        calibrated = person.weights()[0] * estimates[6:] + person.offsets()[0]
        excess.append([abs(guess - cuffs[6:]).mean() for guess in (calibrated, cuffs[:6].mean())])
    assert np.divide(*np.mean(excess, axis=0)) < 1.005


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("person_pulse_v1.dnt", (136.7, 86.2, 0.328)),
        ("person_age_sex_v1.dnt", (136.5, 86.1, 0.663)),
    ],
)
def test_a_calibration_of_the_first_release_gives_what_it_gave(engine, name, expected):
    given = pressure_tables(person=SAMPLES / name)
    assert given[PERSON_TABLE] == (SAMPLES / name).read_bytes()
    overwritten = given | tables.shipped("ppg")  # as an update through mip leaves a board
    assert model_kept_for(overwritten) == {MODEL_TABLE: given[MODEL_TABLE]}
    assert model_kept_for(given | {MODEL_TABLE: (SAMPLES / "pressure_v1.dnt").read_bytes()}) == {}
    later = pulse(14, 66, diastolic=0.45, seed=3)
    summary = analyze(later, tables=given, engine=engine).summary
    assert (summary["sbp_mmhg"], summary["dbp_mmhg"], summary["hypertension_score"]) == expected


def test_a_new_reading_keeps_an_old_file_s_model_and_readings(engine):
    old = Person.read(SAMPLES / "person_pulse_v1.dnt")
    new = calibrate(old, pulse(12), 120, 80, engine=engine)
    assert (new.model, new.readings[:2]) == (old.model, old.readings)
    assert new.offsets() == pytest.approx((131, 84))


def test_the_second_format_opens_and_a_later_one_is_refused(tmp_path):
    person = Person.read(SAMPLES / "person_v2.dnt")
    assert person.weights() == pytest.approx((0.5, 0), abs=0.005) and len(person.readings) == 6
    (tmp_path / "later.dnt").write_bytes(replace(person, version=3).table())
    with pytest.raises(DenyutError, match="format 3 is unknown"):
        Person.read(tmp_path / "later.dnt")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["person_pulse_v1.dnt", "person_age_sex_v1.dnt"])
def test_a_board_keeps_a_calibration_of_the_first_release(board, simulator, name):
    given, folder = pressure_tables(person=SAMPLES / name), simulator.folder / TABLES
    for overwritten, request in ((False, given), (False, {}), (True, {})):
        if overwritten:
            (folder / MODEL_TABLE).write_bytes(tables.shipped("ppg")[MODEL_TABLE])
        assert "Self-test passed" in flash_quietly(board, tables=request)
        assert {table: (folder / table).read_bytes() for table in given} == given
