"""Training and export, from files to files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from denyut.models.sections import Cost
from denyut.report.document import Report
from denyut.training import model_file, open_task
from denyut.training.request import Request

StrPath = str | Path


def train(
    data: StrPath | Iterable[StrPath], output: StrPath, *, task: str | None = None, **options: Any
) -> Report:
    """Fit a model, save it at `output`, and return its scores by person.

    `options` are those of `denyut train`, such as `signal`, `features`, `hidden` and `seed`.
    """
    sources = [data] if isinstance(data, str | Path) else data
    request = Request(tuple(map(Path, sources)), **options)
    task = task or ("rhythm" if request.signal == "ecg" else "pressure")
    module = open_task(task)
    request.refuse_others(task, getattr(module, "OPTIONS", ()))
    model_file.check_destination(Path(output))
    model, scores = module.train(request)
    model_file.save_model(Path(output), task, model)
    return scores


def export(model: StrPath, output: StrPath) -> Cost:
    """Write a saved model's table at `output`, and return what quantising cost."""
    table, cost = model_file.export_model(Path(model))
    model_file.write_table(Path(output), table)
    return cost
