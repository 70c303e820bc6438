"""Confusion matrices and ROC curves, for any number of classes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from denyut.errors import require
from denyut.models.metrics import auc
from denyut.report import style
from denyut.report.document import Figure, Table


def confusion_table(title: str, truth: ArrayLike, called: ArrayLike, names: Sequence[str]) -> Table:
    """`truth` and `called` are indices into `names`."""
    counts = np.zeros((len(names), len(names)), int)
    np.add.at(counts, (np.asarray(truth, int), np.asarray(called, int)), 1)
    return Table(
        title,
        ["truth", *(f"called {name}" for name in names)],
        [[name, *row] for name, row in zip(names, counts, strict=True)],
    )


def roc_figure(caption: str, curves: Mapping[str, tuple[ArrayLike, ArrayLike]]) -> Figure:
    """`curves` gives, by name, which rows are positive and their scores."""

    def draw(figure: Any) -> None:
        roc_curve = require("sklearn.metrics", "train").roc_curve
        axes = figure.subplots()
        for name, (positive, score) in curves.items():
            area = auc(positive, score)
            if np.isfinite(area):
                false, true, _ = roc_curve(np.asarray(positive, bool), score)
                axes.plot(false, true, linewidth=1.8, label=f"{name}: AUC {area:.3f}")
        axes.plot([0, 1], [0, 1], "--", color=style.GREY, label="chance, or a constant guess")
        axes.set(xlabel="1 - specificity", ylabel="sensitivity", aspect="equal", anchor="W")
        axes.legend(loc="center left", bbox_to_anchor=(1.04, 0.5))

    return Figure(caption, draw, height=4)
