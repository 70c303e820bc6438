"""Trains the two shipped rhythm models, measures them, and writes their cards."""

from binascii import crc32
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from denyut.files import write_atomically
from denyut.models import metrics
from denyut.models.elm import Elm
from denyut.models.scaling import Floats
from denyut.tables import SHIPPED
from denyut.training.card import card, table
from denyut.training.datasets import afdb, cinc2017, mimic_perform, mitdb
from denyut.training.request import Request
from denyut.training.rhythm import corpus, fitting, task
from denyut.training.rhythm.recipe import RECIPES
from denyut.training.rhythm.windows import Windows

Parts = dict[str, list[str]]
Check = Callable[[str], tuple[Windows, Floats]]  # the shipped model's scores on a set, by name

_METHOD = (
    "10-fold cross-validation by person, with the board's integer model and a decision at 0.5. "
    "No answer counts as no AF, and as the median score in the AUC. Ranges are 95 % bootstrap "
    "intervals that draw whole people."
)
_PPG_CATCH = ("mimic_perform af", 0.99)
_LICENCES = "Check the licences with the publishers."


def make_rhythm_tables(data: Path, folder: Path = SHIPPED) -> None:
    """`data` holds cinc2017, mitdb, mimic_perform_af and afdb. `folder` holds both profiles."""
    windows = corpus.measure_public(data, folder)
    for signal, aim, describe in (
        ("ecg", fitting.Aim(corpus.ECG_SHARES), _ecg_card),
        ("ppg", fitting.Aim(corpus.PPG_SHARES, _PPG_CATCH), _ppg_card),
    ):
        recipe, rows = RECIPES[signal], windows[signal]
        scores = fitting.cross_validate(rows, aim, fitting.DESIGN, Request(()))
        elm = fitting.fit(rows, aim, fitting.DESIGN)
        content, cost = task.export(task.saved_form(recipe, elm, rows))
        recordings, pooled = rows.by_recording(scores)
        parts = describe(recordings, pooled, partial(_check, windows, elm))
        parts["Method"] = [
            task.describe(recipe, elm),
            f"The table takes {len(content)} bytes, and agrees with its float parent on "
            f"{cost.agreement:.2%} of {cost.examples} sampled training windows.",
        ]
        parts["By kind of recording"] = [_by_group(recordings, pooled, aim.shares)]
        path = folder / recipe.file_name
        write_atomically(path, content)
        title = f"Atrial fibrillation from {signal.upper()}: {path.name}"
        write_atomically(path.with_suffix(".md"), card(title, parts))


def _check(windows: Mapping[str, Windows], elm: Elm, name: str) -> tuple[Windows, Floats]:
    return windows[name].by_recording(windows[name].scores(elm))


def _ecg_card(rows: Windows, scores: Floats, check: Check) -> Parts:
    cinc = np.char.startswith(rows.groups, "cinc2017")
    unseen = np.array([crc32(person.encode()) % 2 == 1 for person in rows.people])
    figures = [
        [name, *_cinc_figures(rows[part], scores[part])]
        for name, part in (("all", cinc), ("kept from the design", cinc & unseen))
    ]
    return {
        "Data": [f"{cinc2017.CREDIT}, and strips of 30 s from the {mitdb.CREDIT}. {_LICENCES}"],
        "Method": [],
        "On CinC 2017, AF against all else": [
            f"{_METHOD} The set names no people, so each record counts as one. F1 weighs the four "
            "classes as in the whole set, where 9 % are AF.",
            table(("records", "count", "F1", "AUC", "sensitivity %", "specificity %"), figures),
            "The features and the model's size were designed on half of the records, those whose "
            "name has an even CRC-32. The second row is the other half.",
        ],
        "On another recorder": [
            f"The ECG of {mimic_perform.CREDIT}, which the model was not trained on.",
            _detection(*check("bedside ecg")),
        ],
    }


def _ppg_card(rows: Windows, scores: Floats, check: Check) -> Parts:
    real = np.char.startswith(rows.groups, "mimic_perform")
    return {
        "Data": [
            f"Strips of 30 s from {mimic_perform.CREDIT}. Its patients without AF have few ectopic "
            "beats, so the model also learns from simulated pulses: the beats that the core finds "
            f"in the ECGs of the {cinc2017.CREDIT} and the {mitdb.CREDIT}, with jitter, spoilt "
            "beats and a pulse deficit, and synthetic rhythms: ectopic beats, bigeminy, deep "
            "breathing, and a few fixed intervals at any rate. "
            f"{_LICENCES}"
        ],
        "Method": [],
        "On MIMIC PERform AF": [
            f"{_METHOD} Inside each fold, the decision point is set to call {_PPG_CATCH[1]:.0%} of "
            "the answered AF strips of held-out patients.",
            _detection(rows[real], scores[real]),
            "That share, the features, the groups' weights and the rule for declining were "
            "designed with these patients in view, so expect somewhat less on new people, and far "
            "less specificity on one with frequent ectopic beats: see the table by kind of "
            "recording.",
        ],
        "On the MIT-BIH AF Database": [
            f"The beat times of the {afdb.CREDIT} in strips of 30 s, without flutter and changes "
            "of rhythm. The model was neither trained nor designed on them.",
            _detection(*check("afdb")),
        ],
        "In noise": [
            "MIMIC strips without AF, plus synthetic noise from 0.4 Hz to between 2 and 6 Hz, the "
            "pulse's own band. Its level is its deviation over the strip's.",
            _by_level(*check("noisy ppg")),
        ],
    }


def _cinc_figures(rows: Windows, scores: Floats) -> list[str]:
    _, group, counts = np.unique(rows.groups, return_inverse=True, return_counts=True)
    shares = [cinc2017.SHARES[name.removeprefix("cinc2017 ")] for name in rows.groups]
    weights, called = shares / counts[group], scores >= 0.5

    def f1(at: NDArray[np.intp]) -> float:
        hits = weights[at] @ (called & rows.af)[at]
        return float(200 * hits / (weights[at] @ called[at] + weights[at] @ rows.af[at]))

    return [
        str(len(scores)),
        _with_range(f1, rows, 1),
        _with_range(partial(_auc, rows, scores), rows, 3),
        *(f"{100 * np.average(called[r] == af, weights=weights[r]):.1f}" for af, r in _sides(rows)),
    ]


def _detection(rows: Windows, scores: Floats) -> str:
    right = (scores >= 0.5) == rows.af

    def rate(side: NDArray[np.bool_], at: NDArray[np.intp]) -> float:
        return 100 * right[at][side[at]].mean() if side[at].any() else np.nan

    cells = [
        str(len(set(rows.people))),
        str(len(scores)),
        *(_with_range(partial(rate, side), rows, 1) for _, side in _sides(rows)),
        f"{_auc(rows, scores, np.arange(len(scores))):.3f}",
        f"{100 * np.isfinite(scores).mean():.1f}",
    ]
    return table(
        ("people", "strips", "sensitivity %", "specificity %", "AUC", "answered %"), [cells]
    )


def _by_group(rows: Windows, scores: Floats, shares: Mapping[str, float]) -> str:
    total = sum(shares.values())
    lines = [
        [group, f"{100 * share / total:.1f}", *_outcomes(scores[rows.groups == group])]
        for group, share in shares.items()
    ]
    header = ("cross-validated", "training weight %", "recordings", "answered %", "called AF %")
    return table(header, lines)


def _by_level(rows: Windows, scores: Floats) -> str:
    lines = [
        [level, *_outcomes(scores[rows.groups == level])] for level in sorted(set(rows.groups))
    ]
    return table(("noise level", "strips", "answered %", "called AF %"), lines)


def _outcomes(scores: Floats) -> list[str]:
    shares = (np.isfinite(scores).mean(), (scores >= 0.5).mean())
    return [str(len(scores)), *(f"{100 * share:.1f}" for share in shares)]


def _sides(rows: Windows) -> list[tuple[bool, NDArray[np.bool_]]]:
    return [(True, rows.af), (False, ~rows.af)]


def _auc(rows: Windows, scores: Floats, at: NDArray[np.intp]) -> float:
    return metrics.auc(rows.af[at], np.where(np.isnan(scores), np.nanmedian(scores), scores)[at])


def _with_range(figure: Callable[[NDArray[np.intp]], float], rows: Windows, digits: int) -> str:
    low, high = metrics.interval_by_person(figure, rows.people)
    return f"{figure(np.arange(len(rows.af))):.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"
