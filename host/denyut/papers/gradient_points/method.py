"""The method's second half: the named turning points are validated and corrected.

A span runs from one systolic peak to the next. It should hold one notch, one diastolic peak and
the next beat's onset, in that order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import signal

from denyut.analysis.pulse import ESTIMATED, POINTS, Point, Pulse, Run, Signal, Trace, min_max
from denyut.papers.gradient_points.turning_points import Turn, name_turns
from denyut.papers.parameters import number

OUT_OF_ORDER = "its points are missing or out of order"
CUT_SHORT = "the recording starts or ends within it"

_DEFAULT_CYCLE_S = 0.8  # for a recording with a single peak
_USUAL_SPAN = (2 / 3, 3 / 2)  # of the median; outside it a peak is extra, or one is missing

Span = dict[str, Turn]  # one turn of each kind


@dataclass(frozen=True)
class Parameters:
    order: int = number(3, 2, 9)  # of the smoothing
    min_difference: float = number(0.05, 0.001, 1)  # between a peak and a valley that count
    systolic_above: float = number(0.6, 0, 1)  # a lower peak is diastolic
    # The paper gives no value for the rest. These were set before any scoring.
    contour_s: float = number(0.6, 0, 60)  # least spacing of the baseline's knots; 0 = one line
    window_s: float = number(0.1, 0.001, 2)  # of the smoothing and the second derivative
    notch_share: float = number(0.25, 0.01, 0.49)  # where in a span an estimated notch goes
    onset_share: float = number(0.8, 0.51, 0.99)  # and an estimated onset
    diastolic_ratio: float = number(0.85, 0.01, 0.99)  # an estimated peak's height over the notch's


@dataclass(frozen=True, eq=False)
class CorrectedRun(Run):
    uncorrected: list[Pulse]  # after validation alone
    faults: list[set[str]]  # for each whole span, the points that validation found wrong
    faults_left: list[set[str]]  # the same after correction


def run(samples: Signal, fs: float, start: float, parameters: Parameters) -> CorrectedRun | None:
    """The beats of an unbroken run with systole up, or None if it is shorter than the window."""
    window = max(round(parameters.window_s * fs), parameters.order + 2) | 1
    if len(samples) < window:
        return None
    rough = signal.savgol_filter(samples, window, parameters.order)
    detrended = samples - _baseline(rough, round(parameters.contour_s * fs))
    smoothed = signal.savgol_filter(detrended, window, parameters.order)
    wave = min_max(smoothed)
    curvature = signal.savgol_filter(wave, window, parameters.order, deriv=2)
    turns = name_turns(wave, curvature, parameters.min_difference, parameters.systolic_above)

    lead_in, *found = _split_at_peaks(turns)
    lengths = np.diff([span[0].at for span in found]).tolist()
    usual = round(np.median(lengths) if lengths else _DEFAULT_CYCLE_S * fs)
    validated = [_validate(span, wave) for span in found]
    corrected = [
        _correct(span, length, wave, parameters)
        for span, length in zip(found, [*lengths, usual], strict=False)
    ]

    def locate(turn: Turn) -> Point:
        return Point(start + turn.at / fs, wave[turn.at], turn.mark)

    def faults(spans: list[list[Turn]]) -> list[set[str]]:
        return [_faults(span, length / usual) for span, length in zip(spans, lengths, strict=False)]

    stages = {"input": samples, "detrended": detrended, "smoothed": smoothed, "scaled": wave}
    return CorrectedRun(
        Trace(start, fs, stages, smoothing=("detrended", "smoothed"), marked="scaled"),
        pulses=_pulses([_first_onset(lead_in), *corrected], locate),
        uncorrected=_pulses([_validate(lead_in, wave), *validated], locate),
        faults=faults(found),
        faults_left=faults([sorted(span.values()) for span in corrected]),
    )


def _baseline(wave: Signal, spacing: int) -> Signal:
    """Straight lines from foot to foot, or a single line where there are not two feet."""
    feet = signal.find_peaks(-wave, distance=spacing)[0] if spacing else np.empty(0, int)
    if len(feet) < 2:
        return wave - signal.detrend(wave)
    return np.interp(np.arange(len(wave)), feet, wave[feet])


def _split_at_peaks(turns: list[Turn]) -> list[list[Turn]]:
    """What comes before the first systolic peak, then each peak with what follows it."""
    spans: list[list[Turn]] = [[]]
    for turn in turns:
        if turn.kind == "peak":
            spans.append([])
        spans[-1].append(turn)
    return spans


def _faults(span: list[Turn], relative_length: float) -> set[str]:
    kinds = [turn.kind for turn in span]
    wrong = {kind for kind in POINTS if kinds.count(kind) != 1}
    single = [kind for kind in ("notch", "diastolic", "onset") if kind not in wrong]
    for earlier, later in pairwise(single):
        if span[kinds.index(earlier)].at >= span[kinds.index(later)].at:
            wrong |= {earlier, later}
    if not _USUAL_SPAN[0] <= relative_length <= _USUAL_SPAN[1]:
        wrong.add("peak")
    return wrong


def _validate(span: list[Turn], wave: Signal) -> Span:
    """Keep the first turn of each kind, but the lowest onset."""
    kept = {turn.kind: turn for turn in reversed(span)}
    if onsets := [turn for turn in span if turn.kind == "onset"]:
        kept["onset"] = min(onsets, key=lambda turn: wave[turn.at])
    return kept


def _valleys(span: list[Turn]) -> list[Turn]:
    return [turn for turn in span if turn.kind in ("onset", "notch")]


def _first_onset(lead_in: list[Turn]) -> Span:
    valleys = _valleys(lead_in)
    return {"onset": valleys[-1]._replace(kind="onset")} if valleys else {}


def _correct(span: list[Turn], length: int, wave: Signal, parameters: Parameters) -> Span:
    """Name the valleys by their order, and estimate what is missing."""
    peak, valleys = span[0], _valleys(span)
    notch = Turn(peak.at + round(parameters.notch_share * length), "notch", ESTIMATED)
    onset = Turn(peak.at + round(parameters.onset_share * length), "onset", ESTIMATED)
    if len(valleys) >= 2:
        notch, onset = valleys[0], min(valleys[1:], key=lambda turn: wave[turn.at])
    elif valleys and valleys[0].at - peak.at < length / 2:
        notch = valleys[0]
    elif valleys:
        onset = valleys[0]
    between = [turn for turn in span if turn.kind == "diastolic" and notch.at < turn.at < onset.at]
    diastolic = between or _by_ratio(wave, notch.at, onset.at, parameters.diastolic_ratio)
    turns = [peak, notch._replace(kind="notch"), onset._replace(kind="onset"), *diastolic[:1]]
    return {turn.kind: turn for turn in turns if turn.at < len(wave)}


def _by_ratio(wave: Signal, notch: int, onset: int, ratio: float) -> list[Turn]:
    """Where the wave has fallen to `ratio` of the notch's height, if there is room for a point."""
    limb = wave[notch : onset + 1]
    if len(limb) < 3:
        return []
    level = limb[-1] + ratio * (limb[0] - limb[-1])
    return [Turn(notch + 1 + int(np.argmax(limb[1:-1] <= level)), "diastolic", ESTIMATED)]


def _pulses(spans: list[Span], locate: Callable[[Turn], Point]) -> list[Pulse]:
    pulses = []
    for before, span in pairwise(spans):
        turns = {**span, "onset": before.get("onset"), "end": span.get("onset")}
        points = {name: locate(turn) for name, turn in turns.items() if turn}
        times = [points[name].time if name in points else np.nan for name in (*POINTS, "end")]
        cut = (before is spans[0] and np.isnan(times[0])) or (
            span is spans[-1] and np.isnan(times[-1])
        )
        in_order = (np.diff(times) > 0).all()
        pulses.append(
            Pulse(points, rejected=None if in_order else CUT_SHORT if cut else OUT_OF_ORDER)
        )
    return pulses
