"""The timer-sampled ADC, for a pulse sensor and for an ECG."""

from dataclasses import replace

import numpy as np
import pytest

from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.faults import Fault, hum
from denyut_shared.records import ecg_beat, ecg_reading
from denyut_shared.wire_reader import Gap, Samples
from tests.support.simulation import needs_micropython, play, recomputed

pytestmark = needs_micropython

LIGHT = pulse(8)
ONE_CHANNEL = replace(LIGHT, samples=LIGHT.samples[:, 1])
START = """
from denyut_fw.app.application import Application
application = Application()
"""


@pytest.mark.slow
def test_a_pulse_sensor_is_turned_into_counts_that_fall_in_systole():
    heard = play(ONE_CHANNEL)
    assert (heard.status.sensor, heard.status.channels) == ("pulse", 1)
    assert heard.status.true_rate == pytest.approx(100, abs=0.3)
    assert heard.rates[-1] == pytest.approx(72, abs=3)
    counts = heard.samples[:, 0]
    likeness = max(np.corrcoef(counts[:700], LIGHT.samples[n:][:700, 1])[0, 1] for n in range(3))
    assert likeness > 0.99 and counts.max() > 1 << 17
    as_wired = play(ONE_CHANNEL, sensor="pulse", adc_falls=True).samples[:700, 0]
    assert np.corrcoef(counts[:700], as_wired)[0, 1] < -0.99


@pytest.mark.slow
def test_an_ecg_skips_a_loose_lead_without_allocating_and_can_be_recomputed(engine):
    script = (
        START
        + """
import micropython
micropython.heap_lock()
application.run()
"""
    )
    heard = play(ecg(19), [Fault.LIFT], script=script)
    assert heard.lines == [] and heard.status.signal == "ecg"
    assert not [block for block in heard.of(Samples) if 2500 <= block.index < 3100]
    assert heard.gaps("no contact") and heard.gaps("settling")
    assert 17 <= len(heard.records(ecg_beat.KIND)) <= 21
    assert heard.records(ecg_reading.KIND)[-1][ecg_reading.RATE] == pytest.approx(720, abs=30)
    assert heard.events == recomputed(engine, heard.messages, "ecg")


def hum_left(recording, fault, count):
    """What the hum adds to the samples, in the ADC's own counts."""
    clean, humming = (play(recording, faults).samples[:count, 0] for faults in ([], [fault]))
    return (humming - clean) / (4 if recording.signal == "ppg" else 1)


@pytest.mark.parametrize("fault", [Fault.HUM_50, Fault.HUM_60])
def test_hum_and_its_harmonics_are_kept_from_a_pulse(fault):
    short = replace(ONE_CHANNEL, samples=ONE_CHANNEL.samples[:300])
    plainly_sampled = [hum({fault}, sample / 100) for sample in range(250)]
    assert hum_left(short, fault, 250).std() < np.std(plainly_sampled) / 100


def test_no_harmonic_of_hum_folds_to_an_ecgs_lowest_frequencies():
    def slow_part(samples):
        return np.abs(np.fft.rfft(samples * np.hanning(len(samples)))[:10]).max()

    plainly_sampled = np.array([hum({Fault.HUM_50}, sample / 250) for sample in range(500)])
    assert slow_part(hum_left(ecg(3), Fault.HUM_50, 500)) < slow_part(plainly_sampled) / 30


def test_a_pause_as_long_as_a_flash_erase_is_bridged_and_keeps_time():
    script = (
        START
        + """
from device import bus, protocol
while True:
    application.step()
    bus.call(protocol.WAIT, 45000)  # no timer runs meanwhile
    time.sleep_ms(100)
"""
    )
    heard = play(ecg(6), script=script)
    assert heard.gaps("overflow") == []
    assert heard.status.true_rate == pytest.approx(250, abs=0.5)


@pytest.mark.slow
def test_timer_callbacks_that_were_dropped_become_a_gap():
    long = pulse(13)
    heard = play(replace(long, samples=long.samples[:, 1]), [Fault.STALL])
    (gap,) = heard.gaps("overflow")
    assert 100 <= gap.lost <= 120  # and what followed, until the next step
    assert heard.status.true_rate == pytest.approx(100, abs=0.3)
    assert 1302 <= sum(heard.of(Gap)[-1][:2]) <= 1332


def test_a_loop_too_slow_for_the_ring_keeps_what_is_unbroken_and_skips_the_rest():
    script = (
        START
        + """
time.sleep_ms(3000)
application.run()
"""
    )
    heard = play(ONE_CHANNEL, script=script)
    (gap,) = heard.gaps("overflow")
    assert gap.index == 60
    assert gap.index + gap.lost == pytest.approx(300, abs=2)


def test_ctrl_c_that_lands_in_the_timers_callback_still_stops_the_program():
    script = (
        START
        + """
class Interrupted:
    def read_u16(self):
        raise KeyboardInterrupt
application.source._adc = Interrupted()
try:
    time.sleep_ms(50)
    report("not in the callback")
    application.run()
except KeyboardInterrupt:
    report("but in the loop")
"""
    )
    assert play(ONE_CHANNEL, script=script).printed == ["not in the callback", "but in the loop"]
