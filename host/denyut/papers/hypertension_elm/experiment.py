"""The experiment: hypertension from five pulse features, over feature sets and hidden sizes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from denyut.analysis.pulse import SHAPE_FEATURES, Pulse
from denyut.errors import DenyutError
from denyut.models.metrics import auc
from denyut.models.scaling import Floats
from denyut.papers.experiment import Request, Splits, percentages
from denyut.papers.hypertension_elm import elm, method
from denyut.papers.hypertension_elm.method import FEATURE_SETS
from denyut.papers.parameters import parse, share_out
from denyut.papers.ppg_cohort import Cohort, load_cohort
from denyut.report import style
from denyut.report.agreement import agreement_section
from denyut.report.document import Column, Figure, Report, Section, Table
from denyut.report.evaluation import classification_section
from denyut.training.datasets.folds import Indices, folds_by_person

_HIDDEN = (10, 50, 100, 500, 1000, 1500)
_PUBLISHED_BEST = 1000
_QUICK_HIDDEN = _HIDDEN[:3]
_TRAINING_SHARE = 0.7
_FOLDS = 5
_UNITS = [100 if name.startswith("width") else 1 for name in SHAPE_FEATURES]  # samples at 100 Hz


@dataclass(frozen=True, eq=False)
class Beats:
    """One row a beat, in the order of the recordings."""

    features: Floats
    recording: Indices
    positive: NDArray[np.bool_]

    @classmethod
    def of(cls, recordings: Sequence[Sequence[Pulse]], positive: Floats) -> "Beats":
        kept = [
            (i, p.shape) for i, pulses in enumerate(recordings) for p in pulses if not p.rejected
        ]
        owner = np.array([index for index, _ in kept], int)
        features = np.array([[shape[name] for name in SHAPE_FEATURES] for _, shape in kept])
        return cls(
            features.reshape(-1, len(SHAPE_FEATURES)) * _UNITS, owner, positive[owner].astype(bool)
        )

    def within(self, folds: Splits) -> Splits:
        """Folds of recordings as folds of their beats."""
        rows = [[np.flatnonzero(np.isin(self.recording, side)) for side in fold] for fold in folds]
        return [(train, test) for train, test in rows if len(train) and len(test)]

    def by_recording(self, outputs: Floats, count: int) -> Floats:
        """The mean score of each recording's beats, in 0..1; NaN for one with no beat."""
        total = np.bincount(self.recording, np.clip((outputs + 1) / 2, 0, 1), count)
        beats = np.bincount(self.recording, minlength=count)
        return total / np.where(beats, beats, np.nan)


class Model(NamedTuple):
    features: str
    hidden: int
    seed: int
    parameters: elm.Parameters


class Trial(NamedTuple):
    outputs: Floats  # for each beat, from the fit that held it out; NaN if none did
    training_accuracy: float
    training_s: float
    testing_s: float


def run(request: Request) -> Report:
    pipeline, learner = share_out(request.settings, method.Parameters, elm.Parameters)
    parameters = parse(elm.Parameters, learner)
    cohort = load_cohort(
        replace(request, settings=pipeline), "hypertension-elm", labels=("hypertension",)
    )
    truth = cohort.label("hypertension")
    beats = Beats.of(cohort.pulses, truth)
    for positive, name in enumerate(("normal", "hypertensive")):
        if len(set(cohort.people[beats.recording[beats.positive == positive]])) < 2:
            raise DenyutError(
                f"hypertension-elm needs beats from two {name} people or more; add recordings "
                "(it drops the first second of each, so very short ones give no beat)"
            )
    folds = list(folds_by_person(cohort.people, _FOLDS, request.seed, truth))
    sizes = _QUICK_HIDDEN if request.quick else _HIDDEN
    seeds = request.seeds()
    rows = []
    for name, hidden in request.track(product(FEATURE_SETS, sizes), "Fitting the grid"):
        models = [Model(name, hidden, seed, parameters) for seed in seeds]
        rows.append([name, hidden, *np.mean([_cell(beats, folds, truth, m) for m in models], 0)])
    chosen = Model("both", min(_PUBLISHED_BEST, sizes[-1]), request.seed, parameters)
    return Report(
        "Hypertension from five pulse features",
        f"{cohort.describe()} {len(beats.positive)} beats, {100 * beats.positive.mean():.0f} % of "
        f"them hypertensive. {parameters.activation.capitalize()} units on {parameters.inputs} "
        f"inputs. Seed {request.seed}. Random layers in each cell: {len(seeds)}.",
        [
            _grid_section(rows),
            _chosen_section(cohort, beats, folds, chosen, request),
            agreement_section(cohort.comparison(), "hypertension-elm"),
        ],
    )


def thesis_split(positive: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """The first 70 % of each class's beats train, and the rest test."""
    classes = [np.flatnonzero(positive == value) for value in (False, True)]
    train, test = zip(*(np.split(c, [int(_TRAINING_SHARE * len(c))]) for c in classes), strict=True)
    return np.concatenate(train), np.concatenate(test)


def _trial(beats: Beats, splits: Splits, model: Model) -> Trial:
    features = beats.features[
        :, [SHAPE_FEATURES.index(name) for name in FEATURE_SETS[model.features]]
    ]
    outputs, measures = np.full(len(features), np.nan), np.zeros(3)
    for train, test in splits:
        known, positive = features[train], beats.positive[train]
        began = time.perf_counter()
        machine = elm.PublishedElm(known, positive, model.hidden, model.seed, model.parameters)
        fitted = time.perf_counter()
        outputs[test] = machine(features[test])
        tested = time.perf_counter()
        if len(splits) == 1:
            accuracy = np.mean((machine(known) > 0) == positive)
            measures = np.array([accuracy, fitted - began, tested - fitted])
    return Trial(outputs, *measures)


def _tested(beats: Beats, outputs: Floats) -> list[float]:
    tested = np.isfinite(outputs)
    return percentages(beats.positive[tested], outputs[tested] > 0)


def _auc(truth: Floats, scores: Floats) -> float:
    answered = np.isfinite(scores)
    return auc(truth[answered], scores[answered])


def _cell(beats: Beats, folds: Splits, truth: Floats, model: Model) -> list[float]:
    ordered = _trial(beats, [thesis_split(beats.positive)], model)
    held_out = _trial(beats, beats.within(folds), model).outputs
    scores = beats.by_recording(held_out, len(truth))
    return [
        100 * ordered.training_accuracy,
        *_tested(beats, ordered.outputs),
        *_tested(beats, held_out),
        _auc(truth, scores),
        ordered.training_s,
        1000 * ordered.testing_s,
    ]


def _grid_section(rows: list[list[Any]]) -> Section:
    shares = [f"{split} {s} %" for split in ("70/30", "person") for s in ("acc", "sens", "spec")]
    columns: list[str | Column] = ["features", "units"]
    columns += [Column(name, 1) for name in ("70/30 train %", *shares)]
    columns += [Column("person AUC", 2), Column("train s", 2), Column("test ms", 0)]
    note = (
        "Accuracy, sensitivity and specificity count beats; AUC ranks recordings. Both classes "
        "weigh the same in training. 70/30 is the thesis's split: the first 70 % of each class's "
        f"beats train, and the times are this computer's for that split. Person: {_FOLDS} folds "
        "that never split a person. Published best, on other data: both sets, 1000 units, "
        "89.7 % in training and 75.7, 78.9 and 72.6 % in test."
    )
    table = Table("Feature sets and hidden sizes", columns, rows, note)
    caption = "What a larger hidden layer gains on its training beats, and on held-out ones."
    return Section("The grid", [table, Figure(caption, partial(_draw_grid, table))])


def _draw_grid(table: Table, figure: Any) -> None:
    rows = table.to_json()["rows"]
    panels = {
        "70/30 train %": "Accuracy in training, %",
        "70/30 acc %": "In the 70/30 test, %",
        "person acc %": "By person, %",
        "person AUC": "AUC by person",
    }
    plots = figure.subplots(1, len(panels), sharex=True)
    for axes, (column, title) in zip(plots, panels.items(), strict=True):
        for name in FEATURE_SETS:
            own = [row for row in rows if row["features"] == name]
            axes.plot([r["units"] for r in own], [r[column] for r in own], "o-", ms=4, label=name)
        axes.set(title=title, xlabel="hidden units", xscale="log")
        axes.xaxis.set_major_formatter("{x:g}")
    for axes in plots[1:3]:
        axes.sharey(plots[0])
    plots[0].autoscale()
    plots[-1].axhline(0.5, linestyle="--", color=style.GREY)
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _chosen_section(
    cohort: Cohort, beats: Beats, folds: Splits, model: Model, request: Request
) -> Section:
    """The cell that the thesis chose, so that no choice is made on this data."""
    truth = cohort.label("hypertension")
    core = Beats.of(cohort.core_pulses, truth)
    shuffled = list(folds_by_person(np.arange(len(beats.positive)), _FOLDS, request.seed))
    variants = {
        "model": (beats, beats.within(folds)),
        "core's features": (core, core.within(folds)),
        "shuffled": (beats, shuffled),
    }
    scores = {
        name: rows.by_recording(_trial(rows, splits, model).outputs, len(truth))
        for name, (rows, splits) in request.track(variants.items(), "Scoring the chosen model")
    }
    leaky = scores.pop("shuffled")
    held_out = cohort.held_out("hypertension", folds, scores.pop("model"), scores)
    section = classification_section(f"Both sets, {model.hidden} units, by person", held_out)
    warning = (
        "With beats shuffled between the folds, so that each person is on both sides, the same "
        f"model reaches an AUC of {_auc(truth, leaky):.3f}. Whatever that adds "
        "comes from recognising people, and is lost on a new person."
    )
    return Section(section.title, [*section.blocks, warning])
