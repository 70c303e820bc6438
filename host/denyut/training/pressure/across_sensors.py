"""Learns the shipped line from several sensors, so that it carries over to one more.

It is the mean of two strong ridges, which err in different ways. Both learn only from how people
differ on one sensor. Nothing is chosen on the data: the constants here were set once, by training
on one public set and scoring on the other.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import signal

from denyut.models.scaling import Floats
from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example
from denyut.training.pressure.features import feature_set
from denyut.training.pressure.fitting import taught
from denyut.training.pressure.linear import Line, inputs_of
from denyut.training.pressure.measured import SHAPE_FEATURES, Measured
from denyut.training.pressure.model import prior_inputs

TEACHING = 0.6
_STEADY_RIDGE = 0.2
_HARMONIC_RIDGE = 0.5
_FILTER_PENALTY = 100  # on how far a simulated sensor moves the mean estimate
_SENSOR_PENALTY = 3  # on each real sensor's mean error
_GUESS_STEP = 5  # mmHg; a guess at an unknown population's mean is no finer
_HARMONICS = np.char.startswith(list(feature_set("shape").picks), "harmonic")
# What sensors do to a pulse: kind, order, corner in Hz, and whether the filter runs both ways.
_RESPONSES = (
    ("high", 1, 0.3, False),
    ("high", 1, 0.8, False),
    ("low", 1, 4, False),
    ("low", 2, 6, False),
    ("low", 2, 8, True),
)


def sensor_shifts(plain: Measured, measure: Callable[[Sequence[Example]], Measured]) -> Floats:
    """How each simulated sensor (a row) moves the features. No label is read."""
    shifts = []
    for response in _RESPONSES:
        moved = measure([replace(e, read=partial(_through, e, *response)) for e in plain.examples])
        both = (plain.beats > 0) & (moved.beats > 0)
        shifts.append(np.median((moved.shapes - plain.shapes)[both], axis=0))
    return np.array(shifts)


def _through(example: Example, kind: str, order: int, hertz: float, both_ways: bool) -> Recording:
    recording = example.read()
    sections = signal.butter(order, hertz, kind, fs=recording.fs, output="sos")
    run, level = signal.sosfiltfilt if both_ways else signal.sosfilt, recording.samples[0]
    return replace(recording, samples=level + run(sections, recording.samples - level, axis=0))


def learn(measured: Measured, shifts: Floats, personal: bool = False) -> Line:
    """Every sensor counts the same, however many people it has."""
    member = (measured.sensors == np.unique(measured.sensors)[:, None]).astype(float)
    averager = member * measured.weights / (member @ measured.weights)[:, None]
    weights = averager.mean(axis=0)
    inputs, targets = inputs_of(measured, personal), measured.cuff_targets()
    for rows in map(np.flatnonzero, () if personal else member):
        targets[rows] = taught(measured.take(rows), targets[rows], TEACHING)
    centre, level = weights @ inputs, weights @ targets
    spread = np.sqrt(weights @ (inputs - member.T @ averager @ inputs) ** 2)
    columns = np.hstack([(inputs - centre) / spread, targets - level])
    between = averager @ columns
    within = (columns - member.T @ between) * np.sqrt(weights)[:, None]

    # Age and sex go first and unshrunk. The pulse learns from what they leave.
    person = slice(SHAPE_FEATURES, len(centre))
    explained = np.linalg.lstsq(within[:, person], within, rcond=None)[0]
    within, between = (rows - rows[:, person] @ explained for rows in (within, between))
    moves = np.zeros((len(shifts), columns.shape[1]))
    moves[:, :SHAPE_FEATURES] = shifts / spread[:SHAPE_FEATURES]
    steadied = np.vstack(
        [
            within,
            between * np.sqrt(_SENSOR_PENALTY / len(between)),
            moves * np.sqrt(_FILTER_PENALTY / len(moves)),
        ]
    )
    pulse = (
        _ridge(steadied, np.arange(SHAPE_FEATURES), _STEADY_RIDGE)
        + _ridge(within, np.flatnonzero(_HARMONICS), _HARMONIC_RIDGE)
    ) / 2
    slopes = np.vstack([pulse, explained[:, -3:] - explained[:, :SHAPE_FEATURES] @ pulse])

    priors = np.zeros((3, 3))
    if personal:
        priors[1:] = explained[:, -3:] / spread[person, None]
    priors[0] = level - weights @ prior_inputs(measured, personal) @ priors
    if not personal:
        priors[0, 1:] = _GUESS_STEP * np.rint(priors[0, 1:] / _GUESS_STEP)
    return Line(centre, spread, slopes, level, priors)


def _ridge(rows: Floats, chosen: np.ndarray, ridge: float) -> Floats:
    """Slopes for the last three columns. The ridge sets their direction, the data their size."""
    inputs, targets = rows[:, chosen], rows[:, -3:]
    direction = np.linalg.solve(inputs.T @ inputs + ridge * np.eye(len(chosen)), inputs.T @ targets)
    fitted, slopes = inputs @ direction, np.zeros((SHAPE_FEATURES, 3))
    slopes[chosen] = direction * (fitted * targets).sum(axis=0) / (fitted**2).sum(axis=0)
    return slopes
