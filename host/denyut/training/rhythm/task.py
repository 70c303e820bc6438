"""`denyut train --task rhythm`, and `denyut export` of what it saves."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from denyut import tables
from denyut.models.elm import Elm
from denyut.models.sections import Cost
from denyut.report.document import Report, Section
from denyut.report.evaluation import HeldOut, classification_section
from denyut.training.datasets.catalogue import credits_of
from denyut.training.datasets.example import Example
from denyut.training.model_file import check_rows
from denyut.training.replay import Records
from denyut.training.request import Request
from denyut.training.rhythm import fitting
from denyut.training.rhythm.recipe import RECIPES, Recipe
from denyut.training.rhythm.windows import Label, Windows
from denyut_shared.records import ecg_beat, rhythm

_BALANCED = fitting.Aim({"af": 0.5, "not af": 0.5})
_SAMPLE_ROWS = 2000  # kept with the model, for `export` to measure its cost on


def class_of(example: Example) -> str:
    return "af" if example.labels["af"] else "not af"


def play(request: Request, examples: Sequence[Example]) -> Iterator[Records]:
    """Each example through the whole chain, with a rhythm table that holds no model yet."""
    recipe = RECIPES[request.signal]
    kinds = (rhythm.KIND, rhythm.FEATURES_KIND, ecg_beat.KIND)
    return request.events(examples, kinds, {recipe.file_name: recipe.table()})


def windows_of(
    signal: str,
    examples: Sequence[Example],
    found: Iterable[Records],
    group: Callable[[Example], str],
) -> Windows:
    labels = (Label(e.name, e.person, e.labels["af"], group(e)) for e in examples)
    return Windows.collect(labels, found, len(RECIPES[signal].names))


def train(request: Request) -> tuple[dict[str, Any], Report]:
    hidden = fitting.DESIGN.hidden if request.hidden is None else request.hidden
    design = replace(
        fitting.DESIGN, hidden=hidden, activation=request.activation, seed=request.seed
    )
    examples = request.labelled(("af",), "a column `af`, with yes or no")
    windows = windows_of(request.signal, examples, play(request, examples), class_of)
    fitting.check_classes(windows)
    scores = fitting.cross_validate(windows, _BALANCED, design, request)
    elm = fitting.fit(windows, _BALANCED, design)

    recordings, pooled = windows.by_recording(scores)
    never = np.zeros(len(pooled))
    held_out = HeldOut(recordings.af, pooled, never, None, recordings.people, recordings.names)
    credit = "; ".join(credits_of({example.dataset for example in examples}))
    method = [
        f"Data: {credit}.",
        describe(RECIPES[request.signal], elm),
        "The classes weigh the same.",
    ]
    report = Report(
        f"Atrial fibrillation from {request.signal.upper()}",
        f"Cross-validation by person, seed {request.seed}",
        [Section("Method", method), classification_section("AF", held_out, ("not AF", "AF"))],
    )
    return saved_form(RECIPES[request.signal], elm, windows), report


def describe(recipe: Recipe, elm: Elm) -> str:
    layer = elm.basis.layer
    units = f"{len(layer)} {layer.activation} units"
    units = f"An ELM of {units} and direct links" if elm.basis.direct else f"{units}, all trained"
    return (
        f"{units if len(layer) else 'A linear model'}, on {len(recipe.names)} features from the "
        "firmware core. Its output layer is a logistic regression, whose ridge is chosen by an "
        "inner cross-validation by person."
    )


def saved_form(recipe: Recipe, elm: Elm, windows: Windows) -> dict[str, Any]:
    """It holds its recipe, so it exports the same after a release changes the default one."""
    return {
        "signal": recipe.signal,
        "features": recipe.names,
        "recipe": {tag: items.tolist() for tag, items in recipe.sections().items()},
        "elm": elm.to_dict(),
        "sample": check_rows(windows.features[windows.answered], _SAMPLE_ROWS),
    }


def export(model: Mapping[str, Any]) -> tuple[bytes, Cost]:
    elm = Elm.from_dict(model["elm"])
    recipe = RECIPES[model["signal"]]
    sections = {
        tag: np.array(model["recipe"][tag], items.dtype) for tag, items in recipe.sections().items()
    }
    note = {"features": model["features"], "outputs": ["log2 of the odds of AF"]}
    table = tables.pack(recipe.kind, sections | elm.sections(), note)
    return table, elm.cost(model["sample"])
