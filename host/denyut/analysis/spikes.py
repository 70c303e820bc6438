"""Takes out spikes: one or two samples far off a signal that is calm around them."""

import numpy as np

from denyut.recordings import survey
from denyut.recordings.recording import Recording
from denyut.recordings.sheet import BLOCK_VALUES, Floats

_SURVEYED_WINDOWS = 16
_NOISE_STEPS = 5  # usual steps between samples; hiss and hum stay below
_NEAR = 8  # samples on each side, which show the local noise
# Hiss has a long tail, which the core's filter takes. So a spike that is not one of many must be
# this many times the least height.
_FREQUENT_HZ, _TALL = 0.5, 4
_PAIRS_FROM_HZ = 80  # slower, two samples can be a pulse's whole peak
# By signal: a spike's least height against a beat's, and against the range of the samples beside
# it, since a QRS or a pulse's peak has flanks; and the lowest rate at which it can be told.
_LEAST = {"ppg": (0.5, 1, 20), "ecg": (1.0, 2, 200)}


def without_spikes(recording: Recording) -> tuple[Floats, int]:
    """The samples, with the local median for each spike, and the number of rows that changed."""
    samples, fs = recording.samples, recording.fs
    share, flanks, lowest = _LEAST[recording.signal]
    reach = 2 if recording.signal == "ppg" and fs >= _PAIRS_FROM_HZ else 1
    changed: set[int] = set()
    for channel, values in enumerate(recording.samples.T if fs >= lowest else ()):
        rows = survey.windows(values, fs, most=_SURVEYED_WINDOWS)
        if not len(rows) or rows.shape[1] < fs:
            continue
        beat = np.median(np.ptp(survey.detrended(survey.middles(rows), 3), axis=1))
        least = max(share * beat, _NOISE_STEPS * np.median(np.abs(np.diff(rows))))
        for start in range(0, len(values) if least else 0, BLOCK_VALUES):
            at, level = _spikes(values, start, reach, least, flanks)
            if len(at) < _FREQUENT_HZ * min(BLOCK_VALUES, len(values) - start) / fs:
                is_tall = np.abs(values[at] - level) > _TALL * least
                at, level = at[is_tall], level[is_tall]
            if len(at):
                samples = samples if changed else samples.copy()
                samples[at, channel] = level
                changed.update(at.tolist())
    return samples, len(changed)


def _spikes(
    values: Floats, start: int, reach: int, least: float, flanks: int
) -> tuple[np.ndarray, Floats]:
    """Their places in one block, and the level beneath each."""
    with np.errstate(invalid="ignore"):
        jumps = start + np.flatnonzero(
            np.abs(np.diff(values[start : start + BLOCK_VALUES + 1])) > least
        )
        if not len(jumps):
            return jumps, values[:0]
        at, side = np.union1d(jumps, jumps + 1), 2 * reach + 1
        at = at[(at >= side) & (at < len(values) - side)]
        around = values[at[:, None] + np.arange(-side, side + 1)]
        levels = np.median(np.lib.stride_tricks.sliding_window_view(around, side, axis=1), axis=2)
        level = levels[:, reach + 1]
        heights = np.abs(values[at] - level)
        near = (at[:, None] + np.arange(-_NEAR, _NEAR + 1)).clip(0, len(values) - 1)
        noise = np.median(np.abs(np.diff(values[near])), axis=1)  # hum may come in bursts
        local = np.maximum(flanks * np.ptp(levels, axis=1), _NOISE_STEPS * noise)
        found = heights > np.maximum(least, local)
    return at[found], level[found]
