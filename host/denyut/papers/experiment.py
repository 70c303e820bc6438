"""What the experiments share, and the way to run one by its name."""

import importlib
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from denyut.errors import DenyutError, require
from denyut.method_names import method_named
from denyut.models.metrics import decision_scores
from denyut.report.document import Report
from denyut.training.datasets.folds import Indices

_WITH_SETTINGS = ("hypertension-elm", "gradient-points", "pressure-regression")

Item = TypeVar("Item")
Splits = Sequence[tuple[Indices, Indices]]  # the rows that train and the rows that test


@dataclass(frozen=True)
class Request:
    sources: tuple[Path, ...]  # folders of public sets, or manifests
    seed: int = 0
    repeats: int | None = None  # random draws to average over; None leaves it to the experiment
    fs: float | None = None  # for recordings that do not state their rate
    quick: bool = False  # less data and a smaller grid, for a first look
    settings: tuple[str, ...] = ()  # `name=value` for the methods that take PPG
    progress: Callable[[Sequence[Any], str], Iterable[Any]] | None = None

    def track(self, items: Iterable[Item], description: str) -> Iterable[Item]:
        """`items`, behind a progress bar if the caller gave one."""
        return self.progress(list(items), description) if self.progress else items

    def seeds(self, usual_repeats: int = 1) -> range:
        return range(self.seed, self.seed + (self.repeats or usual_repeats))


def percentages(positive: ArrayLike, called: ArrayLike) -> list[float]:
    """Accuracy, sensitivity and specificity."""
    scores = decision_scores(positive, called)
    return [100 * scores[name] for name in ("accuracy", "sensitivity", "specificity")]


def warn_left_out(error: DenyutError) -> None:
    logging.getLogger("denyut").warning("left out: %s", error)


def run_experiment(method: str, request: Request) -> Report:
    method = method_named(method)
    if request.settings and method not in _WITH_SETTINGS:
        raise DenyutError(f"experiment {method} has no parameters; leave out --set")
    for source in request.sources:
        if not source.exists():
            raise DenyutError(f"{source} does not exist; give a data set's folder or a manifest")
    require("sklearn", "train")
    experiment = importlib.import_module(f"{__package__}.{method.replace('-', '_')}.experiment")
    report: Report = experiment.run(replace(request, sources=tuple(dict.fromkeys(request.sources))))
    return report
