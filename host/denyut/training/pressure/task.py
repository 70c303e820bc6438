"""The pressure task of `denyut train` and `denyut export`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from denyut import tables
from denyut.errors import DenyutError
from denyut.models.ridge import ElmConfig
from denyut.models.sections import Cost, measure_cost
from denyut.report.document import Report, Section
from denyut.tables.person import MODEL_TABLE, about_model, shipped_model
from denyut.training.datasets.catalogue import credits_of
from denyut.training.datasets.example import Example
from denyut.training.model_file import check_rows
from denyut.training.pressure import adapting, bounds, fitting
from denyut.training.pressure.evaluation import Evaluation, cross_validate
from denyut.training.pressure.features import feature_set
from denyut.training.pressure.linear import Line
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.model import Fit, PressureModel, shape_only_table
from denyut.training.pressure.verdict import validated_on, verdict_section, verdicts
from denyut.training.request import Request
from denyut_shared.records import pulse_shape

OPTIONS = ("features", "age_and_sex", "adapt", "sensor")
HIDDEN = 24
_SPREAD = 0.75  # gently curved units: results then hardly depend on the random draw
_CHECK_ROWS = 1000
_MOST_FOLDS = 250  # when adapting; up to here, each person is left out in turn
_OUTPUTS = ("log odds", "SBP in mmHg", "DBP in mmHg")
_NOTED = ("data", "validated_on", "line")  # of a saved model, these go into its table's note


def train(request: Request) -> tuple[dict[str, Any], Report]:
    """The model as plain data, and the report of its cross-validation."""
    design = design_of(request)
    if request.adapt:
        return _adapt(request)
    measured = _labelled(request, ("hypertension",), "sbp and dbp (or hypertension)")
    fit = partial(fitting.fit, design=design)
    evaluation = evaluate(measured, fit, request)
    model = fit(measured)
    return _result(model, evaluation, request, [Section("Model", [fitting.describe(model)])])


def _adapt(request: Request) -> tuple[dict[str, Any], Report]:
    if (request.features, request.hidden, request.activation) != ("shape", None, "sigmoid"):
        raise DenyutError(
            "--adapt keeps the shipped model's design; leave out --features, --hidden and "
            "--activation"
        )
    start = about_model(tables.read(shipped_model(request.age_and_sex)))
    measured = _labelled(request, ("sbp", "dbp"), "sbp and dbp")
    line = Line.from_dict(start["line"])
    fit = adapting.adapter(line, request.seed)
    evaluation = evaluate(measured, fit, replace(request, folds=_MOST_FOLDS))
    texts = [adapting.DESCRIPTION]
    if set(start["data"]) & set(_credits(measured)):
        texts.append(
            "The shipped model was trained on some of these people, so the figures below flatter "
            "it. Its card has a learning curve that starts from a model without them."
        )
    sections = [Section("Model", texts)]
    if curve := adapting.learning_curve(measured, line, request.seed):
        sections.append(adapting.curve_section(curve))
    saved, report = _result(fit(measured), evaluation, request, sections)
    return saved | {"data": sorted({*saved["data"], *start["data"]})}, report


def _result(
    model: PressureModel, evaluation: Evaluation, request: Request, opening: list[Section]
) -> tuple[dict[str, Any], Report]:
    found, measured = verdicts(evaluation), evaluation.measured
    people, folds = len(set(measured.people)), len(evaluation.folds)
    split = "each left out in turn" if folds == people else f"{folds} folds by person"
    report = Report(
        "Pressure model",
        f"{people} people, {split}, seed {request.seed}",
        [*opening, *evaluation.sections(), verdict_section(found)],
    )
    return saved_form(model, measured, request, validated_on(found)), report


def export(saved: Mapping[str, Any]) -> tuple[bytes, Cost]:
    model = PressureModel.from_dict(saved)
    note = {key: saved[key] for key in _NOTED if key in saved}
    table = model.table(saved["rate"], note | {"outputs": _OUTPUTS[: model.priors.shape[1]]})
    rows = np.array(saved["check_rows"], np.int64)
    priors = model.priors[0] + (rows[:, -2:] @ model.priors[1:] if model.personal else 0)
    parent, board = priors + model.elm.predict(rows), priors + model.elm.predict_board(rows)
    agreement = float(((parent[:, 0] > 0) == (board[:, 0] > 0)).mean())
    cost = measure_cost(parent, board, {})
    return table, replace(cost, agreement=agreement, table_bytes=len(table))


def design_of(request: Request) -> fitting.Design:
    """pressure-regression's model is linear unless hidden units are asked for."""
    if request.signal != "ppg":
        raise DenyutError("pressure is estimated from PPG; for ECG, use --task rhythm")
    default = 0 if feature_set(request.features) is feature_set("pressure-regression") else HIDDEN
    hidden = default if request.hidden is None else request.hidden
    elm = ElmConfig(
        hidden, request.activation, seed=request.seed, direct=not hidden, spread=_SPREAD
    )
    return fitting.Design(request.features, request.age_and_sex, elm)


def measure(request: Request, examples: Sequence[Example]) -> Measured:
    features = feature_set(request.features)
    kinds = sorted({pulse_shape.KIND, features.source})
    records = request.events(examples, kinds, {MODEL_TABLE: shape_only_table()})
    return Measured.from_records(examples, records, features)


def evaluate(measured: Measured, fit: Fit, request: Request) -> Evaluation:
    usable = len(set(measured.people[measured.beats > 0]))
    least = adapting.LEAST_PEOPLE if request.adapt else bounds.LEAST_PEOPLE
    if usable < least:
        raise DenyutError(
            f"training needs good beats from {least} people or more, and there are "
            f"{usable}; record more people, and check the files with `denyut analyze`"
        )
    strata = 1000 * measured.label("hypertension") + np.nan_to_num(measured.label("sbp"))
    folds = request.folds_of(measured.people, strata)
    estimates = cross_validate(measured, fit, request.track(folds, "Cross-validating"))
    return Evaluation(measured, estimates, folds)


def saved_form(
    model: PressureModel, measured: Measured, request: Request, validated_on: list[str]
) -> dict[str, Any]:
    return model.to_dict() | {
        "rate": tables.note_of(request.profile_table())["rate"],
        "data": _credits(measured),
        "validated_on": validated_on,
        "seed": request.seed,
        "check_rows": check_rows(model.input_rows(measured), _CHECK_ROWS),
    }


def _credits(measured: Measured) -> list[str]:
    return credits_of({example.dataset for example in measured.examples})


def _labelled(request: Request, needed: tuple[str, ...], wanted: str) -> Measured:
    if request.age_and_sex:
        needed, wanted = (*needed, "age", "male"), f"{wanted}, age and sex"
    return measure(request, request.labelled(needed, wanted))
