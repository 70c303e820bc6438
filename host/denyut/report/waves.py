"""Draws waves with their marked points."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from denyut.analysis.pulse import ESTIMATED, INFLECTION, MEASURED, Pulse, Trace
from denyut.report import style

LOOKS = {
    "onset": ("onset", style.GREEN),
    "peak": ("peak", style.RED),
    "notch": ("notch", style.PURPLE),
    "diastolic": ("diastolic peak", style.ORANGE),
    "p_on": ("P onset", style.GREEN),
    "qrs_on": ("QRS onset", style.BLUE),
    "qrs_off": ("QRS end", style.PURPLE),
    "t_off": ("T end", style.ORANGE),
}
_MARKERS = {MEASURED: "o", INFLECTION: "D", ESTIMATED: "X"}
_ECG_REACH_S = (0.3, 0.45)  # before and after the peak, for a beat that lacks a boundary
_CYCLE_MARGIN_S = 1.0
_COLUMNS = 4
_TITLE_LETTERS = 30


def extent(pulse: Pulse) -> tuple[float, float]:
    times = [point.time for point in pulse.points.values()]
    if "qrs_on" in pulse.points or len(times) == 1:
        times += [pulse.time("peak") - _ECG_REACH_S[0], pulse.time("peak") + _ECG_REACH_S[1]]
    return min(times), max(times)


def surroundings(pulse: Pulse) -> tuple[float, float]:
    start, end = extent(pulse)
    return start - _CYCLE_MARGIN_S, end + _CYCLE_MARGIN_S


def height_at(trace: Trace, time: Any) -> Any:
    """The marked stage at any time within the trace, and NaN outside it."""
    return np.interp(time, trace.times, trace.stages[trace.marked], np.nan, np.nan)


def draw_marked(axes: Any, trace: Trace, pulses: Sequence[Pulse]) -> None:
    """Colour says which point, and shape how it was found. Rejected beats are shaded."""
    axes.plot(trace.times, trace.stages[trace.marked], color=style.INK, linewidth=1)
    for pulse in pulses:
        if pulse.rejected:
            axes.axvspan(*extent(pulse), color=style.RED, alpha=0.09, linewidth=0)
    for name, (_, colour) in LOOKS.items():
        points = [pulse.points[name] for pulse in pulses if name in pulse.points]
        for mark in sorted({point.mark for point in points}):
            times = [point.time for point in points if point.mark == mark]
            axes.plot(
                times, height_at(trace, times), _MARKERS[mark], color=colour, mec="white", mew=0.6
            )
    axes.set_xlim(trace.start, max(trace.times[-1], trace.start + 1 / trace.fs))


def add_legend(figure: Any, pulses: Sequence[Pulse]) -> None:
    names = {name for pulse in pulses for name in pulse.points}
    marks = {point.mark for pulse in pulses for point in pulse.points.values()}
    keys = [("o", colour, label) for name, (label, colour) in LOOKS.items() if name in names]
    if marks - {MEASURED}:
        keys += [(marker, style.GREY, mark) for mark, marker in _MARKERS.items()]
    plot = figure.axes[0].plot
    handles = [plot([], [], marker, color=colour, label=label)[0] for marker, colour, label in keys]
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))


def draw_cycles(cycles: Sequence[tuple[str, Trace, Pulse]], figure: Any) -> None:
    """One small plot for each titled beat."""
    rows = -(-len(cycles) // _COLUMNS)
    for index, (title, trace, pulse) in enumerate(cycles):
        axes = figure.add_subplot(rows, min(max(len(cycles), 2), _COLUMNS), index + 1)
        draw_marked(axes, trace.between(*surroundings(pulse)), [pulse])
        axes.set_title(textwrap.fill(title, _TITLE_LETTERS, max_lines=2), fontweight="normal")
        axes.set(yticks=[], xlabel="s")
        axes.locator_params("x", nbins=4)
    add_legend(figure, [pulse for _, _, pulse in cycles])


def cycles_height(count: int) -> float:
    return 0.3 + 1.9 * -(-count // _COLUMNS)
