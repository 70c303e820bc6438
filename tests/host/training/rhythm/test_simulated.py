"""The simulated hearts and pulses that the shipped PPG model learns from."""

from dataclasses import replace

import numpy as np
import pytest

from denyut.analysis.analyze import analyze
from denyut.training.rhythm import heartbeats, pulses, simulated
from denyut.training.rhythm.heartbeats import Ectopy, Heartbeats

FOCUS = Ectopy(True, 0.2, period=0, run_chance=0, coupling=0.6, scatter=0, return_cycle=1.1)


@pytest.mark.parametrize(("ventricular", "both"), [(True, 2.0), (False, 1.7)])
def test_only_a_ventricular_beat_is_repaid_in_full(ventricular, both):
    focus = replace(FOCUS, ventricular=ventricular)
    beats = heartbeats.sinus(300, 60, 0, np.random.default_rng(0), focus)
    intervals = np.diff(beats.times)
    early = np.flatnonzero(intervals < 0.7)
    assert np.mean(intervals[early] + intervals[early + 1]) == pytest.approx(both, abs=0.02)
    assert beats.ventricular.sum() == ventricular * len(early) and len(early) > 30


def test_an_early_beat_can_give_no_pulse(engine):
    rng = np.random.default_rng(0)
    times = np.cumsum(np.tile([0.9, 0.9, 0.42, 1.38], 10)) - 0.6
    early = np.arange(len(times)) % 4 == 2
    person = replace(pulses.Circulation.draw(rng), noise=0.02, ventricular_strength=0.2)
    wave = person.wave(Heartbeats(times, early), 35.9, rng)
    found = analyze(pulses.Recording(wave, pulses.FS), engine=engine).beats
    onsets = [beat["onset"] for beat in found if beat["onset"] > 1]
    assert onsets == pytest.approx(times[~early][1:], abs=0.1)


def test_a_strip_depends_on_its_name_alone():
    first, second, *_ = simulated.synthetic()
    assert np.array_equal(first.read().samples, next(simulated.synthetic()).read().samples)
    assert not np.allclose(first.read().samples, second.read().samples)
