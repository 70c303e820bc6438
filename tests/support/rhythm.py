"""Runs the firmware's rhythm estimator on beats alone, with no chain before it."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from denyut.engines.job import parse_events
from denyut.engines.unix import find_micropython, firmware_environment
from denyut_shared.records import TIME_MASK, ppg_beat, rhythm

RATE = 100  # of the records that `beat_records` makes
_LONGEST_INTERVAL = 2.5  # seconds; the chains call a longer one a pause

# Each stream is its count of beats, then the beats. A beat's last two words are REASON and UNEVEN
# of a reading before it. An event of kind 0 ends a stream's output.
_SCRIPT = """
from denyut_fw.rhythm.estimator import Rhythm
from denyut_shared.records import ppg_reading
from denyut_shared.viper import words

def play(folder, signal, rate, size):
    count, beat, head, reading = words(1), words(size), words(2), words(ppg_reading.SIZE)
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
                reading[ppg_reading.REASON] = beat[size - 2]
                reading[ppg_reading.UNEVEN] = beat[size - 1]
                estimator.on_reading(reading)
                estimator.on_beat(beat)
            estimator.flush()
            emit(0, count)
"""


def beat_records(seconds, good=True):
    """Clean pulses at these times, each the taller the longer its heart has filled."""
    fine = np.rint(np.asarray(seconds) * RATE * 64).astype(np.int64)
    intervals = np.diff(fine, prepend=fine[:1])
    records = np.zeros((len(fine), ppg_beat.SIZE + 2), np.uint32)
    records[:, ppg_beat.TIME] = fine >> 6 & TIME_MASK
    records[:, ppg_beat.QUALITY] = 85
    records[:, ppg_beat.HEIGHT] = 1 + 20_000 * -np.expm1(-intervals / (0.5 * RATE * 64))
    records[:, ppg_beat.FLAGS] = np.where(good, ppg_beat.GOOD, 0)
    records[:, ppg_beat.INTERVAL] = np.where(
        intervals < _LONGEST_INTERVAL * RATE * 64, intervals, 0
    )
    records[:, ppg_beat.PERIODICITY] = [_periodicity(seconds, now) for now in seconds]
    return records


def _periodicity(seconds, now):
    """As the judge would find it: the best correlation of the last beats' gradient, in 1/256."""
    ages = now - np.asarray(seconds, float)
    apart = (np.arange(250)[:, None] / 25 - ages[(ages >= 0) & (ages < 10)]) / 0.09
    wave = (apart * np.exp(-0.5 * apart**2)).sum(axis=1)
    sums = np.correlate(wave, wave, "full")[len(wave) - 1 :]
    return max(round(256 * sums[6:53].max() / sums[0]), 0)


def replay_beats(table, streams, signal="ppg", rate=RATE):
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
    found = {rhythm.KIND: [], rhythm.FEATURES_KIND: []}
    for kind, record in events:
        if kind:
            found[kind].append(record)
        else:
            results.append({key: np.array(rows, np.uint32) for key, rows in found.items()})
            found = {key: [] for key in found}
    return results
