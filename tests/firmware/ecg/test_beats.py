"""The detector on synthetic leads, whose beats are known."""

import numpy as np
import pytest
from scipy import signal

from denyut.recordings.synthetic.ecg_wave import beat_times, ecg
from tests.support.ecg import bells, counts_of, decoded, job_of, peaks_of

T = np.arange(30 * 250) / 250
LEAD = ecg(30).samples[:, 0]
PEAKS = beat_times(30, 72)
NOISE = np.random.default_rng(0).standard_normal(len(T))


@pytest.fixture
def run(engine):
    return lambda lead, gain=3000, **options: engine.run(
        job_of((0, counts_of(lead, gain)), **options)
    )


@pytest.mark.parametrize("bpm", [30, 45, 72, 120, 180, 240])
def test_every_beat_is_found_from_a_cold_start(run, bpm):
    events = run(ecg(10, bpm).samples)
    assert peaks_of(events) == pytest.approx(beat_times(10, bpm), abs=0.002)
    assert decoded(events, "reading")[-1]["heart_rate_bpm"] == pytest.approx(bpm, rel=0.03)


def test_a_two_second_record_gives_its_beats(run):
    assert peaks_of(run(ecg(2).samples)) == pytest.approx(beat_times(2, 72), abs=0.002)


@pytest.mark.parametrize("gain", [100, 1000, 25_000, -3000])
def test_gain_and_polarity_do_not_matter(run, gain):
    events = run(LEAD, gain)
    assert peaks_of(events) == pytest.approx(PEAKS, abs=0.002)
    assert decoded(events, "reading")[-1]["polarity"] == ("normal" if gain > 0 else "inverted")


def test_a_set_polarity_picks_its_side_of_a_two_sided_complex(run):
    lead = bells(T, PEAKS, 0.01, 1) - bells(T, PEAKS + 0.04, 0.01, 0.8)
    assert peaks_of(run(lead)) == pytest.approx(PEAKS, abs=0.004)
    events = run(lead, polarity="inverted")
    assert peaks_of(events) == pytest.approx(PEAKS + 0.04, abs=0.004)
    assert {reading["polarity"] for reading in decoded(events, "reading")} == {"inverted"}


@pytest.mark.parametrize(
    "trouble",
    [
        pytest.param(2 * np.sin(2 * np.pi * 50 * T + 1), id="50 Hz"),
        pytest.param(2 * np.sin(2 * np.pi * 60.2 * T + 1), id="60 Hz"),
        pytest.param(5 * np.sin(2 * np.pi * 0.3 * T), id="wander"),
        pytest.param(0.15 * NOISE, id="muscle"),
        pytest.param(bells(T, PEAKS + 0.26, 0.03, 1.2), id="tall T"),
        pytest.param(bells(T, PEAKS + 0.36, 0.035, 1), id="tall late T"),
        pytest.param(bells(T, PEAKS + 0.28, 0.025, 2.2), id="T twice the complex"),
        pytest.param(bells(T, PEAKS + 0.23, 0.028, -2.4), id="deep early T"),
        pytest.param(bells(T, PEAKS - 0.15, 0.018, 0.3), id="tall P"),
    ],
)
def test_trouble_adds_no_beat_and_hides_none(run, trouble):
    assert peaks_of(run(LEAD + trouble)) == pytest.approx(PEAKS, abs=0.008)


@pytest.mark.parametrize("factor", [0.2, 8])
def test_a_sudden_change_of_size_loses_no_beat(run, factor):
    lead = LEAD * np.where(T > 16, factor, 1)
    assert peaks_of(run(lead)) == pytest.approx(PEAKS, abs=0.004)


def test_small_beats_survive_between_large_ectopic_ones(run):
    usual = beat_times(30, 45)
    lead = (
        ecg(30, 45).samples[:, 0]
        + bells(T, usual + 0.5, 0.02, 3.5)
        - bells(T, usual + 0.75, 0.05, 1)
    )
    events = run(lead)
    expected = np.sort([*usual, *(usual + 0.5)])
    assert peaks_of(events) == pytest.approx(expected[expected < 29.9], abs=0.004)
    assert decoded(events, "reading")[-1]["heart_rate_bpm"] == pytest.approx(90, rel=0.05)


def test_an_ectopic_beat_is_good_but_unusual_and_has_no_p_wave(run):
    extra = PEAKS[20] + 0.5
    beats = decoded(run(LEAD - bells(T, [extra], 0.025, 2)), "beat")
    (odd,) = (beat for beat in beats if beat["unusual"])
    assert odd["peak"] == pytest.approx(extra, abs=0.004)
    assert odd["good"] and odd["p_on"] is None


def test_a_stream_that_opens_on_a_tall_t_wave_does_not_count_it(run):
    lead = (LEAD + bells(T, PEAKS + 0.28, 0.03, 1.6))[125:]
    assert peaks_of(run(lead)) == pytest.approx(PEAKS[1:] - 0.5, abs=0.008)


def test_a_lone_ventricular_beat_on_a_t_wave_is_a_beat(run):
    extra = PEAKS[20] + 0.31
    peaks = peaks_of(run(LEAD + bells(T, [extra], 0.028, 3)))
    assert peaks == pytest.approx(np.sort([*PEAKS, extra]), abs=0.01)


def test_a_pause_is_not_filled_and_its_rate_expires(run):
    quiet = (T > 10) & (T < 20)
    events = run(np.where(quiet, 0, LEAD) + 0.015 * NOISE)
    assert peaks_of(events) == pytest.approx(PEAKS[(PEAKS < 10) | (PEAKS > 20)], abs=0.004)
    rates = {round(r["time"]): r["heart_rate_bpm"] for r in decoded(events, "reading")}
    assert rates[10] and rates[19] is None and rates[30]


def test_beats_return_within_two_seconds_of_a_burst_of_noise(run):
    peaks = peaks_of(run(LEAD + 5 * NOISE * ((T > 8) & (T < 14))))
    assert peaks[peaks > 16] == pytest.approx(PEAKS[PEAKS > 16], abs=0.004)


@pytest.mark.parametrize(
    ("lead", "reason"),
    [
        pytest.param(0 * T, "no beats found", id="flat"),
        pytest.param(0 * T + 11, "the sensor is saturated", id="at the rail"),
        pytest.param(np.sin(2 * np.pi * 0.3 * T), None, id="breathing"),
        pytest.param(np.sin(2 * np.pi * 50 * T), None, id="hum"),
        pytest.param(signal.square(2 * np.pi * T + 1), "noise or movement", id="calibration wave"),
        pytest.param(NOISE, "noise or movement", id="white"),
        pytest.param(0.05 * np.cumsum(NOISE), "noise or movement", id="brown"),
    ],
)
def test_no_rate_without_a_heart(run, lead, reason):
    events = run(lead)
    readings = decoded(events, "reading")
    assert len(readings) == 30
    assert all(reading["reason"] and not reading["heart_rate_bpm"] for reading in readings)
    assert len(peaks_of(events)) <= 2
    assert reason in (None, readings[20]["reason"])


def test_a_beat_comes_within_the_stated_latency(run):
    events = run(LEAD)
    second = 0
    for event in events[:-1]:
        second += len(decoded([event], "reading"))
        for beat in decoded([event], "beat"):
            assert second < beat["peak"] + (3.3 if beat["peak"] < 4 else 2.2)
