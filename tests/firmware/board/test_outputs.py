"""The plotter's text, the display, and the library for a main.py of one's own."""

import re
from pathlib import Path

import numpy as np
import pytest

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.faults import Fault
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


class Ssd1306:
    """The display's memory, behind the commands of its datasheet that the driver uses."""

    def __init__(self):
        self.memory = np.full((8, 128), 0x55, np.uint8)
        self.commands, self.longest = {}, 0

    def attach(self, board):
        board.circuit.devices.append(self)

    def connect(self, address, reading):
        self._bytes = []
        return address == 0x3C

    def write(self, byte):
        self._bytes.append(byte)
        self.longest = max(self.longest, len(self._bytes))
        control, *content = self._bytes
        if content and control == 0x40:
            assert self.commands[0x20] == [1]  # vertical addressing
            (column, _), (first, last) = self.commands[0x21], self.commands[0x22]
            across, down = divmod(len(content) - 1, last - first + 1)
            self.memory[first + down, column + across] = byte
        elif content:
            sizes = {0x21: 2, 0x22: 2, 0xA1: 0, 0xC8: 0, 0xAF: 0}
            if len(content) == 1 + sizes.get(content[0], 1):
                self.commands[content[0]], self._bytes = content[1:], [control]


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


@pytest.mark.parametrize("rows", [32, 64])
def test_the_display_shows_readings_and_pulse_without_allocating_or_losing_a_sample(rows):
    display = Ssd1306()
    steady = pulse(12, variability=0)
    script = LOCKED + LETTERING.format([" 72 bpm", " 97% SpO2 uncal."])
    heard = play(steady, script=script, wire_up=display.attach, display_rows=rows)
    rate, oxygen = heard.printed
    assert display.memory[0, :56].tolist() == rate[:56]
    assert display.memory[1].tolist() == oxygen
    assert display.commands[0xA8] == [rows - 1] and 0xAF in display.commands
    trace = np.unpackbits(display.memory[2 : rows // 8], axis=0, bitorder="little")
    assert trace.any(axis=1).all()  # it uses the whole height
    assert 116 <= trace.any(axis=0).sum() <= 124  # and every column but those ahead of the sweep
    assert display.longest == 129
    assert heard.gaps("overflow") == []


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
