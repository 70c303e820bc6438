"""The branches for the ESP32, with `sys` and `machine` made to answer as its source says."""

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared import wire
from tests.support.simulation import needs_micropython, play

pytestmark = needs_micropython

DISGUISE = """
import machine, sys
class Sys:
    platform, stdin, stdout = "esp32", sys.stdin, sys.stdout
    class implementation:
        _machine = "Generic ESP32 module with ESP32"
"""
CLASSIC = ["ESP32", "ESP32-PICO-D4", "ESP32-D2WD", "ESP32-UNICORE"]
LATER = ["ESP32S3", "ESP32-S3-PICO-1-N8R2", "ESP32-C3FH4", "ESP32-P4"]


def test_the_usual_pins_follow_the_chip():
    script = f"""
from denyut_fw.drivers import wiring
from denyut_shared.settings import check
wiring.sys, wiring.Pin, wiring.I2C = Sys, int, lambda bus, **options: options
for chip in {CLASSIC + LATER}:
    Sys.implementation._machine = "Some ESP32 board with " + chip
    bus = wiring.open_i2c(check({{}}))
    report(bus["sda"], bus["scl"])
"""
    assert play(script=DISGUISE + script).printed == [[21, 22]] * 4 + [[8, 9]] * 4


def test_the_adc_gets_its_widest_range_and_a_hardware_timer_with_soft_callbacks():
    script = """
from denyut_fw.drivers import analog, wiring
from denyut_shared.settings import check
class ADC(machine.ADC):
    ATTN_11DB = 3
    def init(self, atten):
        report("attenuation", atten)
class Timer:
    def __init__(self, number):
        report("timer", number)
    def init(self, freq, callback, hard=False):
        if hard:
            raise ValueError("hard Timers are not implemented")
        report("soft", freq)
analog.sys, analog.Timer, wiring.sys, wiring.ADC = Sys, Timer, Sys, ADC
wiring.open_source(check({"sensor": "ecg"}), [0, 250, 1])
"""
    printed = play(script=DISGUISE + script).printed
    assert printed == [["attenuation", 3], ["timer", 0], ["soft", 500]]


BLOCKING = """
from denyut_fw.app import link
link.sys = Sys
port = link.Link(True)
class Usb:
    def write(self, *arguments):
        tries.append(time.ticks_diff(time.ticks_ms(), start) // 1000)
        time.sleep_ms(wait(len(tries)))
port._out._stream, tries, start = Usb(), [], time.ticks_ms()
def talk(steps):
    for _ in range(steps):
        port.say("hello")
        port.work()
        time.sleep_ms(80)
"""


def test_a_usb_port_that_blocks_at_every_write_is_left_alone_for_a_while():
    script = "wait = lambda count: 500\ntalk(200)\nreport(tries)"
    assert play(pulse(20), script=DISGUISE + BLOCKING + script).printed == [[0, 0, 15]]


def test_the_one_slow_write_of_a_c3_whose_port_was_closed_mutes_nothing():
    script = "wait = lambda count: 200 * (count == 3)\ntalk(20)\nreport(len(tries))"
    assert play(script=DISGUISE + BLOCKING + script).printed == [20]


def test_the_restart_command_ends_the_rest():
    script = """
wait = lambda count: 500 * (count < 3)
talk(5)
report(len(tries))
while not port.restart_asked():
    time.sleep_ms(10)
talk(5)
report(len(tries))
"""
    ask = lambda message: message == ("= 2",) and wire.RESTART  # noqa: E731
    assert play(pulse(3000, fs=10), script=DISGUISE + BLOCKING + script, answer=ask).printed == [
        2,
        7,
    ]
