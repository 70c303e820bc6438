"""The sections on what a long recording holds: dips, AF episodes, variability and alerts."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from denyut.analysis.oxygen import DIP_POINTS, DIP_SECONDS, LOW_PERCENT
from denyut.analysis.timeline import Series
from denyut.analysis.variability import FEWEST_PAIRS, Variability, successive_pairs, variability_of
from denyut.report import style
from denyut.report.document import (
    MOST_UNFOLDED,
    Block,
    Column,
    Facts,
    Figure,
    Section,
    Table,
    clock,
    duration,
    listing,
    percent,
)
from denyut.report.long_view import LongView
from denyut.report.results import spo2_label

_DENSE_FROM = 2000  # pairs
_LEAST_MARGIN_MS = 20


def oxygen_section(view: LongView) -> Section:
    summary, spo2 = view.summary, view.timeline.spo2
    if summary["desaturations"] is None:
        return Section("Oxygen", [f"No dips were counted: {summary['reasons']['desaturations']}."])
    low = f"{duration((spo2 < LOW_PERCENT).sum())}, {percent(summary['under_90_share'])}"
    facts = {
        "Dips an hour": f"{summary['desaturations_per_hour']:.1f}",
        "Dips": str(summary["desaturations"]),
        spo2_label(summary, f"Under {LOW_PERCENT} %"): low,
        spo2_label(summary, "Lowest reading"): f"{np.nanmin(spo2):.1f} %",
    }
    blocks: list[Block] = [
        Facts(facts),
        f"A dip is {DIP_SECONDS} s or more at {DIP_POINTS} points or more below the level of the "
        f"two minutes before. The figures are of the {duration(np.isfinite(spo2).sum())} with an "
        "SpO₂, asleep or not, so they are no apnoea index.",
    ]
    if not summary["spo2_calibrated"]:
        blocks.append(
            "SpO₂ is uncalibrated. Its level may be several points off, and the time under "
            f"{LOW_PERCENT} % with it; dips depend on that less. denyut fit-spo2 calibrates it."
        )
    columns = [Column("level before, %", 1), Column("lowest, %", 1)]
    blocks += listing("Dips", view.dips, columns, lambda dip: [dip.baseline, dip.lowest])
    return Section("Oxygen", blocks)


def episodes_section(view: LongView) -> Section:
    if not view.verdicts:
        return Section("AF episodes", [f"No verdict: {view.summary['reasons']['af_score']}."])
    facts = {
        "Episodes": str(len(view.episodes)),
        "Time called AF": duration(sum(round(e.end - e.start) for e in view.episodes)),
        "Verdicts that say AF": f"{sum(e.verdicts for e in view.episodes)} of {len(view.verdicts)}",
    }
    text = (
        "The rhythm is judged for atrial fibrillation (AF) every 15 s, over the last 30 s, so an "
        "episode's ends are good to about that. Movement and premature beats can pass for AF, "
        "above all in an episode of one or two verdicts. This is no diagnosis."
    )
    columns: list[str | Column] = [Column("mean score"), "verdicts"]
    table = listing("Episodes", view.episodes, columns, lambda e: [e.score, e.verdicts])
    return Section("AF episodes", [Facts(facts), text, *table])


def alerts_section(alerts: Sequence[Mapping[str, Any]]) -> Section:
    rows = [[clock(alert["time"]), alert["message"]] for alert in alerts]
    folded = len(rows) > MOST_UNFOLDED
    return Section(
        "Alerts", [Table("As the board raised them", ["time", "what"], rows, "", folded)]
    )


def variability_section(view: LongView) -> Section:
    found = variability_of(view.intervals)
    if found is None:
        return Section("Variability", [f"It needs {FEWEST_PAIRS} pairs of normal intervals."])
    facts = {
        "Normal intervals": f"{found.intervals} of {len(view.intervals)}",
        "Their mean": f"{found.mean:.0f} ms",
        "SDNN, whole recording": f"{found.sdnn:.0f} ms",
        "RMSSD, whole recording": f"{found.rmssd:.0f} ms",
        "pNN50": f"{found.pnn50:.1f} %",
    }
    text = (
        "A normal interval joins two good beats, neither premature, while there is a heart rate "
        "and no AF. SDNN is their standard deviation; here it takes in slow drift, which the value "
        "under Results does not. RMSSD is the root mean square of the step from one to the next, "
        "and pNN50 the share of steps over 50 ms."
    )
    caption = (
        "Poincaré plot: each normal interval against the next. SD1 is the spread across the "
        "diagonal, from beat to beat; SD2 is the slower spread along it."
    )
    figure = Figure(caption, partial(_draw_poincare, view.intervals, found), 4.2)
    return Section("Variability", [Facts(facts), text, figure])


def _draw_poincare(intervals: Series, found: Variability, figure: Any) -> None:
    earlier, later = successive_pairs(intervals)
    cloud, counts = figure.subplots(1, 2)
    margin = max(0.05 * np.ptp(earlier), _LEAST_MARGIN_MS)
    limits = (np.nanmin(intervals) - margin, np.nanmax(intervals) + margin)
    size, alpha = (2, 0.15) if len(earlier) > _DENSE_FROM else (3.5, 0.4)
    cloud.plot(earlier, later, "o", ms=size, mew=0, alpha=alpha, rasterized=True)
    cloud.plot(limits, limits, color=style.GREY, lw=0.6)
    for name, spread, across, colour in (
        ("SD1", found.sd1, -1, style.RED),
        ("SD2", found.sd2, 1, style.ORANGE),
    ):
        reach = np.array([-spread, spread]) / np.sqrt(2)
        label = f"{name} {spread:.0f} ms"
        cloud.plot(found.mean + across * reach, found.mean + reach, color=colour, lw=2, label=label)
    cloud.set(title="Poincaré plot", xlabel="interval, ms", ylabel="next interval, ms")
    cloud.set(xlim=limits, ylim=limits, aspect="equal")
    cloud.legend(loc="upper left")
    counts.hist(intervals[np.isfinite(intervals)], bins=50, range=limits)
    counts.set(title="Normal intervals", xlabel="interval, ms", ylabel="count", xlim=limits)
