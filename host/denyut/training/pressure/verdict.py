"""Says whether a model is of use on each sensor, which is what its table calls validated."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from denyut.models import metrics
from denyut.report.document import Facts, Section
from denyut.report.evaluation import AGE_ALONE, CONSTANT, MODEL
from denyut.training.pressure.evaluation import Evaluation

_LEAST_PEOPLE = 5
_LUCK = 0.1  # of a paired t-test. A model with no skill loses to the mean, so passes less often
_WORTHWHILE = 0.97  # of the mean's error, over SBP and DBP together


class Verdict(NamedTuple):
    of_use: bool
    sentence: str


def verdicts(evaluation: Evaluation) -> dict[str, Verdict]:
    """By sensor, each against its own people's mean. An unnamed sensor is ""."""
    sensors = evaluation.measured.sensors
    return {
        str(sensor): _judge(evaluation.take(np.flatnonzero(sensors == sensor)))
        for sensor in np.unique(sensors)
    }


def validated_on(found: dict[str, Verdict]) -> list[str]:
    return [sensor for sensor, verdict in found.items() if sensor and verdict.of_use]


def verdict_section(found: dict[str, Verdict]) -> Section:
    texts = [
        f"{sensor or 'Unnamed sensor'}. {verdict.sentence}" if len(found) > 1 else verdict.sentence
        for sensor, verdict in found.items()
    ]
    if "" in found and found[""].of_use:
        texts.append(
            "The recordings do not name their sensor, so the table cannot say where it is "
            "validated. Train again with --sensor max30102, --sensor pulse or a name of your own."
        )
    facts = Facts({"validated on": ", ".join(validated_on(found)) or "no sensor"})
    return Section("Verdict", [*texts, facts])


def _judge(evaluation: Evaluation) -> Verdict:
    _, person = np.unique(evaluation.measured.people, return_inverse=True)
    people = person.max() + 1
    if people < _LEAST_PEOPLE or len(evaluation.folds) < 2:
        return Verdict(False, f"Not yet of use: it takes {_LEAST_PEOPLE} people or more to tell.")
    if evaluation.estimates.values.shape[1] == 1:
        return _judge_score(evaluation)
    outputs = [evaluation.held_out(output) for output in (1, 2)]
    errors = {
        name: np.array([abs(held.rivals()[name] - np.asarray(held.truth)) for held in outputs])
        for name in outputs[0].rivals()
    }
    unit = np.maximum(errors[CONSTANT].mean(axis=1, keepdims=True), 1e-9)
    ratios = (errors[MODEL] / unit).mean(axis=1)
    gains = ((errors[CONSTANT] - errors[MODEL]) / unit).mean(axis=0)
    gains = np.bincount(person, gains) / np.bincount(person)
    sure = gains.mean() > stats.t.isf(_LUCK, people - 1) * stats.sem(gains)
    figures = (
        f"on people it had not seen, its errors were {ratios[0]:.2f} (SBP) and {ratios[1]:.2f} "
        "(DBP) times those of guessing the others' mean"
    )
    if ratios.mean() > _WORTHWHILE or ratios.max() >= 1:
        return Verdict(False, f"Of no use: {figures}.")
    if not sure:
        return Verdict(False, f"Not yet of use: {figures}, which on {people} people may be luck.")
    if AGE_ALONE in errors and (errors[AGE_ALONE] / unit).mean() < ratios.mean():
        figures += ", though asking their age does better"
    return Verdict(True, f"Of use: {figures}.")


def _judge_score(evaluation: Evaluation) -> Verdict:
    held = evaluation.held_out(0)
    scores = held.rivals()[MODEL]
    area, (low, _) = metrics.auc(held.truth, scores), held.interval(metrics.auc, scores)
    if np.isnan(area):
        return Verdict(False, "Of no use: all of these people are on one side of hypertension.")
    figures = f"on people it had not seen, its AUC was {area:.2f}"
    if low > 0.5:
        return Verdict(True, f"Of use: {figures}, where chance gives 0.50.")
    return Verdict(False, f"Not yet of use: {figures}, which chance could give too.")
