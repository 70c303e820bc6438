"""The estimator within the PPG chain."""

from dataclasses import replace

import numpy as np
import pytest

from denyut import tables
from denyut.analysis.analyze import analyze
from denyut.analysis.decode import decode
from denyut.analysis.prepare import prepare
from denyut.engines.registry import open_engine
from denyut.errors import DenyutError
from denyut.recordings.recording import Recording
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.tables.custom import tables_in_use
from denyut.tables.person import MODEL_TABLE, PERSON_TABLE, CuffReading, Person, pressure_tables
from denyut_shared import pressure_table as layout
from denyut_shared import table as table_format
from denyut_shared.records import pressure, pulse_shape
from tests.support.runtimes import wasm  # noqa: F401


def records(analysis, kind):
    return np.array([event.record for event in analysis.events if event.kind == kind])


def test_every_runtime_gives_the_same_integers(engine, wasm):  # noqa: F811
    tall = pulse(12, 150).samples[:, 1]
    tall = (tall - tall.min()) / np.ptp(tall) * 250_000
    for recording, given in (
        (pulse(10), pressure_tables(age=120, sex="male")),
        (Recording(tall.round(), 100), {}),
    ):
        job = prepare(recording, tables_in_use("ppg", given)).job
        events = engine.run(job)
        assert pressure.KIND in {event.kind for event in events}
        assert wasm.run(job) == events
        assert open_engine("cpython").run(job) == events


def test_too_few_beats_give_a_reason_and_no_number(engine):
    summary = analyze(pulse(3), engine=engine).summary
    assert summary["sbp_mmhg"] is None and summary["hypertension_score"] is None
    assert summary["reasons"]["sbp_mmhg"]


def test_a_gap_starts_a_new_average(engine):
    second = pulse(12, diastolic=0.1)
    joined = np.vstack(
        [pulse(12, diastolic=0.8).samples, np.full((100, 2), np.nan), second.samples]
    )
    after_gap = records(analyze(replace(second, samples=joined), engine=engine), pulse_shape.KIND)
    alone = records(analyze(second, engine=engine), pulse_shape.KIND)
    assert list(after_gap[-1, 1:]) == list(alone[-1, 1:])


def test_an_estimate_in_doubt_is_not_shown_but_completes_the_summary(engine):
    samples = pulse(32).samples
    samples[2000:] = samples[2000]
    analysis = analyze(Recording(samples, 100), engine=engine)
    shown, (held,) = (records(analysis, kind) for kind in (pressure.KIND, pressure.HELD_KIND))
    assert decode(pressure.HELD_KIND, held.tolist(), 100) is None
    assert analysis.summary["pressure_beats"] == held[pressure.BEATS] > shown[-1, pressure.BEATS]


def test_an_unfamiliar_pulse_is_flagged_and_drawn_to_the_mean(engine):
    plan = table_format.load(str(tables.SHIPPED / MODEL_TABLE))["plan"]
    mean_sbp = (plan[layout.PRIORS + 1] - layout.OUTPUT_BIAS) / 256
    spiky = Recording(pulse(20, 45, diastolic=0).samples[:, 1], 100)
    strict = {MODEL_TABLE: changed_plan(layout.FAMILIAR, 3000)}
    wary = analyze(spiky, tables=strict, engine=engine).summary
    trusting = {MODEL_TABLE: changed_plan(layout.FAMILIAR, 1 << 20)}
    bold = analyze(spiky, tables=trusting, engine=engine).summary
    assert wary["pressure_unfamiliar"] and not bold["pressure_unfamiliar"]
    assert abs(wary["sbp_mmhg"] - mean_sbp) < 0.5 * abs(bold["sbp_mmhg"] - mean_sbp)
    assert np.ptp(wary["sbp_interval_mmhg"]) > np.ptp(bold["sbp_interval_mmhg"])


def test_the_shipped_model_holds_most_of_its_answer_back_on_a_max30102(engine):
    both, trusting = pulse(12), {MODEL_TABLE: changed_plan(layout.FAMILIAR, 1 << 20)}
    wary, bold = (
        analyze(recording, tables=trusting, engine=engine).summary
        for recording in (both, Recording(both.samples[:, 1], 100))
    )
    assert (wary["pressure_trust"], bold["pressure_trust"]) == (0.25, 1)
    assert wary["sbp_mmhg"] - 125 == pytest.approx((bold["sbp_mmhg"] - 125) / 4, abs=0.1)
    assert not wary["pressure_validated"]


@pytest.mark.parametrize(("channels", "flagged"), [((), []), ((1,), [1]), ((2,), [2])])
def test_the_board_says_validated_only_with_the_table_s_sensor(engine, channels, flagged):
    table = table_format.load(str(tables.SHIPPED / MODEL_TABLE))
    sections = {tag: np.array(items) for tag, items in table.items() if tag != "kind"}
    given = {MODEL_TABLE: tables.pack("pressure", sections | {"sens": np.array(channels, "u1")})}
    for count in (1, 2):
        analysis = analyze(
            Recording(pulse(12).samples[:, -count:], 100), tables=given, engine=engine
        )
        event = decode(pressure.KIND, records(analysis, pressure.KIND)[-1].tolist(), 100)
        assert event["validated"] == (count in flagged)


def changed_plan(slot, value):
    table = table_format.load(str(tables.SHIPPED / MODEL_TABLE))
    table["plan"][slot] = value
    return tables.pack(table.pop("kind"), {tag: np.array(items) for tag, items in table.items()})


STRANGER = Person(model=12345, readings=[CuffReading("", 120, 80, 110, 70)])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda: {MODEL_TABLE: changed_plan(layout.PLAN_VERSION, 2)}, "ppg_pressure.dnt.*unknown"),
        (lambda: {MODEL_TABLE: changed_plan(layout.RATE, 200)}, "ppg_pressure.dnt.*another rate"),
        (lambda: {MODEL_TABLE: changed_plan(layout.OUTPUTS, 1)}, "ppg_pressure.dnt.*outputs"),
        (lambda: {MODEL_TABLE: tables.pack("pressure", {})}, "ppg_pressure.dnt.*unknown"),
        (lambda: {PERSON_TABLE: STRANGER.table()}, "ppg_person.dnt.*another pressure model"),
        (
            lambda: pressure_tables(age=40, sex="male") | {PERSON_TABLE: Person().table()},
            "ppg_person.dnt.*needs an age",
        ),
    ],
)
def test_a_mismatched_table_is_refused_by_name(engine, given, message):
    with pytest.raises(DenyutError, match=message):
        engine.run(prepare(pulse(2), tables_in_use("ppg", given())).job)
