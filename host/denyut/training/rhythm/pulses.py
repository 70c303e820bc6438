"""Simulates the beats that a finger sensor would find, from those of an ECG.

The public PPG sets have almost no ectopic rhythms, and the ECG sets have many.
"""

import numpy as np
from numpy.typing import NDArray

from denyut.models.scaling import Floats
from denyut.training.rhythm.replay import Beats, beat_records

Flags = NDArray[np.bool_]

_JITTER = (0.0, 0.008)  # seconds: the range of the pulse timing's deviation, by recording
_MOST_SPOILT = 0.2  # the share of beats that are not good
_TOO_SOON = 0.36  # seconds: the heart has hardly filled, so the beat may give no pulse
_PREMATURE = (0.7, 0.62)  # nor may one below this share of the usual interval and this time
_STILL_FELT = 0.2


def as_pulses(times: Floats, good: Flags, deficit: bool, rng: np.random.Generator) -> Beats:
    """With a pulse `deficit`, most premature beats do not reach the finger."""
    if deficit:
        intervals = np.diff(times, prepend=-np.inf)
        early = intervals < min(_PREMATURE[0] * np.median(intervals), _PREMATURE[1])
        felt = ~(early | (intervals < _TOO_SOON)) | (rng.random(len(times)) < _STILL_FELT)
        times, good = times[felt], good[felt]
    times = times + rng.normal(0, rng.uniform(*_JITTER), len(times))
    spoilt = rng.random(len(times)) < rng.uniform(0, _MOST_SPOILT)
    return beat_records(times - times[0], good & ~spoilt)


def with_ectopic_beats(times: Floats, rng: np.random.Generator) -> Floats:
    """A sinus rhythm in which up to a third of the beats come early, at random."""
    early = rng.random(len(times)) < rng.uniform(0.05, 0.55)
    return _advanced(times, early, rng.uniform(0.01, 0.08), rng)


def with_bigeminy(times: Floats, rng: np.random.Generator) -> Floats:
    """A sinus rhythm, made up to a third faster, in which every second to fourth beat is early."""
    early = np.arange(len(times)) % rng.choice([2, 2, 3, 4]) == 0
    return _advanced(times * rng.uniform(0.7, 1), early, rng.uniform(0, 0.03), rng)


def with_deep_breathing(times: Floats, rng: np.random.Generator) -> Floats:
    """A sinus rhythm whose intervals swing by up to 12 %, as a young heart's do."""
    swing = rng.uniform(0.04, 0.12) * np.sin(2 * np.pi * times[1:] / rng.uniform(2.5, 7))
    return np.append(0, np.cumsum(np.diff(times) * rng.uniform(0.75, 1) * (1 + swing)))


def with_fixed_intervals(times: Floats, rng: np.random.Generator) -> Floats:
    """As long a rhythm, at any rate, of one to three lengths of interval: paced, or with block."""
    usual = 60 / np.exp(rng.uniform(np.log(30), np.log(240)))
    lengths = np.append(
        usual, usual * np.exp(rng.uniform(np.log(0.5), np.log(2.1), rng.integers(3)))
    )
    count = int(np.ptp(times) / 0.25)
    intervals = np.resize(rng.choice(lengths, rng.choice([2, 3, 5, 8, count])), count).clip(
        0.25, 2.4
    )
    beats = np.append(0, np.cumsum(intervals))
    return beats[beats < np.ptp(times)]


def _advanced(times: Floats, early: Flags, scatter: float, rng: np.random.Generator) -> Floats:
    """No beat is early twice running: each has its pause."""
    intervals = np.diff(times)
    coupling = rng.uniform(0.55, 0.8)
    compensation = min(rng.uniform(0, 1.3), 1)  # whole after a ventricular beat, less if atrial
    index = 0
    while index + 1 < len(intervals):
        if early[index]:
            advance = intervals[index] * (1 - np.clip(rng.normal(coupling, scatter), 0.4, 0.9))
            intervals[index : index + 2] += -advance, compensation * advance
            index += 1
        index += 1
    return np.append(0, np.cumsum(intervals))
