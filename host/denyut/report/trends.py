"""The sections on how a long recording went: its trends, and the time that was not measured."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from denyut.analysis.oxygen import LOW_PERCENT
from denyut.analysis.timeline import Series, Stretch
from denyut.report import style
from denyut.report.document import (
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

_TICKS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_MOST_TICKS = 12
_LEAST_SPAN = 10  # of an axis, so that a steady value is not drawn as a storm


def trends_section(view: LongView) -> Section:
    timeline = view.timeline
    panels = [
        (title, values, colour)
        for title, values, colour in (
            ("Heart rate, bpm", timeline.heart_rate, style.INK),
            (spo2_label(view.summary) + ", %", timeline.spo2, style.BLUE),
            ("Breaths a minute", timeline.breaths, style.GREEN),
        )
        if np.isfinite(values).any()
    ]
    if not panels:
        return Section("Trends", ["Nothing was measured."])
    caption = "One reading a second, by time from the start. Grey is time with no heart rate."
    rows = [
        [title, duration(np.isfinite(values).sum()), *np.nanpercentile(values, [5, 50, 95])]
        for title, values, _ in panels
    ]
    quantiles = (Column(name, 1) for name in ("5th percentile", "median", "95th percentile"))
    return Section(
        "Trends",
        [
            Figure(caption, partial(_draw, view, panels), 0.6 + 1.7 * len(panels)),
            Table("Spread of the readings", ["reading", "measured for", *quantiles], rows),
        ],
    )


def _draw(view: LongView, panels: list[tuple[str, Series, str]], figure: Any) -> None:
    plots = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (title, values, colour) in zip(plots, panels, strict=True):
        _shade(axes, view.unmeasured, 0, 1, color=style.PALE, zorder=0)
        axes.plot(0.5 + np.arange(len(values)), values, color=colour, lw=0.7, rasterized=True)
        low, high = np.nanmin(values), np.nanmax(values)
        margin = max(_LEAST_SPAN - (high - low), 0.2 * (high - low)) / 2
        axes.set(title=title, ylim=(low - margin, high + margin))
        axes.xaxis.grid(False)  # its lines would pass for time not measured
        axes.yaxis.get_major_locator().set_params(integer=True, nbins=5, steps=[1, 2, 5, 10])
        if values is view.timeline.heart_rate and view.episodes:
            _shade(axes, view.episodes, 0.95, 0.05, color=style.ORANGE, label="called AF")
        if values is view.timeline.spo2:
            axes.axhline(LOW_PERCENT, color=style.RED, lw=0.8, ls="--")
            axes.set_ylim(min(low, LOW_PERCENT) - 2, 101)
            if view.dips:
                _shade(axes, view.dips, 0, 0.05, color=style.RED, label="dip")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), borderpad=0)
    _label_time(plots[-1], len(view.timeline.heart_rate))


def _shade(axes: Any, spans: Sequence[Any], bottom: float, height: float, **look: Any) -> None:
    """`bottom` and `height` are shares of the plot's."""
    ranges = [(span.start, span.end - span.start) for span in spans]
    across = axes.get_xaxis_transform()
    axes.broken_barh(ranges, (bottom, height), transform=across, lw=0.3, rasterized=True, **look)


def _label_time(axes: Any, seconds: int) -> None:
    fitting = (step for step in _TICKS_S if seconds <= _MOST_TICKS * step)
    step = next(fitting, _TICKS_S[-1] * (1 + seconds // (_MOST_TICKS * _TICKS_S[-1])))
    ticks = range(0, seconds + 1, step)
    if step < 60:
        axes.set_xticks(ticks)
    else:
        axes.set_xticks(ticks, [clock(tick).removesuffix(":00") for tick in ticks])
    axes.set(xlabel="seconds" if step < 60 else "hours:minutes", xlim=(0, seconds))


def unmeasured_section(view: LongView) -> Section:
    whole = max(len(view.timeline.heart_rate), 1)
    lost: Counter[str] = Counter()
    for start, end, why in view.unmeasured:
        lost[why] += round(end - start)
    total = sum(lost.values())
    blocks: list[Block] = [Facts({"No heart rate": f"{duration(total)}, {percent(total / whole)}"})]
    if lost:
        rows = [[why, duration(time), 100 * time / whole] for why, time in lost.most_common()]
        blocks.append(Table("By cause", ["why", "time", Column("% of the recording", 1)], rows))
    return Section("Time not measured", [*blocks, *stretches_table(view.unmeasured)])


def stretches_table(stretches: Sequence[Stretch]) -> list[Block]:
    return listing("Stretches with no rate", stretches, ["why"], lambda stretch: [stretch.why])
