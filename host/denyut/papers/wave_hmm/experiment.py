"""The experiment: AF from wave labels, over states, training shares and emission starts."""

import logging
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from denyut.errors import DenyutError, require
from denyut.models.scaling import Floats
from denyut.papers.ecg_cohort import AF, NORMAL, Cohort, Subject, load_cohorts
from denyut.papers.experiment import Request, percentages
from denyut.papers.wave_hmm import method
from denyut.papers.wave_hmm.method import Integers
from denyut.report.document import Block, Column, Figure, Report, Section, Table

Strips = dict[str, Integers]  # one stretch of a recording, by whose labels

_LABELS = ("published", "core's")
_STATES = (2, 3, 4, 5, 6)
_SHARES = (25, 50, 75)
_STARTS = ("uniform", "random")
_SEEDS = 5
_MOST_RECORDINGS = 200
_MOST_PEOPLE = 40  # of each class in one run
_FEWEST_PEOPLE = 4


def run(request: Request) -> Report:
    require("hmmlearn", "train")
    # Its prior makes the likelihood dip by a hair at the end, which hmmlearn reports each time.
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    seeds = request.seeds(2 if request.quick else _SEEDS)
    cohorts = load_cohorts(
        request, (NORMAL, AF), _MOST_PEOPLE if request.quick else _MOST_RECORDINGS
    )
    return Report(
        "AF from wave labels, with hidden Markov models",
        f"One strip of {method.LENGTH} samples a person, so nobody is on both sides. Mean and "
        f"standard deviation over {len(seeds)} seed(s) from {request.seed}; each draws the people, "
        "the split and the random start. Published, on other strips: 75.0, 76.25 and 87.5 % for "
        "the three shares, and 100 % at best.",
        [_section(cohort, seeds, request) for cohort in cohorts],
    )


def _strips(subject: Subject) -> Strips | None:
    """From the middle of the recording, by when the electrodes have settled."""
    middle = max(0, len(subject.samples) / 2 - 2 * method.LENGTH) / method.RATE
    if len(subject.samples) < method.LENGTH:
        return None
    marked = (method.peaks_and_valleys(subject.samples.astype(float)), subject.beats)
    strips = {}
    for name, beats in zip(_LABELS, marked, strict=True):
        strip = method.segments([beat for beat in beats if (beat["qrs_on"] or 0) > middle])
        if strip is None:
            return None
        strips[name] = strip
    return strips


def _people(cohort: Cohort, kind: int) -> list[Strips]:
    people = [next(filter(None, map(_strips, own)), None) for own in cohort.people_of(kind)]
    usable = [strips for strips in people if strips]
    if len(usable) < _FEWEST_PEOPLE:
        raise DenyutError(
            f"{cohort.name}: wave-hmm needs several seconds of beats from {_FEWEST_PEOPLE} "
            f"people or more in each class; add {cohort.classes[kind]} recordings"
        )
    return usable


def _class_size(classes: Sequence[Sequence[Strips]]) -> int:
    return min(_MOST_PEOPLE, *map(len, classes))


def _trial(
    classes: Sequence[Sequence[Strips]], labels: str, states: int, share: int, start: str, seed: int
) -> list[float]:
    random = np.random.default_rng(seed)
    size = _class_size(classes)
    drawn = [[own[i][labels] for i in random.permutation(len(own))[:size]] for own in classes]
    trained = round(size * share / 100)
    emissions = random if start == "random" else None
    models = [method.fit(strips[:trained], states, emissions) for strips in drawn]
    called = [method.classify(models, strip) for strips in drawn for strip in strips[trained:]]
    return percentages(np.repeat([0, 1], size - trained), called)


def _section(cohort: Cohort, seeds: Sequence[int], request: Request) -> Section:
    classes = [_people(cohort, kind) for kind in (0, 1)]
    states = (2, 4) if request.quick else _STATES
    cells = list(product(_LABELS, states, _SHARES, _STARTS))
    results = {
        cell: np.array([_trial(classes, *cell, seed) for seed in seeds])
        for cell in request.track(cells, f"{cohort.name}: fitting")
    }
    size = _class_size(classes)
    blocks: list[Block] = [
        f"{cohort.describe()} Each run takes {size} of each class, so a constant guess is right "
        "half of the time. The published labels come from peaks and valleys and always hold a P "
        "wave; the core's leave an absent one out.",
        _summary(cohort, results),
        Figure("Mean accuracy and its spread over seeds.", partial(_draw, results, states)),
        *(_grid(cohort, labels, results) for labels in _LABELS),
    ]
    return Section(f"Normal against AF: {cohort.name}", blocks)


def _summary(cohort: Cohort, results: dict[Any, Floats]) -> Table:
    rows = []
    for labels, share in product(_LABELS, _SHARES):
        own = np.array([v[:, 0] for cell, v in results.items() if cell[::2] == (labels, share)])
        rows.append([labels, share, own.mean(), own.std(), own.max()])
    columns = [Column(name, 1) for name in ("mean %", "SD", "best run %")]
    note = "Over all states, starts and seeds. The best run is chosen on its test strips: luck."
    return Table(
        f"Accuracy by share: {cohort.name}", ["labels", "training %", *columns], rows, note
    )


def _grid(cohort: Cohort, labels: str, results: dict[Any, Floats]) -> Table:
    rows = [
        [*cell[1:], *np.column_stack([values.mean(axis=0), values.std(axis=0)]).ravel()]
        for cell, values in results.items()
        if cell[0] == labels
    ]
    scores = [Column(f"{n} {unit}", 1) for n in ("acc", "sens", "spec") for unit in ("%", "SD")]
    columns: list[str | Column] = ["states", "training %", "emission start", *scores]
    return Table(f"The grid, {labels} labels: {cohort.name}", columns, rows)


def _draw(results: dict[Any, Floats], states: Sequence[int], figure: Any) -> None:
    panels = figure.subplots(1, len(_SHARES), sharey=True)
    for axes, share in zip(panels, _SHARES, strict=True):
        for place, (labels, start) in enumerate(product(_LABELS, _STARTS)):
            accuracy = np.array([results[labels, count, share, start][:, 0] for count in states])
            axes.errorbar(
                np.add(states, 0.1 * (place - 1.5)),
                accuracy.mean(axis=1),
                accuracy.std(axis=1),
                fmt="o",
                markersize=4,
                label=f"{labels} labels, {start} start",
            )
        axes.axhline(50, linestyle="--", color="grey")
        axes.set(title=f"{share} % for training", xlabel="states", xticks=states)
    panels[0].set(ylabel="accuracy, %", ylim=(20, 103))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
