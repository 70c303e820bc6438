"""The sections on a recording's processing: each stage's output, and the checks of it."""

from functools import partial
from typing import Any

import numpy as np

from denyut.analysis.pulse import Trace
from denyut.report import checks, style
from denyut.report.document import Column, Figure, Section, Table
from denyut.report.view import View

_LEAST_ZOOM_HZ = 5
_CORE_STAGES = {
    "ppg": "These are the firmware's own integers, in its counts and with systole up. Points and "
    "features come from the smoothed wave, whose filter keeps its shape and grows stronger only "
    "under hiss. The later stages bend the pulse, and only serve to find the beats. The grey band "
    "is the running minimum and maximum, against which the core sets its thresholds.",
    "ecg": "These are the firmware's own integers, in its counts and with the filters' delay "
    "removed. Both filters have linear phase, so the waves keep their shape and place.",
}


def stages_section(view: View, trace: Trace) -> Section:
    text = "In floating point, with systole up."
    if view.result is view.core:
        text = _CORE_STAGES[view.signal]
    caption = f"Each stage's output {describe_span(trace)}, at {trace.fs:g} Hz."
    figure = Figure(caption, partial(_draw_stages, trace), 0.5 + 1.15 * len(trace.stages))
    return Section("Processing stages", [text, figure])


def describe_span(trace: Trace) -> str:
    return f"from {trace.start:.1f} to {trace.times[-1]:.1f} s"


def checks_section(view: View, checked: Trace, shown: Trace) -> Section:
    rows = [[stage, *_verdicts(check)] for stage, check in view.checks.items()]
    low, high = view.checks[checked.marked].band
    table = Table(
        "Stationarity and noise",
        [
            "stage",
            Column("KPSS", 3),
            "p",
            "stationary",
            Column("SNR, dB", 1),
            "usable",
            "peaks, Hz",
        ],
        rows,
        f"Stationary means a KPSS p above {checks.STATIONARY_ABOVE_P}. SNR is the power from "
        f"{low:g} to {high:g} Hz over the power above that; usable means above "
        f"{checks.USABLE_ABOVE_DB} dB. It does not see movement within the band.",
    )
    before, after = checked.smoothing
    return Section(
        "Checks of the preprocessing",
        [
            f"Made on the cleanest stretch of up to a minute, {describe_span(checked)}.",
            table,
            Figure(
                f"The residual: “{before}” less “{after}”. What repeats with the pulse is signal "
                "that the filter took away.",
                partial(_draw_residual, shown, checked),
                2.2,
            ),
            Figure(
                "Power spectra, with the signal's band shaded and its main peaks marked in Hz.",
                partial(_draw_spectra, view, checked),
            ),
        ],
    )


def _verdicts(check: checks.Check) -> list[Any]:
    if np.isnan(check.kpss_p):
        return [None] * 6
    least, most = checks.KPSS_P_RANGE
    bound = "≤ " if check.kpss_p <= least else "≥ " if check.kpss_p >= most else ""
    return [
        check.kpss_statistic,
        f"{bound}{check.kpss_p:.2f}",
        "yes" if check.stationary else "no",
        check.snr_db,
        "yes" if check.usable else "no",
        ", ".join(f"{hz:.2f}" for hz in check.frequencies[check.peaks]),
    ]


def _draw_stages(trace: Trace, figure: Any) -> None:
    plots = figure.subplots(len(trace.stages), sharex=True)
    for number, (axes, (name, wave)) in enumerate(zip(plots, trace.stages.items(), strict=True), 1):
        colour = style.BLUE if name == trace.marked else style.INK
        axes.plot(trace.times, wave, color=colour, linewidth=1)
        axes.set_title(f"{number}. {name}")
        axes.margins(x=0)
    if trace.limits is not None:
        plots[-1].fill_between(trace.times, *trace.limits, color=style.GREY, alpha=0.2, linewidth=0)
    plots[-1].set_xlabel("seconds")


def _residual(trace: Trace) -> Any:
    before, after = trace.smoothing
    return trace.stages[before] - trace.stages[after]


def _draw_residual(shown: Trace, checked: Trace, figure: Any) -> None:
    course, spread = figure.subplots(1, 2, width_ratios=(5, 1), sharey=True)
    course.plot(shown.times, _residual(shown), color=style.INK, linewidth=0.7)
    course.set(title="Residual", xlabel="seconds")
    course.margins(x=0)
    spread.hist(_residual(checked), 40, orientation="horizontal", color=style.GREY)
    spread.set(title=f"SD {_residual(checked).std():.3g}", xticks=[])


def _draw_spectra(view: View, trace: Trace, figure: Any) -> None:
    whole, band = figure.subplots(1, 2)
    after = view.checks[trace.smoothing[1]]
    top_hz = 1.5 * after.frequencies[after.peaks].max(initial=_LEAST_ZOOM_HZ)
    for name, colour in zip(trace.smoothing, (style.GREY, style.BLUE), strict=True):
        check = view.checks[name]
        whole.plot(check.frequencies, check.density_db, color=colour, linewidth=0.8, label=name)
        near = check.frequencies <= top_hz
        band.plot(check.frequencies[near], check.density_db[near], color=colour, linewidth=1)
    for at in after.peaks:
        top = (after.frequencies[at], after.density_db[at])
        band.plot(*top, "o", ms=4, color=style.RED)
        band.annotate(
            f"{top[0]:.2f}", top, (0, 5), textcoords="offset points", rotation=90, ha="center"
        )
    whole.axvspan(*after.band, color=style.SKY, alpha=0.15, linewidth=0)
    whole.set(title="Up to half the sample rate", xlabel="Hz", ylabel="dB")
    whole.legend(loc="upper right")
    band.set(title="Around the peaks", xlabel="Hz")
    band.margins(y=0.25)
