"""Loads the recordings of a PPG experiment, and runs a published method and the core on each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from denyut.analysis.analyze import analyze
from denyut.analysis.comparison import Comparison, compare
from denyut.analysis.core_pulses import core_pulses
from denyut.analysis.pulse import Pulse, Run
from denyut.engines.base import CoreError, Engine
from denyut.engines.registry import open_engine
from denyut.errors import DenyutError
from denyut.models.scaling import Floats
from denyut.papers.analyze import analyze_published, parameters_of
from denyut.papers.experiment import Request, Splits, warn_left_out
from denyut.report.evaluation import HeldOut
from denyut.training.datasets.baselines import out_of_fold_baselines
from denyut.training.datasets.catalogue import credits_of, load_examples
from denyut.training.datasets.example import Example


@dataclass(frozen=True, eq=False)
class Subject:
    example: Example
    fs: float
    seconds: float
    runs: list[Run]  # the published method's; empty unless the recordings were cut short
    pulses: list[Pulse]
    core: list[Pulse]


@dataclass(frozen=True, eq=False)
class Cohort:
    subjects: list[Subject]
    left_out: int
    settings: Sequence[str]

    @cached_property
    def people(self) -> NDArray[np.str_]:
        return np.array([subject.example.person for subject in self.subjects])

    @property
    def pulses(self) -> list[list[Pulse]]:
        return [subject.pulses for subject in self.subjects]

    @property
    def core_pulses(self) -> list[list[Pulse]]:
        return [subject.core for subject in self.subjects]

    def label(self, name: str) -> Floats:
        return np.array([subject.example.labels.get(name, np.nan) for subject in self.subjects])

    def comparison(self) -> Comparison:
        return compare([(subject.pulses, subject.core) for subject in self.subjects])

    def held_out(
        self, label: str, folds: Splits, estimate: Floats, others: Mapping[str, Floats]
    ) -> HeldOut:
        """`estimate`, with the baselines of the same folds."""
        truth = self.label(label)
        constant, age_alone = out_of_fold_baselines(truth, self.label("age"), folds)
        names = [subject.example.name for subject in self.subjects]
        return HeldOut(truth, estimate, constant, age_alone, self.people, names, others)

    def describe(self) -> str:
        sets = "; ".join(credits_of({subject.example.dataset for subject in self.subjects}))
        text = f"{sets}: {len(self.subjects)} recordings of {len(set(self.people))} people"
        if self.left_out:
            text += f"; {self.left_out} more had no label or could not be used"
        return text + (f". Changed: {', '.join(self.settings)}." if self.settings else ".")


def load_cohort(
    request: Request, method: str, labels: Sequence[str] = (), seconds: float | None = None
) -> Cohort:
    """The recordings that have all of `labels`, each cut to its first `seconds`."""
    parameters_of(method, request.settings)  # a bad setting is no fault of the recordings
    listed = [each for path in request.sources for each in load_examples(path, fs=request.fs)]
    examples = [example for example in listed if set(labels) <= set(example.labels)]
    if not examples:
        raise DenyutError("no recording has a cuff reading; give the manifest columns sbp and dbp")
    subjects, errors = [], []
    with open_engine() as engine:
        for example in request.track(examples, "Measuring recordings"):
            try:
                subjects.append(_measure(example, method, request.settings, seconds, engine))
            except CoreError:
                raise
            except DenyutError as error:
                errors.append(error)
    if not subjects:
        raise errors[0]
    for problem in errors:
        warn_left_out(problem)
    return Cohort(subjects, len(listed) - len(subjects), request.settings)


def _measure(
    example: Example, method: str, settings: Sequence[str], seconds: float | None, engine: Engine
) -> Subject:
    recording = example.read()
    if recording.signal != "ppg":
        raise DenyutError(f"{example.name} is an ECG; this experiment takes PPG")
    if seconds:
        recording = replace(recording, samples=recording.samples[: round(seconds * recording.fs)])
    core = analyze(recording, engine=engine)
    published = analyze_published(core, method, settings)
    runs = published.runs if seconds else []  # whole recordings' stages would fill the memory
    return Subject(
        example, recording.fs, recording.seconds, runs, published.pulses, core_pulses(core)
    )
