"""What a training run is asked to do."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from denyut.errors import DenyutError
from denyut.tables import SHIPPED, essential, read
from denyut.training.datasets.catalogue import load_examples
from denyut.training.datasets.example import Example
from denyut.training.datasets.folds import Folds, folds_by_person
from denyut.training.replay import Records, core_records

Item = TypeVar("Item")

PARTICULAR = ("features", "age_and_sex", "adapt", "sensor")  # not every task takes these


@dataclass(frozen=True)
class Request:
    sources: tuple[Path, ...]  # public sets' folders, manifests, or folders of labelled recordings
    signal: str = "ppg"
    features: str = "shape"  # or a published method's name
    age_and_sex: bool = False
    hidden: int | None = None  # None leaves it to the task; 0 is a linear model
    activation: str = "sigmoid"
    folds: int = 10
    seed: int = 0
    fs: float | None = None  # these two are for a user's own files
    columns: tuple[str, ...] | None = None
    profile: Path | None = None  # in place of the signal's shipped profile
    jobs: int | None = None  # None uses every core
    dask: str | None = None  # a scheduler's address
    progress: Callable[[Sequence[Any], str], Iterable[Any]] | None = None
    adapt: bool = False  # start from the shipped model
    sensor: str | None = None  # in place of what the recordings say

    def refuse_others(self, task: str, taken: Collection[str]) -> None:
        for option in PARTICULAR:
            if option not in taken and getattr(self, option) != getattr(Request, option):
                flag = option.replace("_", "-")
                raise DenyutError(f"--{flag} is not for --task {task}; leave it out")

    def examples(self) -> list[Example]:
        if len({source.resolve() for source in self.sources}) < len(self.sources):
            raise DenyutError("a data set is given twice; name each one once")
        reading = {"signal": self.signal, "fs": self.fs, "columns": self.columns}
        return [
            replace(example, sensor=(self.sensor or example.sensor).strip().casefold())
            for source in self.sources
            for example in load_examples(source, **reading)
        ]

    def labelled(self, needed: Collection[str], wanted: str) -> list[Example]:
        """The examples that have every `needed` label. `wanted` says those to a user."""
        examples = self.examples()
        kept = [example for example in examples if set(needed) <= example.labels.keys()]
        if not kept:
            raise DenyutError(f"no recording has the labels to learn from; give each {wanted}")
        if left_out := len(examples) - len(kept):
            logging.getLogger("denyut").warning(
                "left out: %d recordings without %s", left_out, wanted
            )
        return kept

    def folds_of(self, people: ArrayLike, strata: ArrayLike | None = None) -> Folds:
        return list(folds_by_person(people, self.folds, self.seed, strata))

    def events(
        self,
        examples: Sequence[Example],
        kinds: Sequence[int],
        tables: Mapping[str, bytes] | None = None,
    ) -> Iterator[Records]:
        """The core's records for each example, in order. `tables` join the essential ones."""
        profile = {f"{self.signal}.dnt": self.profile_table()}
        tables = essential(self.signal) | profile | dict(tables or {})
        found = core_records(examples, self.signal, tables, kinds, self.jobs, self.dask)
        for _, records in zip(self.track(examples, "Running the core"), found, strict=True):
            yield records

    def profile_table(self) -> bytes:
        return read(self.profile or SHIPPED / f"{self.signal}.dnt")

    def track(self, items: Iterable[Item], description: str) -> Iterable[Item]:
        """`items`, behind a progress bar if the caller gave one."""
        return self.progress(list(items), description) if self.progress else items
