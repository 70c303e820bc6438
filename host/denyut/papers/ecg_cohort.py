"""Loads the recordings of an ECG experiment by class, and runs the core on each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from denyut.analysis.ecg import DECODERS
from denyut.analysis.prepare import prepare
from denyut.engines.base import Engine
from denyut.engines.registry import open_engine
from denyut.errors import DenyutError
from denyut.papers.experiment import Request, warn_left_out
from denyut.recordings.stream import Segment
from denyut.tables import essential
from denyut.training.datasets.catalogue import credits_of, load_examples
from denyut.training.datasets.example import Example

NORMAL, AF, HEART_FAILURE = "normal", "AF", "heart failure"
_LONGEST_SECONDS = 600


@dataclass(frozen=True, eq=False)
class Subject:
    person: str
    kind: int  # an index into its cohort's classes
    samples: NDArray[np.uint16]  # the longest unbroken run, at the core's rate
    beats: list[dict[str, Any]]
    windows: list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Cohort:
    name: str
    credit: str
    classes: Sequence[str]
    subjects: Sequence[Subject]
    one_source: bool  # or else the recorder may give the class away

    def people_of(self, kind: int) -> list[list[Subject]]:
        """The class's recordings, by person."""
        people = defaultdict(list)
        for subject in self.subjects:
            if subject.kind == kind:
                people[subject.person].append(subject)
        return list(people.values())

    def describe(self) -> str:
        counts = (f"{len(self.people_of(i))} {name}" for i, name in enumerate(self.classes))
        text = f"{self.credit}. People: {', '.join(counts)}."
        if not self.one_source:
            text += " The classes come from different sets, so the recorder may give them away."
        return text


def load_cohorts(request: Request, classes: Sequence[str], most: int) -> list[Cohort]:
    """A source with two classes or more is a cohort of its own; the others make one together.

    Each class is cut to `most` recordings, drawn at random.
    """
    groups: list[list[Example]] = [[]]
    for path in request.sources:
        listed = load_examples(path, signal="ecg", fs=request.fs)
        examples = [example for example in listed if _class_of(example) in classes]
        if not examples:
            raise DenyutError(
                f"{path} has no recording of the classes {', '.join(classes)}; leave it out, or "
                "give its manifest a column af"
            )
        if len(set(map(_class_of, examples))) > 1:
            groups.append(examples)
        else:
            groups[0] += examples
    with open_engine() as engine:
        return [_cohort(group, classes, most, request, engine) for group in groups if group]


def _class_of(example: Example) -> str | None:
    labels = example.labels
    if labels.get("heart_failure"):
        return HEART_FAILURE
    if labels.get("af"):
        return AF
    return NORMAL if "af" in labels and labels.get("normal", 1) else None


def _cohort(
    examples: list[Example], wanted: Sequence[str], most: int, request: Request, engine: Engine
) -> Cohort:
    sets = {example.dataset for example in examples}
    name = ", ".join(sorted(sets))
    classes = [kind for kind in wanted if kind in set(map(_class_of, examples))]
    if len(classes) < 2:
        raise DenyutError(f"{name}: every recording is {classes[0]}; add a set of another class")
    random = np.random.default_rng(request.seed)
    drawn = []
    for kind, label in enumerate(classes):
        own = [example for example in examples if _class_of(example) == label]
        drawn += [(own[i], kind) for i in sorted(random.permutation(len(own))[:most])]
    subjects = [
        subject
        for example, kind in request.track(drawn, f"Measuring {name}")
        for subject in _measure(example, kind, engine)
    ]
    return Cohort(name, "; ".join(credits_of(sets)), classes, subjects, len(sets) == 1)


def _measure(example: Example, kind: int, engine: Engine) -> Iterator[Subject]:
    """The subject, or nothing and a warning."""
    try:
        recording = example.read()
        if recording.signal != "ecg":
            raise DenyutError(f"{example.name} is a PPG; this experiment takes ECG")
        head = recording.samples[: round(_LONGEST_SECONDS * recording.fs)]
        prepared = prepare(replace(recording, samples=head), essential("ecg"))
        if not prepared.job.segments:
            raise DenyutError(f"{example.name} has no samples")
    except DenyutError as error:
        warn_left_out(error)
        return
    job = prepared.job
    run = max((segment.samples for segment in job.segments), key=len)
    job = replace(job, segments=[Segment(0, run)])
    events = [DECODERS[event.kind](event.record, prepared.rate) for event in engine.run(job)]
    beats, windows = ([e for e in events if e["event"] == name] for name in ("beat", "window"))
    yield Subject(example.person, kind, run[:, 0].astype(np.uint16), beats, windows)
