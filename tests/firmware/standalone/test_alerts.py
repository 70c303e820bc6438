"""Alerts: their timing second by second on MicroPython, then on the simulated board."""

import json
from dataclasses import replace

import numpy as np
import pytest

from denyut.analysis.decode import decode
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.records import alert
from tests.support.simulation import needs_micropython, play

pytestmark = needs_micropython

BY_SECONDS = """
import json, micropython, sys
class machine:
    class Pin:
        OUT, level = 1, None
        def __init__(self, number, mode):
            assert (number, mode) == (15, 1)
        def value(self, level):
            machine.Pin.level = int(level)
sys.modules["machine"] = machine
from denyut_fw.app.alerts import Alerts
from denyut_shared import settings, wire
from denyut_shared.records import ppg_reading
from denyut_shared.viper import words
told, levels, reading = [], [], words(ppg_reading.SIZE)
def emit(kind, record):
    micropython.heap_unlock()
    told.append(list(record))
    micropython.heap_lock()
alerts = Alerts(settings.check({settings}), emit)
for second, value in enumerate({seconds}, 1):
    micropython.heap_lock()
    if value == "reset":
        alerts.take(wire.START, 0, 0, reading, 0)
    elif value == "gap":
        alerts.take(wire.GAP, 1, second, reading, 1)
    else:
        reading[ppg_reading.UNEVEN] = len(value) > 2
        reading[ppg_reading.RATE], reading[ppg_reading.SPO2] = 10 * value[0], 10 * value[1]
        alerts.take(wire.SAMPLES, 2, second, reading, 2)
        alerts.take(wire.EVENT, ppg_reading.KIND, second, reading, len(reading))
    alerts.take(wire.STATUS, 0, second, reading, 0)
    alerts.work()
    micropython.heap_unlock()
    levels.append(machine.Pin.level)
alerts.stop()
print(json.dumps([told, levels, machine.Pin.level]))
"""
WELL, SLOW, FAST, LOW, DOUBTED = [(70, 97)], [(45, 97)], [(130, 97)], [(70, 86)], [(0, 0)]
UNEVEN = [(0, 0, "uneven")]
LIMITS = {
    "alert_rate_below": 50,
    "alert_rate_above": 120,
    "alert_rate_delay_s": 5,
    "alert_spo2_below": 90,
    "alert_spo2_delay_s": 8,
    "alert_pin": 15,
}


@pytest.fixture
def judge(micropython):
    """The events for a list of seconds. The pin must be high just while some alert is on."""

    def run(seconds, **settings):
        printed = micropython(BY_SECONDS.format(settings=LIMITS | settings, seconds=seconds))
        records, levels, after_stop = json.loads(printed)
        events, on = [decode(alert.KIND, record, 1) for record in records], {}
        for second, level in enumerate(levels, 1):
            on |= {event["alert"]: event["active"] for event in events if event["time"] == second}
            assert level == any(on.values())
        assert after_stop == 0
        return events

    return run


def changes(events):
    return [(e["time"], e["alert"], e["active"]) for e in events if not e["repeated"]]


@pytest.mark.parametrize(
    ("beyond", "name", "delay", "message"),
    [
        (SLOW, "rate_low", 5, "Heart rate 45 bpm, below 50"),
        (FAST, "rate_high", 5, "Heart rate 130 bpm, above 120"),
        (LOW, "spo2_low", 8, "SpO2 86 % (uncalibrated), below 90"),
    ],
)
def test_a_limit_starts_after_its_delay_repeats_and_ends(judge, beyond, name, delay, message):
    events = judge(WELL * 10 + beyond * 20 + WELL * 10)
    assert changes(events) == [(11 + delay, name, True), (33, name, False)]
    assert [event["time"] for event in events[:3]] == [11 + delay, 16 + delay, 21 + delay]
    assert (events[0]["message"], events[0]["seconds"]) == (message, delay)
    assert events[-1]["message"].startswith("Ended: ")


def test_brief_excursions_and_values_at_the_limits_raise_nothing(judge):
    assert judge((SLOW * 5 + WELL + LOW * 8 + WELL) * 3 + [(50, 90)] * 20 + [(120, 90)] * 20) == []


def test_a_value_that_hovers_does_not_flutter(judge):
    assert changes(judge(FAST * 6 + (WELL * 2 + FAST) * 5)) == [(6, "rate_high", True)]


def test_a_doubted_signal_breaks_no_limit_and_only_pauses_a_delay(judge):
    assert judge(WELL + DOUBTED * 30 + ["gap"] * 30 + SLOW * 4 + DOUBTED * 10 + SLOW * 4) == []
    events = judge(SLOW * 3 + ["gap"] * 6 + SLOW * 3 + DOUBTED * 12)
    assert changes(events) == [(12, "rate_low", True), (22, "rate_low", False)]
    assert [event["value"] for event in events] == [45, None, None]


@pytest.mark.parametrize("absence", [DOUBTED, ["gap"]])
def test_a_pulse_can_be_lost_only_once_it_was_found(judge, absence):
    events = judge(absence * 20 + WELL * 10 + absence * 40 + WELL * 5, alert_no_pulse_s=15)
    assert changes(events) == [(46, "no_pulse", True), (73, "no_pulse", False)]
    assert events[0]["message"] == "No pulse found for 15 s"


def test_a_pulse_too_uneven_for_a_rate_is_not_lost(judge):
    events = judge(UNEVEN * 30 + ["gap"] * 8 + UNEVEN * 5, alert_no_pulse_s=5)
    assert changes(events) == [(36, "no_pulse", True), (41, "no_pulse", False)]


def test_a_hosts_reset_is_no_lost_pulse_and_hides_none(judge):
    assert judge(WELL * 5 + ["reset"] + DOUBTED * 7 + WELL * 5, alert_no_pulse_s=2) == []
    events = judge(WELL * 5 + (["reset"] + DOUBTED * 4) * 6, alert_no_pulse_s=2)
    assert changes(events) == [(17, "no_pulse", True)]


def test_two_alerts_share_the_pin(judge):
    events = judge([(130, 86)] * 10 + LOW * 10 + WELL * 3)
    assert [(time, active) for time, _, active in changes(events)] == [
        (6, True), (9, True), (13, False), (23, False)
    ]  # fmt: skip


@pytest.mark.parametrize(("recording", "sensor"), [(pulse, "max30102"), (ecg, "ecg")])
def test_a_simulated_board_tells_of_a_fast_heart_and_of_losing_it(recording, sensor):
    signal = recording(32, 130)
    samples = np.where(np.arange(len(signal.samples))[:, None] // signal.fs < 16, 1, np.nan)
    samples[-5:] = 1
    wiring = {"lo_plus_pin": 14} if sensor == "ecg" else {}
    limits = LIMITS | {"alert_no_pulse_s": 4}
    heard = play(
        replace(signal, samples=samples * signal.samples), sensor=sensor, **wiring, **limits
    )
    events = [decode(alert.KIND, record, signal.fs) for record in heard.records(alert.KIND)]
    (fast, *_), (lost, *_), (over, *_) = changes(events)
    assert [change[1:] for change in changes(events)] == [
        ("rate_high", True), ("no_pulse", True), ("rate_high", False)
    ]  # fmt: skip
    assert events[0]["value"] == pytest.approx(130, abs=6)
    assert 6 < fast < 14 and 19.9 < lost < 22 and 25 < over < 27.5


def test_crossed_limits_halt_the_board_with_the_remedy():
    heard = play(pulse(3), alert_rate_below=120, alert_rate_above=50)
    assert heard.lines[-1].endswith("alert_rate_below is over alert_rate_above; swap them")
