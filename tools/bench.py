"""Measures the flashed firmware on the emulated Pico, and this computer's side beside NeuroKit2.

    python tools/bench.py [--json] [--viper] [PART ...]

Times on the Pico are emulated cycles at 125 MHz. The signal is real where the public recordings
are present (DENYUT_DATA), and synthetic otherwise; the output says which.
"""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from bench_host import measure_host

from denyut.board import contents
from denyut.device import bench
from denyut.engines.emulator import PICO, EmulatedBoard, EmulatedPico
from denyut.errors import DenyutError
from denyut.recordings.read import read_recording
from denyut.recordings.recording import Recording
from denyut.recordings.synthetic import synthetic_recording
from denyut.sim.max30102 import Max30102
from denyut.sim.scene import Scene

_PARTS = ("ppg", "ecg", "application", "elm", "baseline", "host")
_DATA = Path(os.environ.get("DENYUT_DATA", Path(__file__).parents[2] / "shared" / "data"))
_FOR_CHAIN = {"ppg": ("hb_ppg/data_mat/*.mat", 200), "ecg": ("mitdb/*.hea", None)}
_FOR_SENSOR = "max30102/*.csv"  # raw counts, but too short for the rhythm model unless looped


def _recording(
    signal: str, pattern: str, fs: int | None, seconds: int = bench.SECONDS
) -> Recording:
    """The first public recording that is long enough, by name."""
    for path in sorted(_DATA.glob(pattern)):
        recording = read_recording(path, signal=signal, fs=fs)
        if recording.seconds >= seconds:
            return recording
    return synthetic_recording(signal, bench.SECONDS)


def _measure_on_pico(files: dict[str, bytes], parts: list[str]) -> bench.Figures:
    pico = EmulatedPico(files)
    scene = Scene(_recording("ppg", _FOR_SENSOR, None, 20), loop=True)
    pico.attach(Max30102(scene, lambda: pico.seconds, set()))
    recordings = [_recording(name, *_FOR_CHAIN[name]) for name in _FOR_CHAIN if name in parts]
    return bench.measure(EmulatedBoard(pico), recordings, parts, _say, has_baseline=True)


def _measure(parts: Sequence[str], viper_only: bool) -> bench.Figures:
    """The parts run side by side, as neither emulated nor processor time depends much on load."""
    shared = ["baseline"] if "baseline" in parts else []
    runs = [[part, *shared] for part in parts if part not in ("baseline", "host")]
    files = contents.code_files(replace(PICO, viper_only=viper_only)) | contents.table_files({})
    files |= bench.baseline_files() if shared else {}
    figures: bench.Figures = {"emulated": True} if runs else {}
    with ProcessPoolExecutor() as pool:
        on_host = [pool.submit(measure_host, _say)] if "host" in parts else []
        on_picos = [pool.submit(_measure_on_pico, files, run) for run in runs]
        for part in on_picos + on_host:
            figures |= part.result()
    return figures


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(_PARTS)}; by default all")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--viper", action="store_true", help="leave every kernel to viper")
    options = parser.parse_args()
    parts = options.parts or _PARTS
    if not set(parts) <= set(_PARTS):
        parser.error(f"the parts are {', '.join(_PARTS)}")
    try:
        figures = _measure(parts, options.viper)
    except DenyutError as error:
        sys.exit(str(error))
    print(json.dumps(figures) if options.json else bench.as_text(figures))


if __name__ == "__main__":
    main()
