"""The sections on a recording's beats: their points, and those that were rejected."""

from collections import Counter, defaultdict
from functools import partial
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from denyut.analysis.pulse import ECG_POINTS, MARKS, POINTS, Pulse, Trace
from denyut.report import waves
from denyut.report.document import Block, Column, Figure, Section, Table
from denyut.report.stages import describe_span
from denyut.report.view import View

_CYCLES_SHOWN = 8
_CYCLES_LISTED = 500
_NEIGHBOUR_S = 2  # a beat whose peak is this far outside a plot can still reach into it


def points_section(view: View, trace: Trace) -> Section:
    pulses = view.within(trace, _NEIGHBOUR_S)
    caption = f"The stage “{trace.marked}” {describe_span(trace)}. Rejected cycles are shaded."
    figure = Figure(caption, partial(_draw_points, trace, pulses), 3.2)
    return Section("Marked points", [figure, _how_found(view)])


def _how_found(view: View) -> Table:
    ecg = view.signal == "ecg"
    marks = MARKS[:1] if ecg else MARKS
    rows = []
    for name in ECG_POINTS if ecg else POINTS:
        counts = Counter(p.points[name].mark if name in p.points else None for p in view.pulses)
        rows.append([waves.LOOKS[name][0], *(counts[mark] for mark in (*marks, None))])
    note = (
        "A measured point is a turn of the wave. An inflection is a bend where the wave does not "
        "turn. An estimated point is placed by rule, and says nothing about this pulse."
    )
    title = f"How the points of all {len(view.pulses)} beats were found"
    return Table(title, ["point", *marks, "absent"], rows, "" if ecg else note)


def _draw_points(trace: Trace, pulses: list[Pulse], figure: Any) -> None:
    axes = figure.subplots()
    waves.draw_marked(axes, trace, pulses)
    axes.set_xlabel("seconds")
    waves.add_legend(figure, pulses)


def rejections_section(view: View) -> Section:
    rejected = [pulse for pulse in view.pulses if pulse.rejected]
    if not rejected:
        return Section("Rejected cycles", [f"None of the {len(view.pulses)} beats was rejected."])
    by_reason = defaultdict(list)
    for pulse in rejected:
        by_reason[str(pulse.rejected)].append(pulse)
    counts = [[why, len(own), 100 * len(own) / len(view.pulses)] for why, own in by_reason.items()]
    shown = [
        (str(pulse.rejected), view.trace(*waves.surroundings(pulse)), pulse)
        for pulse in _examples(list(by_reason.values()))
    ]
    listed = [[pulse.time("peak"), pulse.rejected] for pulse in rejected[:_CYCLES_LISTED]]
    blocks: list[Block] = [
        "A rejected cycle keeps its points, but is left out of the features below.",
        Table("Why", ["reason", "beats", Column("% of all", 1)], counts),
        Figure(
            f"Rejected cycles among their neighbours: {len(shown)} of {len(rejected)}.",
            partial(waves.draw_cycles, shown),
            waves.cycles_height(len(shown)),
        ),
        Table(
            "Rejected cycles by time",
            ["peak, s", "reason"],
            listed,
            f"The first {len(listed)} of {len(rejected)}." if len(listed) < len(rejected) else "",
            detail=True,
        ),
    ]
    return Section("Rejected cycles", blocks)


def _examples(groups: list[list[Pulse]]) -> list[Pulse]:
    """Some of each reason, spread over the recording."""
    count = -(-_CYCLES_SHOWN // len(groups))
    spread = [
        [group[at] for at in np.unique(np.linspace(0, len(group) - 1, count).astype(int))]
        for group in groups
    ]
    in_turn = [pulse for pulse in chain(*zip_longest(*spread)) if pulse]
    return sorted(in_turn[:_CYCLES_SHOWN], key=lambda pulse: pulse.time("peak"))
