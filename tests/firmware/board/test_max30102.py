"""The optical drivers on MicroPython, against the register-level chips."""

import numpy as np
import pytest

from denyut.recordings.recording import Recording
from denyut.sim.faults import Fault
from tests.support.simulation import Spy, needs_micropython, play

pytestmark = needs_micropython

OPEN = """
from machine import I2C
from denyut_fw.drivers.max30102 import SensorError
from denyut_fw.drivers.max30102_start import open_chip
from denyut_shared.viper import words
samples = words(64)
def start(rate=100, swap=False):
    return open_chip(I2C(0), rate, swap, 36)
"""
TRY_START = """
try:
    chip = start()
    report("started")
except SensorError as error:
    report(str(error))
"""


class Ramp:
    """A scene whose counts tell the time: red rises by one a sample, and infrared falls."""

    def at(self, seconds):
        return 1000 + round(seconds * 100), 262000 - round(seconds * 100)


def drive(script, faults=(), tamper=None):
    spy = Spy()

    def wire_up(board):
        board.scene.at = Ramp().at
        spy.attach(board)
        if tamper:
            tamper(spy.chip)

    scene = Recording(np.full((3000, 2), 100000.0), 100)
    return play(scene, faults, script=OPEN + script, wire_up=wire_up).printed, spy


def test_starting_and_stopping_make_exactly_this_traffic():
    _, spy = drive("start().stop()")
    checked = lambda register, value: [[bytes([register, value]), 0], [bytes([register]), 1]]  # noqa: E731
    assert spy.transfers == [
        [b"\xff", 1],  # the part id
        [b"\x09\x40", 0],  # reset,
        *[[b"\x09", 1]] * 2,  # polled until it clears
        [b"\x00", 1],  # the power-ready flag, cleared
        *checked(0x02, 0xA0),
        *checked(0x08, 0x40),  # averages of four, no rollover
        *checked(0x0A, 0x6F),  # 400 Hz, 18 bits
        *checked(0x0C, 36),
        *checked(0x0D, 36),
        *checked(0x09, 0x03),
        *[[bytes([register, 0]), 0] for register in (4, 5, 6)],  # an empty FIFO
        [b"\x09\x83", 0],
    ]


def test_a_read_takes_the_pointers_and_the_overflow_count_first_then_bursts():
    (counts,), spy = drive("""
chip = start()
empty = chip.read(samples)
time.sleep_ms(112)
report(empty, chip.read(samples))
""")
    assert counts == [0, 11]
    assert spy.transfers[-5:] == [*[[b"\0", 7]] * 2, [b"\7", 48], [b"\7", 12], [b"\7", 6]]


def test_all_18_bits_arrive_in_order_across_the_pointers_wrap_without_allocation():
    blocks, _ = drive("""
import micropython
count = 0
chip = start()
for wait in (30, 250, 10, 170, 300, 80):
    time.sleep_ms(wait)
    micropython.heap_lock()
    count = chip.read(samples)
    micropython.heap_unlock()
    report(list(samples[: 2 * count]))
""")
    red, infrared = np.concatenate(blocks).reshape(-1, 2).T
    assert len(red) >= 84
    assert (np.diff(red) == 1).all()
    assert (red + infrared == 263000).all()


def test_a_full_fifo_is_not_taken_for_an_empty_one_and_overflow_is_counted():
    (full, after, spilt, following, flooded), _ = drive("""
for wait in (323, 0, 372, 30, 2000):
    if wait > 100:
        chip = start()
    time.sleep_ms(wait)
    count = chip.read(samples)
    report(count, chip.lost, samples[0], samples[62])
""")
    assert full[:2] == [32, 0] and after[0] <= 1
    assert spilt[:2] == [32, 5] and spilt[3] - spilt[2] == 31
    assert following[1:3] == [0, spilt[3] + 5 + 1]  # the lost ones were the newest
    assert flooded[:2] == [32, None]


def test_each_rate_is_delivered_and_any_other_is_refused():
    printed, _ = drive("""
for rate in (25, 50, 100, 125, 200, 250, 400, 64):
    try:
        chip = start(rate)
    except ValueError as error:
        report(str(error))
        break
    count, began = 0, time.ticks_ms()
    while time.ticks_diff(time.ticks_ms(), began) < 1000:
        time.sleep_ms(20)
        count += chip.read(samples)
    report(count * 1000 / time.ticks_diff(time.ticks_ms(), began))
""")
    assert printed[:-1] == pytest.approx([25, 50, 100, 125, 200, 250, 400], abs=1.5)
    assert "not the profile's 64" in printed[-1]


def test_a_setting_that_the_chip_lowers_silently_is_an_error():
    (message,), _ = drive("""
chip = start()
try:
    chip.set(0x0A, 0x7F)  # 3200 Hz with the longest pulse
except SensorError as error:
    report(str(error))
""")
    assert "refused 0x7f in register 0x0a" in message


def test_the_swap_setting_undoes_a_clones_swap_in_data_and_in_currents():
    script = """
chip = start(swap=True)
chip.set_currents(72, 18)
time.sleep_ms(15)
chip.read(samples)
report(samples[0], samples[1])
"""
    ((red, infrared),), spy = drive(script, [Fault.SWAPPED])
    assert (spy.written(0x0C), spy.written(0x0D)) == ([36, 18], [36, 72])
    assert (red, infrared) == pytest.approx((2 * 1000, 262000 / 2), abs=10)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (Fault.FIRST_ACCESS, ["started"]),
        (Fault.UNKNOWN_CHIP, ["unknown kind", "0x00"]),
        (Fault.ABSENT, ["0x57", "found nothing", "pull-ups"]),
    ],
)
def test_a_start_retries_or_says_what_is_wrong(fault, expected):
    (message,), _ = drive(TRY_START, [fault])
    assert all(part in message for part in expected)


def test_a_reset_that_never_ends_has_a_time_limit():
    def stick(chip):
        chip._reset_until = float("inf")

    (message,), spy = drive(TRY_START, tamper=stick)
    assert "does not come out of reset" in message
    assert len(spy.transfers) == 22


def test_a_max30100_is_set_up_as_the_linux_driver_does():
    _, spy = drive("start().stop()", [Fault.WRONG_CHIP])
    assert spy.written(0x06) == [0x40, 0x03, 0x83]  # reset, both LEDs, shutdown
    assert spy.written(0x07) == [0x47]  # high resolution, 100 Hz, 1600 us
    assert spy.written(0x01) == [0x80]
    assert spy.written(0x09) == [0x22]  # 7.6 mA
    assert [spy.written(register) for register in (2, 3, 4)] == [[0]] * 3


@pytest.mark.parametrize("swap", [False, True])
def test_a_max30100_gives_red_then_infrared_in_18_bits_at_the_nearest_currents(swap):
    script = f"""
import micropython
chip, count = start(swap={swap}), 0
chip.set_currents(125, 1)
time.sleep_ms(35)
micropython.heap_lock()
count = chip.read(samples)
micropython.heap_unlock()
report(count, samples[4], samples[5])
"""
    ((count, red, infrared),), spy = drive(script, [Fault.WRONG_CHIP, *[Fault.SWAPPED] * swap])
    assert spy.written(0x09)[-1] == (0x17 if swap else 0x71)
    assert count == 3
    assert (red, infrared) == pytest.approx((1004 * 24 / 7.2, 261996 * 4.4 / 7.2), abs=12)


def test_a_max30100s_short_fifo_is_told_full_from_empty_and_its_rates_are_two():
    script = """
for rate, wait in ((100, 0), (100, 153), (100, 163), (100, 213), (100, 900), (50, 213)):
    chip = start(rate)
    time.sleep_ms(wait)
    report(chip.read(samples), chip.lost)
try:
    start(200)
except SensorError as error:
    report(str(error))
"""
    (*reads, refusal), _ = drive(script, [Fault.WRONG_CHIP])
    assert reads == [[0, 0], [15, 0], [16, 0], [16, 5], [16, None], [10, 0]]
    assert "MAX30100 gives 50 or 100 Hz" in refusal
