"""The simulated board and the monitor, together."""

import json
import sys
from pathlib import Path

from denyut.monitor.run import monitor
from denyut.recordings.recording import Recording
from denyut.recordings.synthetic import synthetic_recording
from denyut.sim.simulator import Simulator

_SECONDS = {"ppg": 25, "ecg": 35}  # the rhythm score needs 30


def synthetic(signal: str | None) -> Recording:
    """What plays when there is no file."""
    signal = signal or "ppg"
    return synthetic_recording(signal, _SECONDS[signal])


def demo(recording: Recording, polarity: str = "auto", as_json: bool = False) -> None:
    """Watch a simulated board until the recording ends. JSON comes faster than real time."""
    with Simulator(recording, fast=as_json, polarity=polarity) as board:
        if as_json:
            about = {"source": recording.source, "runtime": board.runtime}
            print(json.dumps({"event": "simulation"} | about), flush=True)
        else:
            print(board.description, flush=True)
        for note in recording.notes:
            print(f"denyut: {note}", file=sys.stderr)
        source = f"simulated board, {Path(recording.source).name}"
        monitor(board.url, as_json=as_json, until=board.finished, source=source)
