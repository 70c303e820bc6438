"""The section on a recording's features, drawn on a typical beat."""

from functools import partial
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from denyut.analysis import ecg, point_features
from denyut.analysis.pulse import Pulse, Trace
from denyut.report import style, waves
from denyut.report.document import Block, Column, Figure, Section, Table
from denyut.report.glossary import ECG_INTERVALS, FEATURES, POSITIONS, beat_values
from denyut.report.view import View
from denyut_shared.records import ecg_window

_PPG_INTERVALS = {name: ends for name, ends in point_features.TIMES.items() if len(ends) == 2}
_LEVELS = {ends[0]: name for name, ends in point_features.AMPLITUDES.items() if len(ends) == 1}
_PERCENTS = (50, 25, 75)
_QUARTILES = [Column(name, 3) for name in ("median", "lower quartile", "upper quartile")]
_MARGIN_S = 0.06
_OVERLAID = 60
_ARROW = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "color": style.BLUE}
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.8}


def features_section(view: View, trace: Trace) -> Section:
    if not view.good:
        return Section("Features", ["No beat was good enough to measure."])
    blocks: list[Block] = []
    if good := [pulse for pulse in view.within(trace) if not pulse.rejected]:
        typical = _typical(good)
        caption = (
            f"Left: the features on a typical beat, at {typical.time('peak'):.1f} s. Right: that "
            f"beat over {min(len(good), _OVERLAID)} good ones around it, aligned at the peak."
        )
        blocks.append(Figure(caption, partial(_draw, view.signal, trace, typical, good), 4.2))
    return Section("Features", [*blocks, _quartiles(view), *_window_quartiles(view)])


def _quartiles(view: View) -> Table:
    beats = [beat_values(pulse, view.signal) for pulse in view.good]
    rows = []
    for name, (unit, meaning) in FEATURES[view.signal].items():
        values = [beat[name] for beat in beats if np.isfinite(beat[name])]
        if values and name not in POSITIONS:
            rows.append([name, meaning, unit, len(values), *np.percentile(values, _PERCENTS)])
    return Table("Over all good beats", ["feature", "meaning", "unit", "beats", *_QUARTILES], rows)


def _window_quartiles(view: View) -> list[Table]:
    """ecg-statistics' features, which an ECG has for each window rather than each beat."""
    core = view.core
    windows = [
        ecg.decode_window(r, core.rate) for kind, r in core.events if kind == ecg_window.KIND
    ]
    if not windows:
        return []
    rows = [
        [name.replace("_", " "), *np.percentile([window[name] for window in windows], _PERCENTS)]
        for name in ecg.FEATURES
    ]
    title = f"ecg-statistics' features, over {len(windows)} windows of {windows[0]['seconds']:g} s"
    return [Table(title, ["feature", *_QUARTILES], rows)]


def _typical(pulses: list[Pulse]) -> Pulse:
    """Of the beats with as many points as most have, the one whose times are nearest the median."""
    count = sorted(len(pulse.points) for pulse in pulses)[len(pulses) // 2]
    points = next(pulse.points.keys() for pulse in pulses if len(pulse.points) == count)
    alike = [pulse for pulse in pulses if pulse.points.keys() == points]
    times = np.array([[p.time(name) - p.time("peak") for name in points] for p in alike])
    return alike[np.argmin(np.abs(times - np.median(times, axis=0)).sum(axis=1))]


def _draw(signal: str, trace: Trace, pulse: Pulse, good: list[Pulse], figure: Any) -> None:
    annotated, overlay = figure.subplots(1, 2, width_ratios=(5, 3))
    start, end = waves.extent(pulse)
    beat = trace.between(start - _MARGIN_S, end + _MARGIN_S)
    waves.draw_marked(annotated, beat, [pulse])
    _dimension(annotated, beat, pulse, ECG_INTERVALS if signal == "ecg" else _PPG_INTERVALS)
    if signal == "ppg":
        _label_levels(annotated, beat, pulse)
    if pulse.shape:
        _mark_width(annotated, trace.between(start, end))
    annotated.set(title="One beat", xlabel="seconds", yticks=[])
    annotated.grid(False)
    _overlay(overlay, trace, pulse, good)
    waves.add_legend(figure, [pulse])


def _dimension(axes: Any, beat: Trace, pulse: Pulse, intervals: dict[str, Any]) -> None:
    """A dimension line under the wave for each interval."""
    wave = beat.stages[beat.marked]
    step, level = 0.13 * np.ptp(wave), wave.min()
    for name, ends in intervals.items():
        end, start = times = [pulse.time(point) for point in ends]
        if np.isfinite(times).all():
            level -= step
            axes.vlines(times, level, waves.height_at(beat, times), style.GREY, ":", linewidth=0.8)
            axes.annotate("", (start, level), (end, level), arrowprops=_ARROW)
            text = f"{name} {1000 * (end - start):.0f} ms"
            _label(axes, text, ((start + end) / 2, level), (0, 4), ha="center", bbox=_BACKING)
    axes.update_datalim([(beat.start, level - step / 3), (beat.start, wave.max() + step)])


def _label_levels(axes: Any, beat: Trace, pulse: Pulse) -> None:
    values = point_features.features(pulse)
    heights = {"S": "ASys", "Dia": "ADia"}
    places = {"notch": ((-6, -13), "right"), "end": ((-4, -13), "right")}
    for point, name in _LEVELS.items():
        if point in pulse.points:
            shown = [key for key in (name, heights.get(name)) if key and np.isfinite(values[key])]
            text = ", ".join(f"{key} {values[key]:z.2f}" for key in shown)
            offset, side = places.get(point, ((6, 5), "left"))
            time = pulse.time(point)
            _label(axes, text, (time, waves.height_at(beat, time)), offset, ha=side, bbox=_BACKING)


def _mark_width(axes: Any, beat: Trace) -> None:
    """The main peak's prominence, and its width at half of that."""
    wave = beat.stages[beat.marked]
    peaks, found = find_peaks(wave, prominence=0, width=0)
    if len(peaks):
        main = np.argmax(found["prominences"])
        left, right = (beat.start + found[key][main] / beat.fs for key in ("left_ips", "right_ips"))
        half, time, top = found["width_heights"][main], beat.times[peaks[main]], wave[peaks[main]]
        arrow = _ARROW | {"color": style.GREY}
        axes.annotate("", (left, half), (right, half), arrowprops=arrow)
        axes.annotate("", (time, 2 * half - top), (time, top), arrowprops=arrow)
        _label(axes, "width", (left, half), (-4, -3), ha="right", color=style.GREY)
        _label(axes, "prominence", (time, 2 * half - top), (5, 6), color=style.GREY)


def _label(axes: Any, text: str, at: Any, offset: tuple[int, int], **look: Any) -> None:
    axes.annotate(text, at, offset, textcoords="offset points", **look)


def _overlay(axes: Any, trace: Trace, typical: Pulse, good: list[Pulse]) -> None:
    peak = typical.time("peak")
    start, end = waves.extent(typical)
    lags = np.arange(start - peak, end - peak, 1 / trace.fs)
    for pulse in sorted(good, key=lambda p: abs(p.time("peak") - peak))[:_OVERLAID][::-1]:
        wave = waves.height_at(trace, pulse.time("peak") + lags)
        look = {"color": style.INK} if pulse is typical else {"color": style.SKY, "alpha": 0.35}
        axes.plot(lags, wave - np.nanmean(wave), linewidth=1, **look)
    axes.set(title="Good beats, overlaid", xlabel="seconds from the peak", yticks=[])
