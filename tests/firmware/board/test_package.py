import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.simulator import Simulator
from tests.support.simulation import PATIENCE_S, needs_micropython

ROOT = Path(__file__).parents[3]


def test_the_mip_package_lists_the_tree():
    expected = runpy.run_path(str(ROOT / "tools/make_package.py"))["package_text"]()
    assert (ROOT / "package.json").read_text() == expected, "run: python tools/make_package.py"


@needs_micropython
def test_a_board_with_just_the_listed_files_measures_under_mpremote():
    program = """
import time
from denyut_fw.app.meter import Meter
meter = Meter()
for _ in range(100):
    meter.poll()
    time.sleep_ms(meter.period_ms)
print("rate", meter.heart_rate)
"""
    with Simulator(pulse(variability=0), blank=True, fast=True, loop=True) as board:
        for place, source in json.loads((ROOT / "package.json").read_text())["urls"]:
            (board.folder / "lib" / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / source, board.folder / "lib" / place)
        done = subprocess.run(
            [sys.executable, "-m", "mpremote", "connect", board.url, "exec", program],
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
    assert done.stdout.split()[-2:] == ["rate", "72"], done.stdout + done.stderr
