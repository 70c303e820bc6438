"""Runs the ECG chain alone, with no model."""

import numpy as np

from denyut.analysis.ecg import DECODERS
from denyut.engines.job import Job
from denyut.recordings.stream import Segment
from denyut.tables.design.ecg import RATE, design


def counts_of(millivolts, gain=3000):
    return np.clip(np.round(32768 + gain * np.ravel(millivolts)), 0, 65535)


def job_of(*segments, block=256, **options):
    """Each segment is a start and its counts."""
    runs = [Segment(start, np.asarray(counts, np.uint32)[:, None]) for start, counts in segments]
    return Job("ecg", {"ecg.dnt": design(**options)}, runs, block)


def decoded(events, name):
    everything = (DECODERS[kind](record, RATE) for kind, record in events)
    return [event for event in everything if event["event"] == name]


def peaks_of(events):
    return np.array([beat["peak"] for beat in decoded(events, "beat")])


def bells(t, times, width, size):
    return sum(size * np.exp(-0.5 * ((t - time) / width) ** 2) for time in times)
