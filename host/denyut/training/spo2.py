"""Fits the SpO2 curve to reference readings."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from denyut.analysis.analyze import analyze
from denyut.engines.registry import open_engine
from denyut.errors import DenyutError
from denyut.recordings.labels import read_labels
from denyut.recordings.recording import Recording
from denyut.tables.design.spo2 import LOWEST_PERCENT, curve_table

_COLUMNS = {"file": ("file", "file name", "path", "recording"), "spo2": ("spo2", "saturation")}
_FEWEST_RECORDINGS = 5
_LEAST_SPREAD = 3  # percentage points


@dataclass(frozen=True)
class Spo2Fit:
    """A straight line: anything more bends past the range of the readings."""

    intercept: float
    slope: float
    recordings: int
    lowest: float
    highest: float
    correlation: float
    error: float  # RMS, each recording predicted by a line fitted to the others

    @property
    def table(self) -> bytes:
        return curve_table(self.intercept, self.slope, calibrated=True)


def fit_spo2(manifest: Path, read: Callable[[Path], Recording]) -> Spo2Fit:
    pairs = []
    with open_engine() as engine:
        for row in read_labels(manifest, _COLUMNS, required=tuple(_COLUMNS)):
            name, percent = row.text("file"), row.number("spo2")
            if name is None or percent is None or not LOWEST_PERCENT <= percent <= 100:
                raise DenyutError(f"{row.where}: give a file, and an SpO2 of {LOWEST_PERCENT}-100")
            summary = analyze(
                read(manifest.parent / name.replace("\\", "/")), engine=engine
            ).summary
            if summary["spo2_ratio"] is None:
                why = summary["reasons"]["spo2_ratio"]
                logging.getLogger("denyut").warning("left out %s: %s", name, why)
            else:
                pairs.append((summary["spo2_ratio"], percent))
    return _fit_line(*np.reshape(pairs, (-1, 2)).T)


def _fit_line(ratios: np.ndarray, percents: np.ndarray) -> Spo2Fit:
    if len(set(ratios)) < _FEWEST_RECORDINGS or np.ptp(percents) < _LEAST_SPREAD:
        raise DenyutError(
            f"a fit needs {_FEWEST_RECORDINGS} different recordings with a ratio, whose reference "
            f"readings span {_LEAST_SPREAD} points or more; record more"
        )
    slope, intercept = np.polyfit(ratios, percents, 1)
    if slope >= 0:
        raise DenyutError(
            "SpO2 does not fall as the ratio rises; if red and infrared are swapped, give --columns"
        )
    centred = ratios - ratios.mean()
    leverage = 1 / len(ratios) + centred**2 / (centred**2).sum()
    left_out = (percents - intercept - slope * ratios) / (1 - leverage)
    return Spo2Fit(
        float(intercept),
        float(slope),
        len(ratios),
        float(percents.min()),
        float(percents.max()),
        float(np.corrcoef(ratios, percents)[0, 1]),
        float(np.sqrt(np.mean(left_out**2))),
    )
