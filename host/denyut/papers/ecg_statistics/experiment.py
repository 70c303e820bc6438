"""The experiment: ECG class from statistics and Hjorth parameters, by segment and by person."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from denyut.errors import DenyutError
from denyut.models.metrics import decision_scores, interval_by_person
from denyut.papers.ecg_statistics.method import HJORTH, PRINTED, features
from denyut.papers.ecg_study import AF, HEART_FAILURE, NORMAL, Study, Subject, load_studies
from denyut.papers.experiment import Request
from denyut.report.classes import confusion_table, roc_figure
from denyut.report.document import Block, Column, Report, Section, Table
from denyut.tables.design.ecg import RATE
from denyut.training.datasets.folds import folds_by_person

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

CLASSIFIERS: dict[str, Callable[[], Any]] = {
    "linear SVM": partial(SVC, kernel="linear"),
    "polynomial SVM": partial(SVC, kernel="poly", coef0=1),
    "RBF SVM": partial(SVC, kernel="rbf"),
    **{f"{k}-NN": partial(KNeighborsClassifier, k) for k in (1, 3, 5)},
}
PAIRS = {
    f"{first}, {second}": (first, f"printed_{second}")
    for first, second in product(("skewness", "kurtosis", "entropy"), ("mobility", "complexity"))
}
_SPLITS = ("segment", "person")
_FOLDS = (5, 10)
_SHOWN = ("RBF SVM", 10)  # fixed beforehand, so that no choice is made on the scores
_PUBLISHED_SEGMENTS = 50
_MOST_SEGMENTS = 500
_FEWEST_PEOPLE = 3
_PEOPLE_FOR_A_CLAIM = 10


@dataclass(frozen=True, eq=False)
class Segments:
    published: list[dict[str, float]]  # each one's features, in floating point from the raw lead
    core: list[dict[str, float]]
    truth: Integers
    people: NDArray[np.str_]
    seed: int

    def held_out(
        self, names: Sequence[str], classifier: str, split: str, folds: int, core: bool = False
    ) -> tuple[Integers, Floats]:
        """Each segment's class, and its score for each class, from the fit that held it out."""
        rows = np.array(
            [[row[n] for n in names] for row in (self.core if core else self.published)]
        )
        groups = self.people if split == "person" else np.arange(len(rows))
        called = np.zeros(len(rows), np.intp)
        scores = np.zeros((len(rows), self.truth.max() + 1))
        for train, test in folds_by_person(groups, folds, self.seed, self.truth):
            scaled = StandardScaler().fit(rows[train]).transform(rows)
            model = CLASSIFIERS[classifier]().fit(scaled[train], self.truth[train])
            if isinstance(model, SVC):
                margin = model.decision_function(scaled[test])
                own = margin if margin.ndim == 2 else np.column_stack([-margin, margin])
            else:
                own = model.predict_proba(scaled[test])
            scores[np.ix_(test, model.classes_)] = own
            called[test] = model.classes_[own.argmax(axis=1)]
        return called, scores

    def percentages(self, *trial: Any, core: bool = False) -> list[float]:
        """Accuracy, sensitivity and specificity: of the second class, or the mean of three."""
        called = self.held_out(*trial, core=core)[0]  # type: ignore[misc]
        classes = range(3) if self.truth.max() == 2 else [1]
        each = [decision_scores(self.truth == kind, called == kind) for kind in classes]
        rates = [np.mean([one[name] for one in each]) for name in ("sensitivity", "specificity")]
        return [100 * float(share) for share in (np.mean(called == self.truth), *rates)]


def run(request: Request) -> Report:
    most = _PUBLISHED_SEGMENTS if request.quick else _MOST_SEGMENTS
    seeds = range(request.seed, request.seed + (request.repeats or 1))
    sections = []
    for study in load_studies(request, (NORMAL, AF, HEART_FAILURE), most):
        sections += _sections(study, [draw(study, seed) for seed in seeds], request)
    return Report(
        "ECG class from statistics and Hjorth parameters",
        f"Segments of 2.048 s at {RATE} Hz, with features standardised within each fold. Seed "
        f"{request.seed}; tables are the mean of {len(seeds)} draw(s) of segments and folds. "
        "Published, on other segments: 100 % with all eight features, and with skewness and "
        "complexity alone.",
        sections,
    )


def draw(study: Study, seed: int) -> Segments:
    """As many segments of each class, shared out evenly among its people."""
    random = np.random.default_rng(seed)
    classes = [
        [windows for person in study.people_of(kind) if (windows := list(_windows(person)))]
        for kind in range(len(study.classes))
    ]
    for name, people in zip(study.classes, classes, strict=True):
        if len(people) < _FEWEST_PEOPLE or sum(map(len, people)) < max(_FOLDS):
            raise DenyutError(
                f"{study.name}: ecg-statistics needs {max(_FOLDS)} segments of 2 s from "
                f"{_FEWEST_PEOPLE} people or more in each class; add {name} recordings"
            )
    count = max(_PUBLISHED_SEGMENTS, min(map(len, classes)))
    count = min(count, *(sum(map(len, people)) for people in classes))
    chosen = []
    for people in classes:
        # A person's n-th segment is taken only once everyone has given n - 1.
        turns = np.concatenate([random.permutation(len(p)) + random.random() for p in people])
        pool = [window for person in people for window in person]
        chosen += [pool[i] for i in np.argsort(turns)[:count]]
    return Segments(
        [features(_samples(subject, window)) for subject, window in chosen],
        [window for _, window in chosen],
        np.array([subject.kind for subject, _ in chosen]),
        np.array([subject.person for subject, _ in chosen]),
        seed,
    )


def _windows(person: Sequence[Subject]) -> Iterator[tuple[Subject, dict[str, Any]]]:
    for subject in person:
        for window in subject.windows:
            if np.diff(_samples(subject, window), 2).any():
                yield subject, window


def _samples(subject: Subject, window: dict[str, Any]) -> Floats:
    first = round(window["time"] * RATE)
    return subject.samples[first : first + round(window["seconds"] * RATE)].astype(float)


def _sections(study: Study, draws: Sequence[Segments], request: Request) -> list[Section]:
    def mean(*trial: Any, core: bool = False) -> Floats:
        return np.mean([segments.percentages(*trial, core=core) for segments in draws], axis=0)

    def grid(rows: Sequence[Any], what: str) -> Any:
        return request.track(rows, f"{study.name}: {what}")

    classifier, folds = _SHOWN
    fold_counts = _FOLDS[:1] if request.quick else _FOLDS
    full = [
        [name, count, *(value for split in _SPLITS for value in mean(PRINTED, name, split, count))]
        for name, count in grid(list(product(CLASSIFIERS, fold_counts)), "all features")
    ]
    pairs = [
        [pair, split, count, *(mean(PAIRS[pair], name, split, count)[0] for name in CLASSIFIERS)]
        for pair, split, count in grid(list(product(PAIRS, _SPLITS, fold_counts)), "pairs")
    ]
    variants = [
        [source, form, *(mean(names, classifier, split, folds, core=core)[0] for split in _SPLITS)]
        for source, core in (("float, raw lead", False), ("core, clean lead", True))
        for form, names in (("as printed", PRINTED), ("Hjorth's", HJORTH))
    ]
    scores = [Column(f"{s} {name} %", 1) for s in _SPLITS for name in ("acc", "sens", "spec")]
    blocks: list[Block] = [
        _introduction(study, draws[0]),
        Table(
            f"All eight features: {study.name}",
            ["classifier", "folds", *scores],
            full,
            "Segment: folds as published, with a person's segments on both sides. Person: folds "
            "that never split a person. Sensitivity and specificity are "
            + (
                "the mean over the classes."
                if len(study.classes) > 2
                else f"for {study.classes[1]}."
            ),
        ),
        Table(
            f"Accuracy of the six pairs, %: {study.name}",
            ["features", "folds by", "folds", *(Column(name, 1) for name in CLASSIFIERS)],
            pairs,
        ),
        Table(
            f"Accuracy by source and definition, %: {study.name}",
            ["features", "mobility and complexity", *(Column(f"by {s}", 1) for s in _SPLITS)],
            variants,
            f"All eight features, {classifier}, {folds} folds. The core's are in fixed point.",
        ),
    ]
    blocks += [block for split in _SPLITS for block in _errors(study, draws[0], split)]
    return [Section(f"Classes {', '.join(study.classes)}: {study.name}", blocks)]


def _introduction(study: Study, segments: Segments) -> str:
    text = (
        f"{study.describe()} {len(segments.truth) // len(study.classes)} segments of each class, "
        f"so a constant guess is right {100 / len(study.classes):.0f} % of the time."
    )
    for kind, name in enumerate(study.classes):
        if (people := len(study.people_of(kind))) < _PEOPLE_FOR_A_CLAIM:
            text += f" {people} people in the class {name} support no claim about it."
    return text


def _errors(study: Study, segments: Segments, split: str) -> list[Block]:
    classifier, folds = _SHOWN
    called, scores = segments.held_out(PRINTED, classifier, split, folds)
    right = called == segments.truth
    low, high = interval_by_person(lambda rows: right[rows].mean(), segments.people, segments.seed)
    kinds = range(3) if len(study.classes) == 3 else [1]
    curves = {study.classes[kind]: (segments.truth == kind, scores[:, kind]) for kind in kinds}
    return [
        confusion_table(
            f"{classifier} by {split}: {study.name}", segments.truth, called, study.classes
        ),
        f"All eight features, {folds} folds by {split}, first draw: {100 * right.mean():.1f} % "
        f"right; the 95 % interval over people is {100 * low:.0f} to {100 * high:.0f} %.",
        roc_figure(f"{classifier}, folds by {split}: each class against the rest.", curves),
    ]
