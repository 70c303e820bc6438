"""The experiment: the faults that validation finds, what correction mends, and the true error."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import PurePath
from typing import Any, cast

from denyut.analysis.pulse import MARKS, POINTS, Point, Pulse
from denyut.errors import DenyutError
from denyut.papers.experiment import Request
from denyut.papers.gradient_points import marks
from denyut.papers.gradient_points.method import CUT_SHORT, OUT_OF_ORDER, CorrectedRun
from denyut.papers.ppg_cohort import Cohort, Subject, load_cohort
from denyut.report.agreement import agreement_section
from denyut.report.document import Block, Column, Figure, Report, Section, Table
from denyut.report.waves import cycles_height, draw_cycles

_SECONDS = 60  # of each recording, as published
_QUICK_SECONDS = 15
_PUBLISHED_FAULTS = {"onset": 32, "peak": 0, "notch": 58, "diastolic": 26}  # % of recordings
_PUBLISHED_IN_ORDER = {"before": 70, "after": 100}
_FAILURES_SHOWN = 8


def run(request: Request) -> Report:
    seconds = _QUICK_SECONDS if request.quick else _SECONDS
    marked: dict[str, marks.Marks] = {}
    for source in request.sources:
        marked |= marks.read_marks(source)
    cohort = load_cohort(request, "gradient-points", seconds=seconds)
    recordings = [_runs(subject) for subject in cohort.subjects]
    cycled = [runs for runs in recordings if any(each.faults for each in runs)]
    if not cycled:
        raise DenyutError(
            "gradient-points found no whole cycle; check the sample rate and the signal"
        )
    faults: list[Block] = [
        f"{len(cycled)} recordings hold a whole cycle, from one systolic peak to the next.",
        _fault_table(cycled),
        _order_table(cycled),
        _mark_table(cohort),
        *_failures(cohort),
    ]
    return Report(
        "The pulse's four points by gradient",
        f"{cohort.describe()} At most the first {seconds} s of each.",
        [
            Section("Validation and correction", faults),
            _marks_section(cohort, marked),
            agreement_section(cohort.comparison(), "gradient-points"),
        ],
    )


def _runs(subject: Subject) -> list[CorrectedRun]:
    return cast(list[CorrectedRun], subject.runs)


def _uncorrected(runs: Sequence[CorrectedRun]) -> list[Pulse]:
    return [pulse for run in runs for pulse in run.uncorrected]


def _percent(flags: Sequence[bool]) -> float | None:
    return 100 * sum(flags) / len(flags) if flags else None


def _fault_table(recordings: list[list[CorrectedRun]]) -> Table:
    before = [[span for run in runs for span in run.faults] for runs in recordings]
    after = [[span for run in runs for span in run.faults_left] for runs in recordings]
    rows = [
        [
            point,
            *(_percent([point in s for spans in side for s in spans]) for side in (before, after)),
            *(_percent([any(point in s for s in ss) for ss in side]) for side in (before, after)),
            _PUBLISHED_FAULTS[point],
        ]
        for point in POINTS
    ]
    shares = [f"{unit} {when}" for unit in ("cycles", "recordings") for when in ("before", "after")]
    return Table(
        "Faults before and after correction, %",
        ["point", *(Column(name, 1) for name in shares), "published recordings before"],
        rows,
        "A point is at fault if its cycle lacks it, has two, or has it out of order. A systolic "
        "peak is at fault if the next one comes after less than 2/3 or more than 3/2 of the "
        "median cycle. One faulty cycle counts against its recording. The published figures are "
        "of other recordings.",
    )


def _order_table(recordings: list[list[CorrectedRun]]) -> Table:
    sides = {
        "before": [_uncorrected(runs) for runs in recordings],
        "after": [[pulse for run in runs for pulse in run.pulses] for runs in recordings],
    }
    rows = []
    for when, side in sides.items():
        valid = [[not p.rejected for p in pulses if p.rejected != CUT_SHORT] for pulses in side]
        cycles = _percent([flag for flags in valid for flag in flags])
        whole = _percent([all(flags) for flags in valid if flags])
        rows.append([when, cycles, whole, _PUBLISHED_IN_ORDER[when]])
    return Table(
        "Valid order, %",
        ["correction", Column("cycles", 1), Column("recordings", 1), "published recordings"],
        rows,
        "Order says nothing of accuracy: an estimated point is in order by construction.",
    )


def _mark_table(cohort: Cohort) -> Table:
    rows = []
    for point in POINTS:
        found = [p.points[point] for pulses in cohort.pulses for p in pulses if point in p.points]
        rows.append([point, *(_percent([each.mark == mark for each in found]) for mark in MARKS)])
    return Table("How each point was found, %", ["point", *(Column(m, 1) for m in MARKS)], rows)


def _failures(cohort: Cohort) -> list[Figure]:
    failing = [
        (subject.example.name, run.trace, pulse)
        for subject in cohort.subjects
        for run in subject.runs
        for pulse in run.pulses
        if pulse.rejected == OUT_OF_ORDER
    ]
    shown = failing[:_FAILURES_SHOWN]
    caption = f"Cycles that still fail after correction: {len(shown)} of {len(failing)}."
    return (
        [Figure(caption, partial(draw_cycles, shown), cycles_height(len(shown)))] if shown else []
    )


def _marks_section(cohort: Cohort, marked: dict[str, marks.Marks]) -> Section:
    title = "Against the experts' marks"
    beats, scored = [], defaultdict(list)
    for subject in cohort.subjects:
        pipelines = {
            "B before correction": _uncorrected(_runs(subject)),
            "B after correction": subject.pulses,
            "streaming core": subject.core,
        }
        rows = marked.get(PurePath(subject.example.name).stem, [])
        for beat in marks.marked_beats(rows, subject.fs):
            if beat[0]["peak"] < subject.seconds:
                beats.append(beat)
                for name, pulses in pipelines.items():
                    scored[name].append(marks.answers(beat, pulses))
    if not beats:
        text = (
            f"These recordings have no marks. Put a {marks.FILE} beside them, with the columns "
            "segment, on, sp and dn in samples, to score the points against it."
        )
        return Section(title, [text])
    return Section(
        title,
        [
            f"{len(beats)} marked beats. The truth is the mean of the raters' marks. The core "
            "was developed with PPG-BP's marks in view, and gradient-points was not.",
            _error_table(beats, scored),
            _notch_table(scored),
            Figure("The share of marks met within each error.", partial(_draw_errors, scored)),
        ],
    )


def _error_table(beats: list[marks.Marks], scored: dict[str, list[Any]]) -> Table:
    points = marks.MARKED
    rows = [
        [name, *(value for point in points for value in marks.found_and_error(answers, point))]
        for name, answers in scored.items()
    ]
    raters = [value for p in points for value in (None, marks.between_raters_ms(beats, p))]
    columns = [Column(f"{point} {what}", 1) for point in points for what in ("found %", "ms")]
    return Table(
        "Mean absolute error", ["pipeline", *columns], [*rows, ["between raters", *raters]]
    )


def _notch_table(scored: dict[str, list[dict[str, Point | None]]]) -> Table:
    rows = []
    for name, answers in scored.items():
        notches = [notch for beat in answers if (notch := beat.get("notch"))]
        for mark, count in Counter(notch.mark for notch in notches).most_common():
            errors = [notch.time for notch in notches if notch.mark == mark]
            rows.append([name, mark, count, marks.mean_size_ms(errors)])
    columns: list[str | Column] = ["pipeline", "found as", "notches", Column("ms", 1)]
    return Table("The notch's error, by how it was found", columns, rows)


def _draw_errors(scored: dict[str, list[dict[str, Point | None]]], figure: Any) -> None:
    plots = figure.subplots(1, len(marks.MARKED), sharey=True)
    limits_ms = range(61)
    for axes, point in zip(plots, marks.MARKED, strict=True):
        for (name, answers), line in zip(scored.items(), ("-", "--", "-"), strict=True):
            asked = [beat[point] for beat in answers if point in beat]
            errors = [1000 * abs(answer.time) if answer else float("inf") for answer in asked]
            shares = [_percent([error <= limit for error in errors]) for limit in limits_ms]
            axes.plot(limits_ms, shares, line, linewidth=1.6, label=name)
        axes.set(title=point, xlabel="error, ms", ylim=(0, 101))
    plots[0].set(ylabel="% of marks")
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
