"""The rhythm estimator's events in physical units, and a recording's verdict."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from denyut.analysis.reasons import REASONS, commonest_reason
from denyut.recordings.stream import Event
from denyut_shared.records import rhythm

_LEAST_ANSWERED = 0.25  # of the time judged: a rare answer amid noise is likely noise too
_KEYS = ("af_score", "af_share")


def decode_rhythm(record: Sequence[int], rate: float) -> dict[str, Any]:
    return {
        "event": "rhythm",
        "time": round(record[rhythm.TIME] / rate, 3),
        "af_score": record[rhythm.SCORE] / rhythm.FULL_SCORE or None,
        "reason": REASONS.get(record[rhythm.REASON]),
        "intervals": record[rhythm.INTERVALS],
        "span_s": round(record[rhythm.SPAN] / rate, 2),
    }


DECODERS: dict[int, Callable[..., dict[str, Any]]] = {rhythm.KIND: decode_rhythm}


def pool(scores: ArrayLike, spans: ArrayLike) -> float:
    """One score for a recording's windows, by their spans. NaN is no answer, there and here."""
    values, weights = np.asarray(scores, float), np.asarray(spans, float)
    answered = np.isfinite(values)
    if not answered.any() or weights[answered].sum() < _LEAST_ANSWERED * weights.sum():
        return np.nan
    return float(np.average(values[answered], weights=weights[answered]))


def pool_verdicts(records: ArrayLike) -> float:
    rows = np.reshape(records, (-1, rhythm.SIZE))
    scores = rows[:, rhythm.SCORE] / rhythm.FULL_SCORE
    return pool(np.where(scores, scores, np.nan), rows[:, rhythm.SPAN])


def summarise(events: Iterable[Event], rate: float) -> dict[str, Any]:
    """`af_share` is the share of the answered time that was called AF, which shows episodes."""
    records = [record[: rhythm.SIZE] for kind, record in events if kind == rhythm.KIND]
    score = pool_verdicts(records)
    if np.isnan(score):
        reason = commonest_reason(record[rhythm.REASON] for record in records)
        return dict.fromkeys(_KEYS) | {"reasons": {"af_score": reason}}
    rows = np.array([record for record in records if record[rhythm.SCORE]])
    called = 2 * rows[:, rhythm.SCORE] >= rhythm.FULL_SCORE
    return {
        "af_score": round(score, 4),
        "af_share": round(float(np.average(called, weights=rows[:, rhythm.SPAN])), 3),
        "reasons": {},
    }
