"""Runs the PPG chain alone, with no models."""

import numpy as np

from denyut.engines.job import Job
from denyut.recordings.stream import Segment
from denyut.tables import essential
from denyut.tables.design.ppg import design
from denyut.tables.design.spo2 import default_curve
from denyut_shared.records import ppg_beat, ppg_reading


def job_of(*segments, rate=100, block=256):
    """Each segment is a start and its counts."""
    runs = [
        Segment(start, np.round(counts).astype(np.uint32).reshape(len(counts), -1))
        for start, counts in segments
    ]
    given = essential("ppg") | {"ppg.dnt": design(rate), "ppg_spo2.dnt": default_curve()}
    return Job("ppg", given, runs, block)


def beats_of(events):
    return np.array([r for kind, r in events if kind == ppg_beat.KIND]).reshape(-1, ppg_beat.SIZE)


def readings_of(events):
    return np.array([record for kind, record in events if kind == ppg_reading.KIND])


def rates_of(events):
    return readings_of(events)[:, ppg_reading.RATE] / 10


def samples_at(beats, slot):
    return beats[:, ppg_beat.TIME] + beats[:, slot] / 64
