"""Analyses a recording by method A or B as published, beside the streaming core."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from denyut.analysis.analyze import Analysis
from denyut.analysis.published import Published
from denyut.analysis.resample import runs
from denyut.errors import DenyutError
from denyut.papers.gradient_points import method as method_b
from denyut.papers.hypertension_elm import method as method_a
from denyut.papers.parameters import parse

_METHODS: dict[str, Any] = {"a": method_a, "b": method_b}


def parameters_of(method: str, settings: Iterable[str] = ()) -> Any:
    """The method's published parameters, changed by `name=value` settings."""
    if method not in _METHODS:
        raise DenyutError(f"there is no offline method {method!r}; choose a or b")
    return parse(_METHODS[method].Parameters, settings)


def analyze_published(core: Analysis, method: str, settings: Iterable[str] = ()) -> Published:
    """Run the method on each unbroken run of the core's recording, with the core's polarity."""
    parameters, recording = parameters_of(method, settings), core.recording
    if recording.signal != "ppg":
        raise DenyutError(f"{recording.source}: methods A and B are for PPG; leave out --method")
    wave = recording.samples[:, -1] * (-1 if core.prepared.inverted else 1)
    found = (
        _METHODS[method].run(wave[start:end], recording.fs, start / recording.fs, parameters)
        for start, end in runs(np.isfinite(wave))
        if np.ptp(wave[start:end])  # scaling would blow a flat run's rounding errors up into beats
    )
    return Published(core, method, parameters, [run for run in found if run])
