"""Analyses a recording by a published method, beside the streaming core."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from denyut.analysis.analyze import Analysis
from denyut.analysis.published import Published
from denyut.analysis.resample import runs
from denyut.errors import DenyutError
from denyut.method_names import method_named
from denyut.papers.gradient_points import method as gradient_points
from denyut.papers.hypertension_elm import method as hypertension_elm
from denyut.papers.parameters import parse

_METHODS: dict[str, Any] = {
    "hypertension-elm": hypertension_elm,
    "gradient-points": gradient_points,
}


def parameters_of(method: str, settings: Iterable[str] = ()) -> Any:
    """The method's published parameters, changed by `name=value` settings."""
    method = method_named(method)
    if method not in _METHODS:
        raise DenyutError(f"{method} finds no beats; choose {' or '.join(_METHODS)}")
    return parse(_METHODS[method].Parameters, settings)


def analyze_published(core: Analysis, method: str, settings: Iterable[str] = ()) -> Published:
    """Run the method on each unbroken run of the core's recording, with the core's polarity."""
    method = method_named(method)
    parameters, recording = parameters_of(method, settings), core.recording
    if recording.signal != "ppg":
        raise DenyutError(f"{recording.source}: {method} is for PPG; leave out --method")
    wave = recording.samples[:, -1] * (-1 if core.prepared.inverted else 1)
    found = (
        _METHODS[method].run(wave[start:end], recording.fs, start / recording.fs, parameters)
        for start, end in runs(np.isfinite(wave))
        if np.ptp(wave[start:end])  # scaling would blow a flat run's rounding errors up into beats
    )
    return Published(core, method, parameters, [run for run in found if run])
