"""Trains the two shipped rhythm models, measures them, and writes their cards."""

from binascii import crc32
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from denyut.models import metrics
from denyut.models.elm import Elm
from denyut.models.scaling import Floats
from denyut.training.card import table
from denyut.training.datasets import afdb, cinc2015, cinc2017, mimic_perform, mitdb
from denyut.training.request import Request
from denyut.training.rhythm import corpus, fitting, task
from denyut.training.rhythm.recipe import RECIPES
from denyut.training.rhythm.windows import Windows
from denyut.training.shipping import Shipped

Parts = dict[str, list[str]]
Card = Callable[[Windows, Floats], Parts]  # from the recordings and their cross-validated scores

_METHOD = (
    "10-fold cross-validation by person, with the board's integer model and a decision at 0.5. "
    "No answer counts as no AF, and as the median score in the AUC. Ranges are 95 % bootstrap "
    "intervals that draw whole people."
)
_PPG_CATCH = ("mimic_perform af", 0.975)
_PPG_UNITS = 16
_LICENCES = "Check the licences with the publishers."


def build(data: Path) -> Iterator[Shipped]:
    """`data` holds afdb, cinc2015, cinc2017, mimic_perform_af and mitdb."""
    windows, pulses = corpus.ecg_windows(data)
    aim = fitting.Aim(corpus.ECG_SHARES)
    elm = fitting.fit(windows, aim, fitting.DESIGN)
    bedside = corpus.bedside_ecg_windows(data)
    describe = partial(_ecg_card, *bedside.by_recording(bedside.scores(elm)))
    yield _shipped("ecg", windows, aim, elm, describe)

    windows = corpus.ppg_windows(corpus.ppg_examples(data, elm) + pulses)
    aim = fitting.Aim(corpus.PPG_SHARES, _PPG_CATCH, _PPG_UNITS)
    yield _shipped("ppg", windows, aim, fitting.fit(windows, aim, fitting.DESIGN), _ppg_card)


def _shipped(signal: str, rows: Windows, aim: fitting.Aim, elm: Elm, describe: Card) -> Shipped:
    recipe = RECIPES[signal]
    content, cost = task.export(task.saved_form(recipe, elm, rows))
    scores = fitting.cross_validate(rows, aim, fitting.DESIGN, Request(()))
    recordings, pooled = rows.by_recording(scores)
    parts = describe(recordings, pooled)
    parts["Method"] = [
        task.describe(recipe, elm),
        f"The table takes {len(content)} bytes, and agrees with its float parent on "
        f"{cost.agreement:.2%} of {cost.examples} sampled training windows.",
    ]
    parts["By kind of recording"] = [_by_group(recordings, pooled, aim.shares)]
    return Shipped(recipe.file_name, content, f"Atrial fibrillation from {signal.upper()}", parts)


def _ecg_card(bedside: Windows, bedside_scores: Floats, rows: Windows, scores: Floats) -> Parts:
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
            _detection(bedside, bedside_scores),
        ],
    }


def _ppg_card(rows: Windows, scores: Floats) -> Parts:
    real = np.char.startswith(rows.groups, "mimic_perform")
    return {
        "Data": [
            f"Real pulses: strips of 30 s from {mimic_perform.CREDIT}, and records of 2 minutes "
            f"from the {cinc2015.CREDIT}. Those are model-labelled: the shipped ECG model judged "
            "each record's ECG, and records that it was unsure of are left out.",
            "Simulated pulses: waveforms drawn from the beats that the core finds in the ECGs of "
            f"the {cinc2017.CREDIT}, and from the beat marks of the {mitdb.CREDIT} and the "
            f"{afdb.CREDIT}. An early beat gives a weak, late pulse, or none. Half of the strips "
            "from marks, and of the ectopic ones, join three pieces of 10 s.",
            'Synthetic rhythms get their pulses in the same way. "Moved" strips are real ones '
            f"under synthetic movement of 0.25 to 2 times their deviation. {_LICENCES}",
        ],
        "Method": [],
        "On MIMIC PERform AF": [
            f"{_METHOD} Inside each fold, the decision point is set to call {_PPG_CATCH[1]:.1%} of "
            "the answered AF strips of held-out patients.",
            _detection(rows[real], scores[real]),
            "That share, the features, the groups' weights and the threshold for declining were "
            "designed with these patients, TROIKA's runners and Liu et al.'s arrhythmias in view. "
            "So expect somewhat less on new people, and less specificity on one with frequent "
            "ectopic beats: see the next table.",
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
