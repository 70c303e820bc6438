"""Labels a strip's samples by wave, and fits one hidden Markov model to each class of strips."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from denyut.errors import require
from denyut.models.scaling import Floats

Integers = NDArray[np.intp]

RATE = 250
LENGTH = 650
WAVES = ("PQ", "QRS", "ST", "baseline")
_STARTS = ("p_on", "qrs_on", "qrs_off", "t_off")  # of each of WAVES
_ITERATIONS = 30
_PSEUDOCOUNT = 0.01  # keeps the model ergodic, and every likelihood finite


def peaks_and_valleys(samples: Floats) -> list[dict[str, float]]:
    """Each whole beat's boundaries in seconds, for a lead at RATE.

    R is a high peak, Q and S are the valleys beside it, P and T the highest peaks beyond those,
    and the beat lies between the valleys outside P and T. So a P wave is always found.
    """
    band = signal.butter(2, [0.5, 30], "bandpass", fs=RATE, output="sos")
    x = signal.sosfiltfilt(band, samples, padlen=min(RATE, len(samples) - 1))
    low, high = np.percentile(x, [1, 99])
    x, top = (x, high) if high >= -low else (-x, -low)
    peaks = signal.find_peaks(x, height=0.6 * top, distance=0.25 * RATE)[0]

    def extreme(sign: int, first: int, last: int) -> int:
        return first + int(np.argmax(sign * x[first : last + 1]))

    beats = []
    for before, r, after in zip(peaks, peaks[1:], peaks[2:], strict=False):
        first, last = r - min(3 * (r - before) // 8, 75), r + min(5 * (after - r) // 8, 140)
        q, s = extreme(-1, r - 15, r), extreme(-1, r, r + 20)
        p, t = extreme(1, first, q), extreme(1, s, last)
        marks = (extreme(-1, max(first, p - 20), p), q, s, extreme(-1, t, min(last, t + 35)))
        beats.append({name: at / RATE for name, at in zip(_STARTS, marks, strict=True)})
    return beats


def segments(beats: Sequence[Mapping[str, Any]]) -> Integers | None:
    """For LENGTH samples from the first beat, the count of each one's segment: 0, 1, 2...

    Its remainder by four is its place in WAVES. An absent wave is a segment of no length, so a
    strip with no P wave opens with 1. None if the beats do not reach that far.
    """
    starts = np.array([[beat[name] for name in _STARTS] for beat in beats], float).ravel()
    starts = np.round(RATE * np.fmin.accumulate(starts[::-1])[::-1])
    starts = starts[np.isfinite(starts)]
    if not len(starts) or starts[-1] - starts[0] < LENGTH:
        return None
    return np.searchsorted(starts, starts[0] + np.arange(LENGTH), "right") - 1


def symbols(strip: Integers, states: int) -> Integers:
    """Successive segments take the symbols in rotation."""
    return strip % states


def fit(strips: Sequence[Integers], states: int, random: np.random.Generator | None) -> Any:
    """One class's ergodic model, by Baum-Welch. Emissions start uniform, or drawn from `random`."""
    sequences = np.array([symbols(strip, states) for strip in strips])
    steps = np.full((states, states), _PSEUDOCOUNT)
    np.add.at(steps, (sequences[:, :-1], sequences[:, 1:]), 1)
    emissions = random.random((states, states)) if random else np.ones((states, states))
    model = require("hmmlearn.hmm", "train").CategoricalHMM(
        states,
        n_features=states,
        transmat_prior=1 + _PSEUDOCOUNT,
        emissionprob_prior=1 + _PSEUDOCOUNT,
        n_iter=_ITERATIONS,
        params="te",
        init_params="",
        implementation="scaling",
    )
    model.startprob_ = np.eye(states)[0]
    model.transmat_ = steps / steps.sum(axis=1, keepdims=True)
    model.emissionprob_ = emissions / emissions.sum(axis=1, keepdims=True)
    return model.fit(sequences.reshape(-1, 1), [LENGTH] * len(sequences))


def classify(models: Sequence[Any], strip: Integers) -> int:
    """Which model gives the strip the largest forward likelihood."""
    sequence = symbols(strip, models[0].n_components)[:, None]
    return int(np.argmax([model.score(sequence) for model in models]))
