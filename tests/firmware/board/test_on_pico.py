"""What only the rp2 port can show: its USB stack, its hard timers and its watchdog."""

import pytest

from denyut import tables
from denyut.board import contents
from denyut.engines.emulator import PICO, EmulatedBoard, EmulatedPico
from denyut_shared import settings
from denyut_shared.records import status
from denyut_shared.wire_reader import Reader, Samples, Text
from tests.support.runtimes import pico_image  # noqa: F401

pytestmark = pytest.mark.pico

START = """
import micropython, time
from denyut_fw.app.application import Application
from denyut_shared.settings import check
def run(steps):
    slowest = 0
    micropython.heap_lock()
    try:
        for _ in range(steps):
            start = time.ticks_ms()
            application.step()
            slowest = max(slowest, time.ticks_diff(time.ticks_ms(), start))
            time.sleep_ms(application.period_ms)
    finally:
        micropython.heap_unlock()
    return slowest
application = Application(check({"sensor": "ecg", "watchdog": True}))
"""
WATCHDOG_IS_ON = "bool(__import__('machine').mem32[0x40058000] >> 30 & 1)"
FIRST_DATA_ENDPOINT = 0x88  # where their buffer controls begin in the USB memory; IN, then OUT


def stop_reading(pico, seconds):
    """Leave the board's transfers unanswered for a while, as a host that does not read does."""
    usb, held = pico.rp2040.usb_ctrl, []
    transfer = usb.dpram_updated

    def hold(offset, value):
        if offset >= FIRST_DATA_ENDPOINT and not offset & 4:
            held.append((offset, value))
        else:
            transfer(offset, value)

    def resume():
        usb.dpram_updated = transfer
        for pending in held:
            transfer(*pending)

    usb.dpram_updated = hold
    pico.clock.create_alarm(resume).schedule(seconds * 1e9)


def test_sampling_goes_on_while_usb_is_full_and_the_watchdog_lets_go(pico_image):  # noqa: F811
    profile = {f"{settings.TABLES}/ecg.dnt": tables.shipped("ecg")["ecg.dnt"]}
    pico = EmulatedPico(contents.code_files(PICO) | profile)
    pico.rp2040.adc.channel_values[0] = 0x800
    board, reader = EmulatedBoard(pico), Reader()
    heard = reader.feed(board.run(START).encode())
    pico.clock.create_alarm(lambda: stop_reading(pico, 0.8)).schedule(0.1e9)
    heard += reader.feed(board.run("slowest = run(32)").encode())
    assert reader.lost_frames > 0 and not any(isinstance(m, Text) for m in heard)
    assert {value for m in heard if isinstance(m, Samples) for value in m.values} == {0x8008}
    assert board.evaluate("slowest") < 20  # in emulated milliseconds; a blocked write takes 500
    assert board.evaluate(f"application.status[{status.OVERRUN}]") == 0
    assert board.evaluate(WATCHDOG_IS_ON)
    board.run("application.stop()")
    assert not board.evaluate(WATCHDOG_IS_ON)
