"""Trains the two shipped pressure models, measures them, and writes their cards."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from denyut.report.evaluation import MODEL
from denyut.tables.person import AGE_AND_SEX_MODEL, MODEL_TABLE
from denyut.training.card import table
from denyut.training.datasets import hb_ppg, max30102, ppg_bp
from denyut.training.datasets.catalogue import load_examples
from denyut.training.pressure import studies
from denyut.training.pressure.card import ratios, score_table, spread
from denyut.training.pressure.fitting import fit
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.model import PressureModel
from denyut.training.pressure.task import describe, design_of, export, measure, saved_form
from denyut.training.request import Request
from denyut.training.shipping import Shipped

Sections = dict[str, list[str]]

_PUBLISHED = studies.Scores(np.nan, 13.1, 8.0)
_METHOD = (
    f"Means over {studies.REPEATS} seeds of 10-fold cross-validation by person, with the board's "
    "integer model. MAE is in mmHg. Flagged is the share called unfamiliar, and cover the share of "
    "cuff readings inside the 90 % interval. The constant guess is the training folds' mean."
)
_CAVEAT = (
    "The features and the lists that the folds choose from were designed on Hb-PPG and PPG-BP, "
    "so these figures may be a little better than those on new people."
)


def build(data: Path) -> Iterator[Shipped]:
    """`data` holds hb_ppg and ppg_bp, and may hold max30102."""
    request = Request(())
    hb, bp = (measure(request, load_examples(data / name)) for name in ("hb_ppg", "ppg_bp"))

    model, content, sections = _ship(hb, request)
    sections |= _other_designs(hb, bp, request) | _on_ppg_bp(bp, request)
    sections |= _transfer(model, hb, bp, request)
    if (data / "max30102").is_dir():
        sections |= _on_max30102(model, measure(request, load_examples(data / "max30102")))
    yield Shipped(MODEL_TABLE, content, "Pressure from the pulse alone", sections)

    request = replace(request, age_and_sex=True)
    _, content, sections = _ship(hb, request)
    sections |= _on_ppg_bp(bp, request)
    yield Shipped(AGE_AND_SEX_MODEL, content, "Pressure from the pulse, age and sex", sections)


def _ship(hb: Measured, request: Request) -> tuple[PressureModel, bytes, Sections]:
    model = fit(hb, design_of(request))
    content, cost = export(saved_form(model, hb, request))
    runs = studies.cross_validated(hb, request, "hb_ppg")
    guess = studies.score(hb, np.tile(studies.USUAL_GUESS, (len(hb), 1)))
    ages, (sbp, dbp) = hb.label("age"), model.margins[0]
    sections = {
        "Data": [
            f"{hb_ppg.CREDIT}, its 940 nm channel: {len(hb)} people aged {ages.min():.0f} to "
            f"{ages.max():.0f}, each with one cuff reading; {hb.label('hypertension').sum():.0f} "
            "are at 140/90 mmHg or above. Check the licence with the publisher."
        ],
        "Method": [
            describe(model),
            f"For a familiar pulse the 90 % intervals are ±{sbp:.0f} mmHg (SBP) and ±{dbp:.0f} "
            f"(DBP). The table takes {cost.table_bytes} bytes. It agrees with its float parent on "
            f"{cost.agreement:.1%} of decisions, and to {max(cost.worst_error[1:]):.2f} mmHg.",
        ],
        "On Hb-PPG": [
            _METHOD,
            score_table({**runs, "125/75": guess}),
            f"{ratios(runs[MODEL], guess)} {spread(runs[MODEL])} {_CAVEAT}",
        ],
    }
    return model, content, sections


def _other_designs(hb: Measured, bp: Measured, request: Request) -> Sections:
    pooled = measure(request, [*hb.examples, *bp.examples])
    rows = {"trained on PPG-BP too": studies.cross_validated(pooled, request, "hb_ppg")[MODEL]}
    for name, features in (
        ("hypertension-elm's features", "a"),
        ("pressure-regression's linear model", "c"),
    ):
        other = replace(request, features=features)
        rows[name] = studies.cross_validated(measure(other, hb.examples), other, "hb_ppg")[MODEL]
    return {"Other designs, on Hb-PPG": [score_table(rows)]}


def _on_ppg_bp(bp: Measured, request: Request) -> Sections:
    rows: dict = studies.cross_validated(bp, request, "ppg_bp")
    text = f"{ppg_bp.CREDIT}: {len(bp)} segments of 2.1 s from {len(set(bp.people))} people."
    if not request.age_and_sex:
        rows["best published"] = _PUBLISHED
        text += " The published figures are bp-benchmark's, on its own selection and folds."
    return {"The same method, trained and scored on PPG-BP": [text, score_table(rows)]}


def _transfer(model: PressureModel, hb: Measured, bp: Measured, request: Request) -> Sections:
    return {
        "Transfer between the sets": [
            "The shipped model on PPG-BP, allowed to answer from one beat:",
            score_table(studies.tested(replace(model, least_beats=1), bp)),
            "A model trained on PPG-BP, on Hb-PPG:",
            score_table(studies.tested(fit(bp, design_of(request)), hb)),
        ]
    }


def _on_max30102(model: PressureModel, sensor: Measured) -> Sections:
    rows = studies.tested(model, sensor)
    errors = studies.calibrated(model, sensor).items()
    return {
        "On a MAX30102": [
            f"{max30102.CREDIT}: {len(sensor)} recordings of {len(set(sensor.people))} people, "
            "never trained or tuned on. These are the core's estimates; `denyut analyze` also "
            "withholds one where a recording is too noisy for a heart rate.",
            score_table(rows),
            ratios(rows[MODEL], rows["125/75"]),
            "With `denyut calibrate`, each recording in turn calibrating the person's others:",
            table(
                ("estimator", "SBP MAE", "DBP MAE"),
                ((name, f"{sbp:.2f}", f"{dbp:.2f}") for name, (sbp, dbp) in errors),
            ),
        ]
    }
