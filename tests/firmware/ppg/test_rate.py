"""Heart rate and its absence, on synthetic signals."""

import numpy as np
import pytest
from scipy import signal

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.records import ppg_beat, ppg_reading, reasons
from tests.support.ppg import beats_of, job_of, rates_of, readings_of, samples_at

LEVEL = 100_000


@pytest.mark.parametrize("bpm", [30, 45, 72, 110, 160, 240])
@pytest.mark.parametrize("diastolic", [0, 0.9])
@pytest.mark.parametrize("rate", [25, 100, 400])
def test_every_rate_is_right_from_a_cold_start(engine, rate, diastolic, bpm):
    light = pulse(20, bpm, rate, diastolic=diastolic, variability=0).samples
    events = engine.run(job_of((0, light), rate=rate))
    rates = rates_of(events)
    assert rates[-5:].all()
    assert rates[rates > 0] == pytest.approx(bpm, rel=0.03)
    assert len(beats_of(events)) == pytest.approx(bpm / 3, abs=1.5)


@pytest.mark.parametrize("bpm", [40, 75, 180])
def test_the_rate_is_withheld_in_a_burst_of_noise_and_right_after_it(engine, bpm):
    light = pulse(50, bpm, diastolic=0.9, variability=0).samples
    light[1500:2500] += np.random.default_rng(1).normal(0, 8000, (1000, 1))
    rates = rates_of(engine.run(job_of((0, light))))
    assert rates[rates > 0] == pytest.approx(bpm, rel=0.1)
    assert not rates[21:25].all()
    assert rates[42:] == pytest.approx(bpm, rel=0.02)


def smoothed_noise(random, count):
    return signal.lfilter(*signal.butter(2, 8, fs=100), random.normal(0, 2000, count))


def breathing(random, count):
    return 1500 * np.sin(2 * np.pi * 0.3 * np.arange(count) / 100) + random.normal(0, 15, count)


@pytest.mark.parametrize(
    "source",
    [
        lambda random, count: np.zeros(count),
        lambda random, count: random.normal(0, 1, count),
        lambda random, count: random.normal(0, 5000, count),
        lambda random, count: random.normal(0, 50, count).cumsum(),
        smoothed_noise,
        breathing,
    ],
)
def test_what_is_no_pulse_gives_no_rate_and_a_reason(engine, source):
    events = engine.run(job_of((0, LEVEL + source(np.random.default_rng(2), 6000))))
    assert not rates_of(events).any()
    assert readings_of(events)[:, ppg_reading.REASON].all()


def test_a_reading_expires_when_the_pulse_stops(engine):
    light = pulse(25).samples
    light[1500:] = light[1500]
    rates = rates_of(engine.run(job_of((0, light))))
    assert rates[13]
    assert not rates[19:].any()


def test_saturation_is_named_and_gives_no_beats(engine):
    light = pulse(30).samples
    light[1000:2000] = 2**18 - 1
    events = engine.run(job_of((0, light)))
    peaks = samples_at(beats_of(events), ppg_beat.PEAK)
    assert not ((peaks > 990) & (peaks < 2010)).any()
    assert set(readings_of(events)[11:19, ppg_reading.REASON]) == {reasons.SATURATED}
    assert rates_of(events)[-1] == pytest.approx(72, abs=2)


def test_two_seconds_yield_a_good_beat_and_a_rate(engine):
    events = engine.run(job_of((0, pulse(2, 72).samples)))
    assert beats_of(events)[0, ppg_beat.FLAGS] & ppg_beat.GOOD
    assert rates_of(events)[-1] == pytest.approx(72, abs=3)


def test_a_gap_is_a_cold_start_and_no_interval_spans_it(engine):
    light = pulse(20).samples
    events = engine.run(job_of((0, light[:900]), (1100, light[1100:])))
    beats = beats_of(events)
    after = beats[beats[:, ppg_beat.TIME] >= 1100]
    alone = beats_of(engine.run(job_of((1100, light[1100:]))))
    assert after[0, ppg_beat.INTERVAL] == 0
    assert after.tolist() == alone.tolist()
    assert beats[:, ppg_beat.INTERVAL].max() < 0.9 * 100 * 64


@pytest.mark.parametrize("bpm", [30, 72, 200])
def test_a_beat_comes_within_the_stated_latency_of_its_end(bpm, tmp_path):
    from denyut_fw.chain import open_chain

    job = job_of((0, pulse(20, bpm).samples))
    job.write(tmp_path)
    delays = []

    def emit(kind, record):
        if kind == ppg_beat.KIND:
            delays.append(now - record[ppg_beat.TIME] - record[ppg_beat.END] / 64)

    chain = open_chain("ppg", str(tmp_path), emit, 2)
    for now, sample in enumerate(job.segments[0].samples.tolist(), 1):  # noqa: B007
        chain.push(sample, 1)
    assert len(delays) > 7
    assert max(delays) / 100 < 1.3


@pytest.mark.parametrize(("before", "after"), [(70, 140), (60, 180), (150, 75)])
def test_a_sudden_change_of_rate_is_followed(engine, before, after):
    light = np.vstack([pulse(20, bpm, variability=0).samples for bpm in (before, after)])
    assert rates_of(engine.run(job_of((0, light))))[-8:] == pytest.approx(after, rel=0.02)
