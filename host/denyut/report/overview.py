"""The section on a recording as a whole: its signal, beats and quality in time."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from denyut.report import style
from denyut.report.document import Block, Figure, Section
from denyut.report.view import View

_ENVELOPE_COLUMNS = 2000
_TRENDS_FROM_S = 10
_MINUTES_FROM_S = 300
_LONGEST_INTERVAL_S = 3
_FASTEST_SHOWN_BPM = 260


def course_section(view: View, more: Sequence[Block] = ()) -> Section:
    long = view.core.recording.seconds >= _TRENDS_FROM_S
    readings = view.core.readings if view.result is view.core else []
    caption = "The recording in the file's own units and polarity."
    if long:
        caption += " The blue band is the stretch shown in detail below."
    panels = 1 + (long and len(view.pulses) > 1) + (long and bool(readings))
    draw = partial(_draw_course, view, readings if long else [], panels)
    return Section("The whole recording", [Figure(caption, draw, 0.9 + 1.4 * panels), *more])


def _draw_course(view: View, readings: list[dict[str, Any]], panels: int, figure: Any) -> None:
    recording = view.core.recording
    unit, name = (60, "minutes") if recording.seconds >= _MINUTES_FROM_S else (1, "seconds")
    plots = figure.subplots(panels, sharex=True, squeeze=False)[:, 0]
    _draw_envelope(plots[0], recording.samples[:, -1], recording.fs * unit)
    plots[0].set_title(recording.columns[-1] if recording.columns else recording.signal)
    if view.shown and recording.seconds >= _TRENDS_FROM_S:
        span = view.shown.times[[0, -1]] / unit
        plots[0].axvspan(*span, color=style.SKY, alpha=0.3, linewidth=1.5, zorder=3)
    times = np.array([reading["time"] for reading in readings]) / unit
    if panels > 1 + bool(readings):
        _draw_rates(plots[1], view, unit)
        rates = np.array([reading["heart_rate_bpm"] for reading in readings], float)
        if readings:
            plots[1].plot(*_broken(times, rates, unit), color=style.INK, label="reported")
        plots[1].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, markerscale=1.5)
    if readings:
        qualities = np.array([reading["quality"] for reading in readings], float)
        plots[-1].plot(*_broken(times, qualities, unit), color=style.GREEN)
        plots[-1].set(title="Signal quality", ylim=(-3, 103))
    plots[-1].set(xlabel=name, xlim=(0, recording.seconds / unit))


def _broken(times: Any, values: Any, unit: float) -> tuple[Any, Any]:
    """With a break in the line wherever the readings pause."""
    pauses = 1 + np.flatnonzero(np.diff(times) * unit > _LONGEST_INTERVAL_S)
    return np.insert(times, pauses, np.nan), np.insert(values, pauses, np.nan)


def _draw_envelope(axes: Any, samples: Any, per_unit: float) -> None:
    """A long recording as its extremes in each column, so that no spike is lost to thinning."""
    step = len(samples) // _ENVELOPE_COLUMNS
    if step < 4:
        axes.plot(np.arange(len(samples)) / per_unit, samples, color=style.INK, linewidth=0.7)
        return
    starts = np.arange(0, len(samples), step)
    low, high = np.fmin.reduceat(samples, starts), np.fmax.reduceat(samples, starts)
    axes.fill_between(starts / per_unit, low, high, color=style.INK, lw=0.5, rasterized=True)


def _draw_rates(axes: Any, view: View, unit: float) -> None:
    times, intervals = view.peaks[1:], np.diff(view.peaks)
    run = np.searchsorted([start for start, _ in view.spans], view.peaks, "right")
    known = (np.diff(run) == 0) & (intervals > 0) & (intervals < _LONGEST_INTERVAL_S)
    good = np.array([not pulse.rejected for pulse in view.pulses[1:]])
    size = 3.5 if len(times) < 500 else 1.8
    for kept, colour, label in ((good, style.SKY, "good beat"), (~good, style.RED, "rejected")):
        x, y = times[known & kept] / unit, 60 / intervals[known & kept]
        axes.plot(x, y, "o", ms=size, mew=0, color=colour, label=label, rasterized=len(x) > 500)
    axes.set_title("Heart rate, bpm")
    axes.set_ylim(top=min(axes.get_ylim()[1], _FASTEST_SHOWN_BPM))
