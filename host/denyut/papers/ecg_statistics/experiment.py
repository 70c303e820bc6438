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
from denyut.models.metrics import interval_by_person
from denyut.models.scaling import Floats
from denyut.papers.ecg_cohort import AF, HEART_FAILURE, NORMAL, Cohort, Subject, load_cohorts
from denyut.papers.ecg_statistics.method import HJORTH, PRINTED, features
from denyut.papers.experiment import Request, percentages
from denyut.report.classes import confusion_table, roc_figure
from denyut.report.document import Block, Column, Report, Section, Table
from denyut.tables.design.ecg import RATE
from denyut.training.datasets.folds import Indices, folds_by_person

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
    truth: Indices
    people: NDArray[np.str_]
    seed: int

    def held_out(
        self, names: Sequence[str], classifier: str, split: str, folds: int, core: bool = False
    ) -> tuple[Indices, Floats]:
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
        each = [percentages(self.truth == kind, called == kind) for kind in classes]
        return [100 * float(np.mean(called == self.truth)), *np.mean(each, axis=0)[1:]]


def run(request: Request) -> Report:
    most = _PUBLISHED_SEGMENTS if request.quick else _MOST_SEGMENTS
    seeds = request.seeds()
    sections = []
    for cohort in load_cohorts(request, (NORMAL, AF, HEART_FAILURE), most):
        sections += _sections(cohort, [draw(cohort, seed) for seed in seeds], request)
    return Report(
        "ECG class from statistics and Hjorth parameters",
        f"Segments of 2.048 s at {RATE} Hz, with features standardised within each fold. Seed "
        f"{request.seed}; tables are the mean of {len(seeds)} draw(s) of segments and folds. "
        "Published, on other segments: 100 % with all eight features, and with skewness and "
        "complexity alone.",
        sections,
    )


def draw(cohort: Cohort, seed: int) -> Segments:
    """As many segments of each class, shared out evenly among its people."""
    random = np.random.default_rng(seed)
    classes = [
        [windows for person in cohort.people_of(kind) if (windows := list(_windows(person)))]
        for kind in range(len(cohort.classes))
    ]
    for name, people in zip(cohort.classes, classes, strict=True):
        if len(people) < _FEWEST_PEOPLE or sum(map(len, people)) < max(_FOLDS):
            raise DenyutError(
                f"{cohort.name}: ecg-statistics needs {max(_FOLDS)} segments of 2 s from "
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


def _sections(cohort: Cohort, draws: Sequence[Segments], request: Request) -> list[Section]:
    def mean(*trial: Any, core: bool = False) -> Floats:
        return np.mean([segments.percentages(*trial, core=core) for segments in draws], axis=0)

    def grid(rows: Sequence[Any], what: str) -> Any:
        return request.track(rows, f"{cohort.name}: {what}")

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
        _introduction(cohort, draws[0]),
        Table(
            f"All eight features: {cohort.name}",
            ["classifier", "folds", *scores],
            full,
            "Segment: folds as published, with a person's segments on both sides. Person: folds "
            "that never split a person. Sensitivity and specificity are "
            + (
                "the mean over the classes."
                if len(cohort.classes) > 2
                else f"for {cohort.classes[1]}."
            ),
        ),
        Table(
            f"Accuracy of the six pairs, %: {cohort.name}",
            ["features", "folds by", "folds", *(Column(name, 1) for name in CLASSIFIERS)],
            pairs,
        ),
        Table(
            f"Accuracy by source and definition, %: {cohort.name}",
            ["features", "mobility and complexity", *(Column(f"by {s}", 1) for s in _SPLITS)],
            variants,
            f"All eight features, {classifier}, {folds} folds. The core's are in fixed point.",
        ),
    ]
    blocks += [block for split in _SPLITS for block in _errors(cohort, draws[0], split)]
    return [Section(f"Classes {', '.join(cohort.classes)}: {cohort.name}", blocks)]


def _introduction(cohort: Cohort, segments: Segments) -> str:
    text = (
        f"{cohort.describe()} {len(segments.truth) // len(cohort.classes)} segments of each class, "
        f"so a constant guess is right {100 / len(cohort.classes):.0f} % of the time."
    )
    for kind, name in enumerate(cohort.classes):
        if (people := len(cohort.people_of(kind))) < _PEOPLE_FOR_A_CLAIM:
            text += f" {people} people in the class {name} support no claim about it."
    return text


def _errors(cohort: Cohort, segments: Segments, split: str) -> list[Block]:
    classifier, folds = _SHOWN
    called, scores = segments.held_out(PRINTED, classifier, split, folds)
    right = called == segments.truth
    low, high = interval_by_person(lambda rows: right[rows].mean(), segments.people, segments.seed)
    kinds = range(3) if len(cohort.classes) == 3 else [1]
    curves = {cohort.classes[kind]: (segments.truth == kind, scores[:, kind]) for kind in kinds}
    return [
        confusion_table(
            f"{classifier} by {split}: {cohort.name}", segments.truth, called, cohort.classes
        ),
        f"All eight features, {folds} folds by {split}, first draw: {100 * right.mean():.1f} % "
        f"right; the 95 % interval over people is {100 * low:.0f} to {100 * high:.0f} %.",
        roc_figure(f"{classifier}, folds by {split}: each class against the rest.", curves),
    ]
