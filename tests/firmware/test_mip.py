"""A board that got the source from `mip`, and so compiles the kernels itself."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from denyut.board.repl import connect
from denyut.build.compiler import Target, build_module
from denyut.device.doctor import examine
from denyut.engines.unix import find_micropython
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.simulator import Simulator
from denyut.tables.design.spo2 import curve_table
from tests.support.boards import flash_quietly, lay_out
from tests.support.simulation import PATIENCE_S, needs_micropython

pytestmark = needs_micropython

ROOT = Path(__file__).parents[2]
RECORD = "lib/denyut_fw/first_start.json"
PROBE = "lib/denyut_fw/source/probe.py"
SIGNAL = "lib/denyut_fw/selftest.py"
OPEN = """
from denyut_fw.chain import open_chain
open_chain("{signal}", "lib/denyut_fw/tables", print, omitted={omitted})
from denyut_fw.source import as_bytecode
print("bytecode" if as_bytecode else "viper")
"""


@pytest.fixture(scope="module")
def generated():
    return runpy.run_path(str(ROOT / "tools/make_package.py"))["texts"]()


@pytest.fixture
def installed(generated):
    """The files that `mip` leaves."""
    fresh = {name: text.encode() for name, text in generated.items()}
    return {
        f"lib/{place}": fresh.get(source) or (ROOT / source).read_bytes()
        for place, source in json.loads(generated["package.json"])["urls"]
    }


@pytest.fixture
def start(tmp_path):
    """Opens a chain in a new MicroPython, and returns the last line that it printed."""

    def run(files=None, signal="ppg", omitted=()):
        if files:
            lay_out(tmp_path, files)
        script = f"import sys; sys.path.insert(0, {str(tmp_path / 'lib')!r})"
        script += OPEN.format(signal=signal, omitted=omitted)
        command = [find_micropython(), "-c", script]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        return (done.stdout + done.stderr).strip().rpartition("\n")[2]

    return run


def edited(files, path, old, new):
    assert old.encode() in files[path]
    return files | {path: files[path].replace(old.encode(), new.encode())}


def with_faulty_viper(files, statement):
    """As machine code alone, the known signal's kernel runs `statement`."""
    kernel = f"@micropython.viper\ndef _fault(frame: ptr32):\n    {statement}\n"
    hook = "from denyut_fw.source import as_bytecode\n" + kernel + "class KnownSignal:"
    files = edited(files, SIGNAL, "class KnownSignal:", hook)
    call = "return _fill(self._state, frame, self._shape)"
    return edited(files, SIGNAL, call, call + " and (as_bytecode or _fault(frame) or 1)")


def test_the_package_is_that_of_the_tree(generated):
    found = {name: (ROOT / name).read_text() for name in generated}
    assert found == generated, "run: python tools/make_package.py"


@pytest.mark.parametrize("signal", ["ppg", "ecg"])
def test_only_the_first_start_is_tested(installed, start, tmp_path, signal):
    form = start(installed, signal)
    assert json.loads((tmp_path / RECORD).read_text())["passed"] == [signal]
    (tmp_path / "lib/denyut_fw/source/known_answer.py").unlink()
    assert start(signal=signal) == form


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("wide[at] = value", "wide[at] = value; at <<= 2"),  # as 1.26 and 1.27 compile it
        ("@micropython.viper", "@micropython.unknown"),  # as a port without an emitter sees it
    ],
)
def test_a_viper_that_fails_the_probe_compiles_no_kernel(installed, start, tmp_path, old, new):
    files = edited(installed, PROBE, old, new)
    # Viper refuses this; bytecode passes over it.
    files = edited(files, SIGNAL, "def _fill(state: ptr32", "def _fill(state: float")
    assert start(files) == "bytecode"
    assert json.loads((tmp_path / RECORD).read_text())["passed"] == ["ppg"]


def test_code_that_a_faulty_mpy_cross_made_is_refused(installed, start):
    files = edited(installed, PROBE, "== 52", "== 0")
    package = "lib/denyut_fw/__init__"
    source = files.pop(f"{package}.py").decode().replace("AS_SOURCE", "UNTRIMMED")
    files[f"{package}.mpy"] = build_module(source, "denyut_fw", Target())
    assert "faulty viper compiled these kernels; install Denyut with" in start(files)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("frame[9] += 900", "(wrong results); reset the board"),
        ("raise MemoryError()", "(MemoryError()); reset the board"),
        ("ptr32(8)[0] = 0", ""),  # a crash
    ],
)
def test_machine_code_that_fails_gives_way_to_bytecode(installed, start, statement, words):
    if start(installed) == "bytecode":
        pytest.skip("this MicroPython has no native emitter")
    first = start(with_faulty_viper(installed, statement))
    assert words in first and first != "viper"
    assert start() == "bytecode"


def test_ctrl_c_in_the_test_counts_for_nothing(installed, start, tmp_path):
    interrupted = edited(installed, SIGNAL, "self.frames -= 1", "raise KeyboardInterrupt")
    assert "KeyboardInterrupt" in start(interrupted)
    record = json.loads((tmp_path / RECORD).read_text())
    assert (record["passed"], record["bytecode"]) == ([], False)


def test_a_new_micropython_is_tested_anew(installed, start):
    earlier = {"micropython": "an older one", "passed": ["ppg"], "bytecode": False}
    files = installed | {RECORD: json.dumps(json.loads(installed[RECORD]) | earlier).encode()}
    assert "wrong results" in start(edited(files, SIGNAL, "1229", "1231"))
    assert "if you changed its code, delete" in start()


def test_other_tables_are_no_failure_and_other_models_no_excuse(installed, start):
    own = {"lib/denyut_fw/tables/ppg_spo2.dnt": curve_table(108, -22, True)}
    assert start(installed | own) in ("viper", "bytecode")
    wrong = edited(installed, SIGNAL, "1229", "1231")
    assert "wrong results" in start(wrong, omitted=("ppg_rhythm.dnt",))


def test_a_meter_measures_under_mpremote(installed):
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
        lay_out(board.folder, edited(installed, PROBE, "== 52", "== 0"))
        done = subprocess.run(
            [sys.executable, "-m", "mpremote", "connect", board.url, "exec", program],
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        assert done.stdout.split()[-2:] == ["rate", "72"], done.stdout + done.stderr
        assert json.loads((board.folder / RECORD).read_text())["passed"] == ["ppg"]


@pytest.mark.slow
def test_doctor_knows_it_and_flash_replaces_it_in_a_small_heap(installed, tmp_path):
    lay_out(tmp_path, installed)
    options = {"blank": True, "fast": True, "loop": True, "heap_bytes": 200_000}
    with Simulator(pulse(), tmp_path, **options) as simulator, connect(simulator.url) as board:
        findings = examine(board)
        assert "as `mip` installs it" in [next(findings) for _ in range(2)][1].text
        assert "Self-test passed" in flash_quietly(board)
    assert not (tmp_path / RECORD).exists()
