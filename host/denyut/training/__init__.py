"""Trains models on features from the firmware core, and exports them as tables.

A task is a folder here. It is found by these two modules, and needs only one of them:

    task.py     `train(request) -> (model, report)` and `export(model) -> (table, cost)`, behind
                `denyut train --task FOLDER`. The model is plain data. `OPTIONS` names those of
                `request.PARTICULAR` that it takes.
    shipped.py  `build(data)`, which yields a `shipping.Shipped` for each table that Denyut ships.

What tasks share stands beside them: `request` gives labelled examples, the core's records for
them and folds by person; `card` and `shipping` write the result.
"""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from denyut.errors import DenyutError


def tasks_with(part: str) -> list[str]:
    """The tasks that have the module "task" or "shipped". Nothing is imported."""
    return sorted(path.parent.name for root in __path__ for path in Path(root).glob(f"*/{part}.py"))


def open_task(name: str, part: str = "task") -> ModuleType:
    if name not in tasks_with(part):
        raise DenyutError(f"there is no task {name!r}; choose from {', '.join(tasks_with(part))}")
    return import_module(f"{__name__}.{name}.{part}")
