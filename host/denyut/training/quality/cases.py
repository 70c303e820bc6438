"""Pulse waves whose true heartbeats are known, and the rate that a display should show for them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import resample_poly

from denyut.errors import DenyutError, require
from denyut.models.scaling import Floats

FS = 100
_WINDOW_S = 8
_SECONDS = 120


@dataclass(frozen=True, eq=False)
class Case:
    group: str
    person: str
    wave: Floats  # at FS, with systole up
    beats: Floats  # seconds; none for noise alone
    unsure: Floats  # the start and end of each span in which the beats are not known

    def true_rates(self, times: Floats) -> Floats:
        """The mean rate over the 8 s before each time: NaN where unsure, and 0 for noise alone."""
        if not len(self.beats):
            return np.zeros(len(times))
        first, end = np.searchsorted(self.beats, [times - _WINDOW_S, times], "right")
        spans = self.beats[end - 1] - self.beats[np.minimum(first, len(self.beats) - 1)]
        rates = 60 * (end - first - 1) / np.where(end - first > 2, spans, np.nan)
        for start, stop in self.unsure:
            rates[(start < times) & (stop > times - _WINDOW_S)] = np.nan
        return rates


def shown_at(times: Floats, stamps: ArrayLike, rates: ArrayLike) -> Floats:
    """What a display shows: the newest reading's rate, or 0 if that is over 2 s old."""
    stamps = np.append(-np.inf, stamps)
    newest = np.searchsorted(stamps, times, "right") - 1
    return np.append(0.0, rates)[newest] * (times - stamps[newest] <= 2)


def is_right(rate: Floats, truth: Floats) -> NDArray[np.bool_]:
    """Within 10 % or 5 beats a minute."""
    return (np.abs(rate - truth) <= np.maximum(5, 0.1 * truth)) & (truth > 0)


def recorded(folder: Path, group: str, every: int = 1) -> Iterator[Case]:
    """Two minutes at a time from each WFDB record that has its ECG's beats beside it."""
    marks = sorted(folder.glob("*.beats.json"))
    if not marks:
        raise DenyutError(f"{folder} has no *.beats.json; see the public sets in the manual")
    for path in marks:
        name, truth = path.name.removesuffix(".beats.json"), json.loads(path.read_text())
        record = require("wfdb", "files").rdrecord(str(folder / name), channels=[0])
        wave = record.p_signal[:, 0]
        level = np.nanmedian(wave) if np.isfinite(wave).any() else 0
        wave = resample_poly(wave - level, FS, round(record.fs))
        beats, unsure = np.array(truth["beats"], float), np.reshape(truth["skip"], (-1, 2))
        for start in range(0, len(wave) // FS - _SECONDS + 1, every * _SECONDS):
            piece = wave[start * FS : (start + _SECONDS) * FS]
            if len(beats) and np.isfinite(piece).any():
                yield Case(group, name, piece, beats - start, unsure - start)
