"""A beat and a trace in physical units, whichever pipeline made them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]

# Widths are in seconds.
SHAPE_FEATURES = ("skewness", "prominence_1", "width_1", "prominence_2", "width_2")
POINTS = ("onset", "peak", "notch", "diastolic")
ECG_POINTS = ("p_on", "qrs_on", "peak", "qrs_off", "t_off")
MEASURED, INFLECTION, ESTIMATED = MARKS = "measured", "inflection", "estimated"


class Point(NamedTuple):
    time: float  # seconds
    level: float  # on the pipeline's 0..1 scale
    mark: str = MEASURED


@dataclass(frozen=True)
class Pulse:
    points: Mapping[str, Point]  # those that were found, and "end"; always "peak"
    shape: Mapping[str, float] = field(default_factory=dict)  # hypertension-elm's features
    rejected: str | None = None  # why the beat is not fit to measure
    quality: float = 100  # the published methods do not judge it

    def time(self, point: str) -> float:
        return self.points[point].time if point in self.points else np.nan

    def level(self, point: str) -> float:
        return self.points[point].level if point in self.points else np.nan


@dataclass(frozen=True, eq=False)
class Trace:
    """The output of each stage of a pipeline, over an unbroken stretch."""

    start: float  # the time of the stages' first sample
    fs: float
    stages: Mapping[str, Signal]  # in order
    smoothing: tuple[str, str]  # the stages before and after the smoothing
    marked: str  # the stage on which the points lie
    limits: Signal | None = None  # two rows: the running minimum and maximum of the last stage

    @property
    def times(self) -> Signal:
        return self.start + np.arange(len(self.stages[self.marked])) / self.fs

    def between(self, start: float, end: float) -> "Trace":
        first, last = (max(0, round((time - self.start) * self.fs)) for time in (start, end))
        stages = {name: values[first : last + 1] for name, values in self.stages.items()}
        limits = None if self.limits is None else self.limits[:, first : last + 1]
        return replace(self, start=self.start + first / self.fs, stages=stages, limits=limits)


@dataclass(frozen=True, eq=False)
class Run:
    """What a published method made of one unbroken run of samples."""

    trace: Trace
    pulses: list[Pulse]


def min_max(signal: Signal) -> Signal:
    span = np.ptp(signal)
    return (signal - signal.min()) / span if span else np.zeros_like(signal)
