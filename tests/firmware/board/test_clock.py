"""A sensor whose clock is off, against the same pulse on a sensor whose clock is right."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.faults import Fault
from denyut_fw.app.clock import Clock
from denyut_shared.records import ppg_beat, ppg_reading, status
from denyut_shared.viper import words
from tests.support.simulation import needs_micropython, play

PULSE = pulse(25)


@pytest.fixture(scope="module")
def right():
    return play(PULSE)


@needs_micropython
@pytest.mark.parametrize(("fault", "factor"), [(Fault.FAST_CLOCK, 1.05), (Fault.SLOW_CLOCK, 0.95)])
def test_rates_and_intervals_are_those_of_a_right_clock(right, fault, factor):
    heard = play(PULSE, [fault])
    found, wanted = (run.records(ppg_reading.KIND)[-1] for run in (heard, right))
    assert (found[ppg_reading.CLOCK], wanted[ppg_reading.CLOCK]) == (
        pytest.approx(4096 * factor, abs=6),
        0,
    )
    assert found[ppg_reading.RATE] == pytest.approx(wanted[ppg_reading.RATE], rel=0.005)
    assert heard.rates[0] == pytest.approx(right.rates[0], rel=0.02)
    intervals = [[beat[ppg_beat.INTERVAL] for beat in run.beats[-20:]] for run in (heard, right)]
    assert intervals[0] == pytest.approx(intervals[1], rel=0.008)


@given(st.floats(90, 110), st.sampled_from([40, 80, 160, 240]), st.floats(0, 1))
def test_the_factor_soon_comes_to_rest_near_the_truth(true_rate, step_ms, phase):
    clock, record, factors = Clock(), words(status.SIZE), []
    record[status.RATE] = 100
    taken = np.floor(np.arange(0, 150_000, step_ms) * true_rate / 1000 + phase)
    for step, count in enumerate(np.diff(taken)):
        clock.add(int(count), step_ms)
        if step * step_ms % 1000 < step_ms:
            clock.update(record)
            factors.append((clock.factor or 4096) / 40.96)
    assert factors[5:] == pytest.approx([true_rate] * len(factors[5:]), abs=0.7)
    assert factors[60:] == pytest.approx([true_rate] * len(factors[60:]), abs=0.12)
    assert np.count_nonzero(np.diff(factors[60:])) <= 1


def test_a_copy_is_corrected_and_an_absent_value_stays_absent():
    clock, reading = Clock(), words(ppg_reading.SIZE)
    clock.factor = 5120  # a quarter too fast
    given = {ppg_reading.RATE: 600, ppg_reading.BREATHS: 120, ppg_reading.SDNN: 200}
    for slot, value in (given | {ppg_reading.SPO2: 970}).items():
        reading[slot] = value
    copy = clock.corrected(ppg_reading.KIND, reading)
    assert [copy[slot] for slot in given] == [750, 150, 160]
    assert (copy[ppg_reading.RMSSD], copy[ppg_reading.SPO2]) == (0, 970)
    assert [reading[slot] for slot in given] == [600, 120, 200]
