"""The plotter's text, the display, and the library for a main.py of one's own."""

import re
from pathlib import Path

import numpy as np
import pytest

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.displays import Sh1106, Ssd1306
from denyut.sim.faults import Fault
from denyut.sim.glass import drawing
from denyut_shared import wire
from denyut_shared.wire_reader import Samples, Start, Text
from tests.support.simulation import needs_micropython, play

pytestmark = needs_micropython

EXAMPLE = Path(__file__).parents[3] / "examples" / "heartbeat.py"
LOCKED = """
from denyut_fw.app.application import Application
import micropython
application = Application()
micropython.heap_lock()
for _ in range(110):
    application.step()
    time.sleep_ms(80)
micropython.heap_unlock()
"""
LETTERING = """
import framebuf
for text in {}:
    page = bytearray(128)
    framebuf.FrameBuffer(page, 128, 8, framebuf.MONO_VLSB).text(text, 0, 0)
    report(list(page))
"""


def test_plotter_lines_show_the_pulse_upright_and_leave_out_what_is_unknown():
    heard = play(pulse(14), [Fault.LIFT], output="plotter")
    assert heard.reader.frames == 0
    assert all(re.fullmatch(r"ppg:\d+( bpm:7\d spo2:9\d)?", line) for line in heard.lines)
    assert " " not in heard.lines[0] and "bpm" in heard.lines[900]
    assert " " not in heard.lines[-1]  # nothing stale after the finger was lifted
    heights = np.array([int(line.split()[0][4:]) for line in heard.lines[200:900]])
    assert heights.min() <= 5 and 95 <= heights.max() <= 100
    assert np.diff(heights).max() > -1.3 * np.diff(heights).min()  # the rise is the steep side


def test_a_host_can_turn_the_plotter_into_frames():
    asked = []

    def ask(message):
        if not asked:
            asked.append(True)
            return wire.RESTART

    heard = play(pulse(25), output="plotter", answer=ask)
    assert isinstance(heard.messages[0], Text)
    start = heard.messages.index(heard.of(Start)[0])
    assert heard.of(Samples) and not any(isinstance(m, Text) for m in heard.messages[start:])


def show(chip, script=LOCKED, **chosen):
    wire_up = lambda board: board.circuit.devices.append(chip)  # noqa: E731
    return play(pulse(12, variability=0), script=script, wire_up=wire_up, **chosen)


def lettering(page):
    return np.unpackbits(np.array([page], np.uint8), axis=0, bitorder="little")


@pytest.mark.parametrize(("chip", "rows"), [(Ssd1306, 32), (Ssd1306, 64), (Sh1106, 64)])
def test_the_display_shows_readings_and_pulse_without_allocating_or_losing_a_sample(chip, rows):
    display = chip()
    script = LOCKED + LETTERING.format([" 72 bpm", " 97% SpO2 uncal."])
    heard = show(display, script, display=chip.__name__.lower(), display_rows=rows)
    rate, oxygen = map(lettering, heard.printed)
    picture = display.picture()
    assert picture.shape == (rows, 128)
    assert (picture[:8, :56] == rate[:, :56]).all() and (picture[8:16] == oxygen).all()
    assert picture[16:].any(axis=1).all()  # the trace uses the whole height
    assert 116 <= picture[16:].any(axis=0).sum() <= 124  # and all but the columns ahead of it
    assert display.longest_message == 129
    assert heard.gaps("overflow") == []


def test_both_displays_show_the_same_picture_but_only_with_their_own_setting():
    plain, wide, mistaken = Ssd1306(), Sh1106(), Sh1106()
    show(plain, display_rows=64)
    show(wide, display_rows=64, display="sh1106")
    show(mistaken, display_rows=64)
    # The longer writes move the steps a little, and with them a few samples between columns.
    assert (plain.picture() == wide.picture()).mean() > 0.98
    assert (plain.picture() == mistaken.picture()).mean() < 0.7


def test_breaths_reach_the_display_and_the_meter():
    script = """
from denyut_fw.app.meter import Meter
from denyut_shared.records import ppg_reading as slots
from denyut_shared.viper import words
meter, reading = Meter(), words(slots.SIZE)
reading[slots.RATE], reading[slots.BREATHS], reading[slots.QUALITY] = 1200, 136, 95
for step in range(24):
    meter.poll()
    time.sleep_ms(meter.period_ms)
    if step == 10:
        report(meter.breaths_per_min)
        meter._application.chain.push = lambda samples, count: None
        meter._application._emit(slots.KIND, reading)
report(meter.breaths_per_min)
"""
    display = Ssd1306()
    heard = show(display, script + LETTERING.format(["120 bpm 14br Q95"]), display_rows=32)
    before, after, line = heard.printed
    assert (before, after) == (None, 14)
    assert (display.picture()[:8] == lettering(line)).all()
    rows = drawing(display).splitlines()
    lit = [[cell in marks for cell in row] for row in rows for marks in ("▀█", "▄█")]
    assert lit == display.picture().tolist()


def test_a_missing_display_does_not_stop_the_measuring():
    assert play(pulse(8), display_rows=64).rates[-1] == pytest.approx(72, abs=3)


def test_the_example_runs_and_keeps_the_port_to_itself():
    heard = play(files={"main.py": EXAMPLE.read_bytes()})
    assert heard.reader.frames == 0 and len(heard.lines) >= 6
    assert all(re.fullmatch(r"7\d bpm, SpO2 9\d \(uncalibrated\)", line) for line in heard.lines)


def test_a_meters_readings_go_when_the_finger_does():
    script = """
from denyut_fw.app.meter import Meter
kinds = set()
meter, beats = Meter(lambda kind, record: kinds.add(kind), led_ma=8), 0
for step in range(140):
    beats += meter.poll()
    time.sleep_ms(meter.period_ms)
    if step in (0, 120, 139):
        report(meter.contact, meter.heart_rate, meter.spo2, meter.quality > 80, meter.fault)
report(beats, 1 in kinds and 2 in kinds)
try:
    Meter(sad=4)
except ValueError as error:
    report(str(error))
"""
    first, steady, lifted, beats, refusal = play(None, [Fault.LIFT], script=script).printed
    assert first == [True, None, None, False, None]
    assert steady == [True, pytest.approx(72, abs=2), pytest.approx(97, abs=1), True, None]
    assert lifted == [False, None, None, False, None]
    assert beats == [pytest.approx(12, abs=1), True]
    assert '"sad" is no setting' in refusal
