"""Runs the firmware's rhythm estimator on beats alone, for data that has no signal to play."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denyut.engines.job import parse_events
from denyut.engines.unix import find_micropython, firmware_environment
from denyut_shared.records import TIME_MASK, ppg_beat, rhythm

Beats = NDArray[np.uint32]  # one row a beat record
Records = dict[int, NDArray[np.uint32]]  # by kind; one row an event

RATE = 100  # of the records that `beat_records` makes
_LONGEST_INTERVAL = 2.5  # seconds; the chains call a longer one a pause

# Each stream is its count of beats, then the beats. An event of kind 0 ends its output.
_SCRIPT = """
from denyut_fw.rhythm.estimator import Rhythm
from denyut_shared.viper import words

def play(folder, signal, rate, size):
    count, beat, head = words(1), words(size), words(2)
    with open(folder + "/beats.bin", "rb") as beats, open(folder + "/events.bin", "wb") as events:
        def emit(kind, record):
            head[0] = kind
            head[1] = len(record)
            events.write(head)
            events.write(record)

        estimator = Rhythm(folder, signal, rate, emit)
        while beats.readinto(count):
            for _ in range(count[0]):
                beats.readinto(beat)
                estimator.on_beat(beat)
            estimator.flush()
            emit(0, count)
"""


def beat_records(seconds: ArrayLike, good: ArrayLike = True) -> Beats:
    """The four slots that both signals share, for beats at these times."""
    fine = np.rint(np.asarray(seconds) * RATE * 64).astype(np.int64)
    intervals = np.diff(fine, prepend=fine[:1])
    records = np.zeros((len(fine), ppg_beat.INTERVAL + 1), np.uint32)
    records[:, ppg_beat.TIME] = fine >> 6 & TIME_MASK
    records[:, ppg_beat.QUALITY] = 100
    records[:, ppg_beat.FLAGS] = np.where(good, ppg_beat.GOOD, 0)
    records[:, ppg_beat.INTERVAL] = np.where(
        intervals < _LONGEST_INTERVAL * RATE * 64, intervals, 0
    )
    return records


def replay_beats(
    table: bytes, streams: Sequence[Beats], signal: str = "ppg", rate: int = RATE
) -> list[Records]:
    """The verdicts and features of each stream, from a cold start to a flush."""
    size = max((beats.shape[1] for beats in streams if len(beats)), default=1)
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        Path(folder, f"{signal}_rhythm.dnt").write_bytes(table)
        parts = (np.append(len(beats), beats).astype("<u4").tobytes() for beats in streams)
        Path(folder, "beats.bin").write_bytes(b"".join(parts))
        script = f"{_SCRIPT}\nplay({folder!r}, {signal!r}, {rate}, {size})"
        if program := find_micropython():
            subprocess.run([program, "-c", script], env=firmware_environment(), check=True)
        else:
            exec(script, {})
        events = parse_events(Path(folder, "events.bin").read_bytes())
    results = []
    found: dict[int, list[tuple[int, ...]]] = {rhythm.KIND: [], rhythm.FEATURES_KIND: []}
    for kind, record in events:
        if kind:
            found[kind].append(record)
        else:
            results.append({key: np.array(rows, np.uint32) for key, rows in found.items()})
            found = {key: [] for key in found}
    return results
