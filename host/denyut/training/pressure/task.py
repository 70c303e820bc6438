"""The pressure task of `denyut train` and `denyut export`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from denyut import tables
from denyut.errors import DenyutError
from denyut.models.ridge import ElmConfig
from denyut.models.sections import Cost, measure_cost
from denyut.report.document import Report, Section
from denyut.tables.person import MODEL_TABLE
from denyut.training.datasets.catalogue import credits_of
from denyut.training.datasets.example import Example
from denyut.training.model_file import check_rows
from denyut.training.pressure.evaluation import Evaluation
from denyut.training.pressure.features import feature_set
from denyut.training.pressure.fitting import LEAST_PEOPLE, Design, cross_validate, fit
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.model import PressureModel, shape_only_table
from denyut.training.request import Request
from denyut_shared.records import pulse_shape

OPTIONS = ("features", "age_and_sex")
HIDDEN = 24
_SPREAD = 0.75  # gently curved units: results then hardly depend on the random draw
_CHECK_ROWS = 1000
_OUTPUTS = ("log odds", "SBP in mmHg", "DBP in mmHg")


def train(request: Request) -> tuple[dict[str, Any], Report]:
    """The model as plain data, and the report of its cross-validation."""
    design = design_of(request)
    needed = ("hypertension", *(("age", "male") if request.age_and_sex else ()))
    wanted = "sbp and dbp (or hypertension)" + (", age and sex" if request.age_and_sex else "")
    measured = measure(request, request.labelled(needed, wanted))
    evaluation = evaluate(measured, design, request)
    model = fit(measured, design)
    people = len(set(measured.people))
    subtitle = f"{people} people, {len(evaluation.folds)} folds by person, seed {request.seed}"
    sections = [Section("Model", [describe(model)]), *evaluation.sections()]
    return saved_form(model, measured, request), Report("Pressure model", subtitle, sections)


def export(saved: Mapping[str, Any]) -> tuple[bytes, Cost]:
    model = PressureModel.from_dict(saved)
    outputs = _OUTPUTS[: model.priors.shape[1]]
    table = model.table(saved["rate"], {"data": saved["data"], "outputs": outputs})
    rows = np.array(saved["check_rows"], np.int64)
    priors = model.priors[0] + (rows[:, -2:] @ model.priors[1:] if model.personal else 0)
    parent, board = priors + model.elm.predict(rows), priors + model.elm.predict_board(rows)
    agreement = float(((parent[:, 0] > 0) == (board[:, 0] > 0)).mean())
    cost = measure_cost(parent, board, {})
    return table, replace(cost, agreement=agreement, table_bytes=len(table))


def design_of(request: Request) -> Design:
    """pressure-regression's model is linear unless hidden units are asked for."""
    if request.signal != "ppg":
        raise DenyutError("pressure is estimated from PPG; for ECG, use --task rhythm")
    default = 0 if feature_set(request.features) is feature_set("pressure-regression") else HIDDEN
    hidden = default if request.hidden is None else request.hidden
    elm = ElmConfig(
        hidden, request.activation, seed=request.seed, direct=not hidden, spread=_SPREAD
    )
    return Design(request.features, request.age_and_sex, elm)


def measure(request: Request, examples: Sequence[Example]) -> Measured:
    features = feature_set(request.features)
    kinds = sorted({pulse_shape.KIND, features.source})
    records = request.events(examples, kinds, {MODEL_TABLE: shape_only_table()})
    return Measured.from_records(examples, records, features)


def evaluate(measured: Measured, design: Design, request: Request) -> Evaluation:
    usable = len(set(measured.people[measured.beats > 0]))
    if usable < LEAST_PEOPLE:
        raise DenyutError(
            f"training needs good beats from {LEAST_PEOPLE} people or more, and there are "
            f"{usable}; record more people, and check the files with `denyut analyze`"
        )
    strata = 1000 * measured.label("hypertension") + np.nan_to_num(measured.label("sbp"))
    folds = request.folds_of(measured.people, strata)
    estimates = cross_validate(
        measured, design, folds, lambda items: request.track(items, "Cross-validating")
    )
    return Evaluation(measured, estimates, folds)


def saved_form(model: PressureModel, measured: Measured, request: Request) -> dict[str, Any]:
    return model.to_dict() | {
        "rate": tables.note_of(request.profile_table())["rate"],
        "data": credits_of({example.dataset for example in measured.examples}),
        "seed": request.seed,
        "check_rows": check_rows(model.input_rows(measured), _CHECK_ROWS),
    }


def describe(model: PressureModel) -> str:
    layer = model.elm.basis.layer
    kind = f"An ELM of {len(layer)} hidden units" if len(layer) else "A linear model"
    inputs = ", ".join([*model.inputs, *(("age", "sex") if model.personal else ())])
    taught = f"Its targets were moved {model.teaching:.0%} toward what age and sex predict. "
    return (
        f"{kind} on {feature_set(model.features).description}, with a ridge of {model.ridge:g}. "
        f"Inputs: {inputs}. {taught if model.teaching else ''}These choices, the decision point, "
        "the intervals and the limit of the familiar are made within the training data."
    )
