"""The benchmark's figures for this computer. The signals are synthetic, as no real one is so long.

Times are processor time, children included, so that other work on the computer counts little.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from denyut.analysis.analyze import analyze
from denyut.recordings.recording import Recording
from denyut.recordings.synthetic import synthetic_recording

_HOUR_S = 3600
_HELP_RUNS = 5
_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024  # of ru_maxrss, in bytes


def measure_host(say: Callable[[str], object]) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "help_s": round(min(_run_command("--help")[0] for _ in range(_HELP_RUNS)), 2)
    }
    for signal in ("ppg", "ecg"):
        say(f"Analysing one hour and 24 hours of {signal.upper()} on this computer")
        hour = synthetic_recording(signal, _HOUR_S)
        figures[f"host_{signal}_hour_s"] = _processor_seconds(partial(analyze, hour))
        figures[f"neurokit2_{signal}_hour_s"] = _time_neurokit(hour)
        for hours in (1, 24):
            seconds, megabytes = _analyse_file(hour, hours)
            figures[f"command_{signal}_{hours}h_s"] = round(seconds, 1)
            figures[f"command_{signal}_{hours}h_mb"] = round(megabytes)
    return figures


def _processor_seconds(work: Callable[[], object]) -> float:
    before = sum(os.times()[:4])
    work()
    return round(sum(os.times()[:4]) - before, 2)


def _time_neurokit(recording: Recording) -> float | None:
    if importlib.util.find_spec("neurokit2") is None:
        return None
    import neurokit2

    process = getattr(neurokit2, f"{recording.signal}_process")
    upright = recording.samples[:, -1] * (-1 if recording.signal == "ppg" else 1)
    with warnings.catch_warnings(action="ignore"):
        return _processor_seconds(partial(process, upright, sampling_rate=round(recording.fs)))


def _analyse_file(hour: Recording, hours: int) -> tuple[float, float]:
    """The cost of `denyut analyze --json` on a CSV file that repeats `hour`."""
    header, form = ("red,ir", "%d") if hour.signal == "ppg" else ("ecg", "%.3f")
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        path = Path(folder, "long.csv")
        np.savetxt(path, hour.samples, form, ",")
        rows = path.read_text()
        with path.open("w") as file:
            file.writelines([f"{header}\n", *[rows] * hours])
        return _run_command("analyze", str(path), "--fs", str(hour.fs), "--json")


# A child starts with its parent's peak, so a small process in between takes the measure.
_MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def _run_command(*arguments: str) -> tuple[float, float]:
    """Its processor seconds and its peak megabytes."""
    command = [sys.executable, "-c", _MEASURED, sys.executable, "-m", "denyut", *arguments]
    seconds, peak = subprocess.check_output(command).split()
    return float(seconds), int(peak) * _PEAK_UNIT / 1e6
