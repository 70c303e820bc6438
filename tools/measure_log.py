"""Measures what the log's flash writes cost on the emulated Pico, with the heap locked.

    python tools/measure_log.py [--sensor ecg] [--seconds S] [--erase-ms MS] [--page-ms MS]

The emulator's flash takes no time, so each erase and each 256-byte page holds the chip, with its
interrupts off, for as long as is given. The defaults are typical for the Pico's W25Q16JV, which
may take up to 400 and 3 ms. To meet littlefs's rarer work soon, the disk already holds a night's
log, and made-up verdicts fill a page every few seconds. The MAX30102 is the simulator's.
"""

import argparse
import json
from typing import Any

from denyut.board import contents
from denyut.engines.emulator import _ERASE, PICO, EmulatedBoard, EmulatedPico
from denyut.recordings.board_log import parse_log
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.max30102 import Max30102
from denyut.sim.scene import Scene
from denyut_shared import log_format, wire
from denyut_shared.records import rhythm, status

_PAGE_BYTES = 256
_A_NIGHT = {f"{log_format.FOLDER}/0001{log_format.SUFFIX}": bytes(600_000)}
_SCRIPT = """
import array, micropython, time
from denyut_fw.app.application import Application
from denyut_shared.settings import check
class Filler:
    record = array.array("I", [0] * {size})
    def take(self, frame_type, tag, index, values, count):
        for _ in range(2 if frame_type == {samples} else 0):
            self.record[0] = index
            for slot in range(1, {size}):
                self.record[slot] ^= 0xFFFFFF
            application.outputs[0].take({event}, {kind}, index, self.record, {size})
    def work(self):
        pass
def run(seconds):
    longest, start = 0, time.ticks_ms()
    micropython.heap_lock()
    while time.ticks_diff(time.ticks_ms(), start) < 1000 * seconds:
        before = time.ticks_ms()
        application.step()
        took = time.ticks_diff(time.ticks_ms(), before)
        longest = max(longest, took)
        time.sleep_ms(max(application.period_ms - took, 1))
    micropython.heap_unlock()
    return longest
application = Application(check(dict(log=True, sensor="{sensor}")), serial=False)
application.outputs.append(Filler())
longest, lost = run({seconds}), application.status[{overrun}]
application.stop()
"""


def measure(sensor: str, seconds: int, erase_ms: float, page_ms: float) -> dict[str, Any]:
    pico = EmulatedPico(contents.code_files(PICO) | contents.table_files({}) | _A_NIGHT)
    pico.attach(Max30102(Scene(pulse(60), loop=True), lambda: pico.seconds, set()))
    change_flash, erases = pico.rp2040.on_break, []

    def change_slowly(number: int) -> None:
        pages = pico.rp2040.core.registers[2] // _PAGE_BYTES
        change_flash(number)
        erases.append(number == _ERASE)
        pico.clock.tick(1e6 * (erase_ms if number == _ERASE else page_ms * pages))

    pico.rp2040.on_break = change_slowly
    board = EmulatedBoard(pico)
    pico.timeout += seconds
    frames = {
        "samples": wire.SAMPLES,
        "event": wire.EVENT,
        "kind": rhythm.KIND,
        "size": rhythm.SIZE,
    }
    board.run(_SCRIPT.format(sensor=sensor, seconds=seconds, overrun=status.OVERRUN, **frames))
    longest, lost = board.evaluate("(longest, lost)")
    content = board.read_file(f"{log_format.FOLDER}/0002{log_format.SUFFIX}") or b""
    log = parse_log(content)
    return {
        "pages": content.count(log_format.MAGIC),
        "erases": sum(erases),
        "longest_step_ms": longest,
        "lost_samples": lost,
        "logged_seconds": log.seconds,
        "notes": log.notes,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sensor", choices=("max30102", "ecg"), default="max30102")
    parser.add_argument("--seconds", type=int, default=50)
    parser.add_argument("--erase-ms", type=float, default=45)
    parser.add_argument("--page-ms", type=float, default=0.4)
    print(json.dumps(measure(**vars(parser.parse_args())), indent=1))


if __name__ == "__main__":
    main()
