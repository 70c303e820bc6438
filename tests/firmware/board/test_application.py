"""The unchanged firmware on MicroPython, as a host sees it."""

import numpy as np
import pytest

from denyut import tables
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.faults import Fault
from denyut.tables.design.ppg import design
from denyut_shared import settings, wire
from denyut_shared.records import ppg_beat, ppg_reading
from denyut_shared.wire_reader import Event, Gap, Samples, Start, Status
from tests.support.simulation import Spy, needs_micropython, play, recomputed

pytestmark = needs_micropython

LONG = pulse(19)  # one period of the recurring faults, and time to recover
START = """
from denyut_fw.app.application import Application
application = Application()
"""


def assert_unharmed(heard, beats=17):
    """The rate is right before and after, and no beat is false or timed across a gap."""
    assert heard.rates == pytest.approx([72] * len(heard.rates), abs=3)
    assert heard.records(ppg_reading.KIND)[-1][ppg_reading.RATE]
    intervals = [beat[ppg_beat.INTERVAL] / 6400 for beat in heard.beats]
    assert all(not seconds or 0.78 < seconds < 0.89 for seconds in intervals)
    assert beats <= len(heard.beats) <= 23
    last = heard.of(Gap)[-1]
    assert 1902 <= last.index + last.lost <= 1932  # the count keeps to the clock, within a step


def test_the_host_can_recompute_all_that_follows_a_restart(engine):
    asked = []

    def restart_once(message):
        if isinstance(message, Event) and not asked:
            asked.append(True)
            return b"noise #res" + wire.RESTART

    heard = play(pulse(55), [Fault.STALL, Fault.LIFT], answer=restart_once)
    _, again = heard.of(Start)
    assert again.tables == {
        name: int.from_bytes(table[-4:], "little") for name, table in tables.shipped("ppg").items()
    }
    after = heard.messages[len(heard.messages) - heard.messages[::-1].index(again) :]
    events = [(m.kind, m.record) for m in after if isinstance(m, Event)]
    assert len(events) > 20
    assert events == recomputed(engine, after)
    assert (heard.reader.lost_frames, heard.reader.lost_samples) == (0, 0)


def test_a_steady_finger_needs_no_gap_and_no_change_of_current():
    spy = Spy()
    heard = play(LONG, wire_up=spy.attach)
    assert_unharmed(heard, beats=21)
    assert spy.written(0x0C) == spy.written(0x0D) == [36, 9]  # dimmed when the finger lifts
    assert all(gap.index < 40 or gap.index > 1880 for gap in heard.of(Gap))
    assert heard.status.true_rate == pytest.approx(100, abs=0.1)
    assert heard.status.hints == () and heard.lines == []


@pytest.mark.parametrize("fault", [Fault.BRIGHT, Fault.DIM])
def test_the_led_current_is_corrected_once_and_the_step_makes_no_beat(fault):
    spy = Spy()
    heard = play(LONG, [fault], wire_up=spy.attach)
    assert_unharmed(heard, beats=20)
    assert len(spy.written(0x0D)) == 3  # at the start, the correction, and when the finger lifts
    assert heard.samples.min() > 30000 and heard.samples.max() < 240000


def test_a_change_of_light_in_mid_run_is_a_gap_and_not_a_beat():
    def wire_up(board):
        plain = board.scene.at
        board.scene.at = lambda t: (
            (level := plain(t)) and tuple(np.array(level) * (1 + 2 * (t > 9)))
        )

    heard = play(LONG, wire_up=wire_up)
    assert_unharmed(heard)
    assert any(890 < gap.index < 940 for gap in heard.gaps("settling"))


def test_a_slow_loop_still_drains_what_was_sampled_across_a_change_of_current():
    script = (
        START
        + """
while True:
    application.step()
    time.sleep_ms(300)
"""
    )
    spy = Spy()
    heard = play(pulse(4), [Fault.DIM], script=script, wire_up=spy.attach)
    assert len(spy.written(0x0D)) > 1
    # One block after the start, the one that was too dark, and the one after the correction.
    assert [gap.lost for gap in heard.gaps("settling")] == pytest.approx([30] * 3, abs=1)


def test_a_fixed_current_is_left_alone_and_clipping_gives_no_rate():
    heard = play(pulse(8), [Fault.BRIGHT], led_ma=10)
    assert heard.status.infrared_ma == 10 and heard.status.level == 0x3FFFF
    assert heard.beats == heard.rates == []


def test_with_no_finger_nothing_reaches_the_chain():
    heard = play(LONG, [Fault.LIFT])
    assert_unharmed(heard)
    assert not [m for m in heard.of(Samples) if 1000 <= m.index < 1224]
    assert heard.samples.min() > 100000
    assert [s.state for s in heard.of(Status) if 1020 < s.index < 1190] == ["no contact"]


def test_with_no_finger_the_leds_are_dim_and_the_sensor_is_polled_slowly():
    heard = play(LONG, [Fault.LIFT])
    currents = {status.state: (status.red_ma, status.infrared_ma) for status in heard.of(Status)}
    assert currents["no contact"] == (1.8, 1.8) and currents["measuring"] == (7.2, 7.2)
    assert np.median([gap.lost for gap in heard.gaps("no contact")]) == 24
    assert np.median([len(block.values) // 2 for block in heard.of(Samples)]) == 16
    assert heard.status.overrun == 0


@pytest.mark.parametrize("fault", [Fault.DIM, Fault.LIFT, Fault.BROWN_OUT])
def test_a_max30100_is_found_and_used_as_a_max30102_is(fault):
    heard = play(LONG, [Fault.WRONG_CHIP, fault])
    assert_unharmed(heard)
    assert (heard.status.sensor, heard.status.overrun) == ("max30100", 0)
    assert heard.status.infrared_ma == (24 if fault == Fault.DIM else 7.6)
    oxygen = heard.records(ppg_reading.KIND)[-1][ppg_reading.SPO2]
    assert oxygen == pytest.approx(970, abs=10)


def test_with_breathing_off_its_table_is_neither_loaded_nor_listed():
    damaged = {f"{settings.TABLES}/ppg_breathing.dnt": b"no table"}
    (start,) = play(pulse(2), files=damaged, breathing=False).of(Start)
    assert start.tables.keys() == tables.shipped("ppg").keys() - {"ppg_breathing.dnt"}


def test_a_slow_loop_loses_samples_openly():
    heard = play(LONG, [Fault.STALL])
    assert_unharmed(heard)
    (gap,) = heard.gaps("overflow")
    assert gap.lost == heard.status.overrun == pytest.approx(116 - 32, abs=2)


@pytest.mark.parametrize("fault", [Fault.BUS_ERROR, Fault.BROWN_OUT])
def test_the_sensor_is_started_again_after_a_fault(fault):
    heard = play(LONG, [fault])
    assert_unharmed(heard)
    assert heard.gaps("no sensor") and heard.status.faults == 1


def test_a_sensor_that_falls_silent_without_a_flag_is_started_again():
    class ShutsDown(Spy):
        def connect(self, address, reading):
            if 9 < self.seconds() < 9.2:
                self.chip.registers[0x09] |= 0x80
            return super().connect(address, reading)

    heard = play(LONG, wire_up=ShutsDown().attach)
    assert_unharmed(heard)
    assert heard.status.faults == 1


def test_a_sensor_that_is_plugged_in_late_is_found():
    class Late(Spy):
        def connect(self, address, reading):
            return self.seconds() > 3 and super().connect(address, reading)

    heard = play(LONG, wire_up=Late().attach)
    assert_unharmed(heard)
    assert heard.of(Status)[0].state == "no sensor"
    assert heard.lines[0].startswith("denyut: no answer at I2C address 0x57")
    assert len(heard.lines) <= 4


def test_a_wrong_clock_swapped_leds_and_ambient_light_are_shown():
    status = play(pulse(12), [Fault.FAST_CLOCK, Fault.SWAPPED, Fault.AMBIENT]).status
    assert status.true_rate == pytest.approx(105, abs=0.15)
    assert "swap_leds" in status.hints[0] and "ambient" in status.hints[1]
    assert play(pulse(12), [Fault.SWAPPED], swap_leds=True).status.hints == ()


def test_a_slow_host_costs_frames_but_never_holds_up_the_sensor():
    heard = play(LONG, [Fault.SLOW_HOST])
    assert heard.reader.lost_frames > 0
    assert heard.status.overrun == 0 and heard.lines == []
    arrived = len(heard.samples) + sum(gap.lost for gap in heard.of(Gap))
    assert arrived + heard.reader.lost_samples == sum(heard.of(Gap)[-1][:2])


@pytest.mark.parametrize("rate", [25, 400])
def test_the_profile_sets_the_sensors_rate(rate):
    heard = play(pulse(9), files={f"{settings.TABLES}/ppg.dnt": design(rate)})
    assert heard.status.true_rate == pytest.approx(rate, rel=0.01)
    assert heard.rates[-1] == pytest.approx(72, abs=3)
    assert heard.status.overrun == heard.reader.lost_frames == 0


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        (f"{settings.TABLES}/ppg.dnt", design()[:-9], "ppg.dnt: the table is damaged"),
        (f"{settings.TABLES}/ppg.dnt", design(64), "not the profile's 64"),
        (settings.PATH, b'{"sda": "four"}', "denyut.json: sda is"),
    ],
    ids=["table", "rate", "setting"],
)
def test_what_cannot_be_used_is_named_again_and_again(name, content, expected):
    heard = play(pulse(3), files={name: content})
    assert len(heard.lines) >= 3 and all(expected in line for line in heard.lines)
    assert {status.state for status in heard.of(Status)} == {"halted"}


@pytest.mark.parametrize("output", ["frames", "plotter", "none"])
def test_ctrl_c_stops_it_with_the_leds_off_and_the_watchdog_let_go(output):
    script = (
        START
        + """
print("running now")
try:
    application.run()
except KeyboardInterrupt:
    time.sleep(20)
    report("still here")
"""
    )
    spy = Spy()
    interrupt = lambda message: message == ("running now",) and b"x" * 2000 + b"\x03"  # noqa: E731
    heard = play(
        pulse(3000, fs=10), script=script, wire_up=spy.attach, answer=interrupt, output=output,
        watchdog=True,
    )  # fmt: skip
    assert heard.printed == ["still here"]
    assert spy.written(0x09)[-1] & 0x80


def test_the_watchdog_resets_a_board_that_hangs_and_only_that():
    script = (
        START
        + """
for _ in range(125):
    application.step()
    time.sleep_ms(80)
report("hanging")
time.sleep(60)
"""
    )
    heard = play(pulse(22), script=script, watchdog=True)
    assert heard.printed == ["hanging"]
    assert len(heard.of(Start)) == 2


def test_the_watchdog_also_resets_a_board_whose_program_crashed():
    script = (
        START
        + """
application.outputs.append(None)
try:
    application.run()
except AttributeError:
    time.sleep(9)
"""
    )
    assert len(play(pulse(10), script=script, watchdog=True).of(Start)) == 2


@pytest.mark.parametrize("chosen", [{}, {"output": "plotter", "watchdog": True}])
def test_nothing_is_allocated_from_the_fifo_to_the_port(chosen):
    script = (
        START
        + """
import micropython
micropython.heap_lock()
for _ in range(450):
    application.step()
    time.sleep_ms(80)
micropython.heap_unlock()
report("done")
"""
    )
    asked = []

    def restart_once(message):
        if not chosen and not asked:
            asked.append(True)
            return wire.RESTART

    faults = [Fault.LIFT, Fault.STALL, Fault.BRIGHT, Fault.SWAPPED]
    heard = play(pulse(50), faults, script=script, answer=restart_once, **chosen)
    assert heard.printed == ["done"]
    assert len(heard.beats) > 20 or any("bpm:72" in line for line in heard.lines)


def test_a_ppg_board_holds_no_ecg_code_no_option_and_no_start_up_code():
    script = START.replace("Application()", "Application(check({}))")
    script = "from denyut_shared.settings import check" + script
    (modules,) = play(script=script + "import sys; report(list(sys.modules))").printed
    assert "denyut_fw.ppg.chain" in modules
    unwanted = [
        "ecg",
        "analog",
        "screen",
        "plotter",
        "watchdog",
        "assembly",
        "options",
        "start",
        "settings",
    ]
    assert not [name for name in modules for part in unwanted if part in name]


def test_the_core_can_be_opened_again_after_the_application_dropped_its_constructors():
    script = (
        START
        + """
from denyut_fw.app.meter import Meter
report(type(application.chain).__init__)
meters = [Meter(), Meter()]
report(type(meters[0]._application.chain) is type(meters[1]._application.chain))
Application().run()
"""
    )
    heard = play(pulse(9), script=script)
    assert heard.printed == [None, True]
    assert heard.rates[-1] == pytest.approx(72, abs=3)


def test_the_sample_count_wraps_without_harm():
    almost = wire.STAMP_MASK - 900
    script = START + f"application._skip({almost // 2}, 1)\n" * 2 + "application.run()"
    heard = play(LONG, script=script)
    times = [event.index - almost for event in heard.of(Event) if event.kind == ppg_beat.KIND]
    assert times[0] < 200 and times[-1] > 1700
    assert np.diff(times[1:]) == pytest.approx(83, abs=5)
    assert heard.rates == pytest.approx([72] * len(heard.rates), abs=3)
    assert heard.reader.lost_samples == 0
