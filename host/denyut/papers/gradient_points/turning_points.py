"""The method's first half: the turning points of a scaled pulse wave, and a name for each."""

from bisect import bisect
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from denyut.analysis.pulse import INFLECTION, MEASURED, Signal

_NOTCH_REACH = 2 / 3  # of a falling limb; in the rest, the largest curvature is the foot's


class Turn(NamedTuple):
    at: int
    kind: str  # one of POINTS
    mark: str = MEASURED


def name_turns(
    wave: Signal, curvature: Signal, min_difference: float, systolic_above: float
) -> list[Turn]:
    """Every turning point in order, named by its height alone and so not always rightly."""
    peaks, valleys = extrema(wave, min_difference)
    turns = [Turn(at, "peak" if wave[at] > systolic_above else "diastolic") for at in peaks]
    shoulders = _inflections(turns, valleys, curvature)
    turns += [turn for turn in shoulders if turn.kind == "diastolic"]
    dips = dict.fromkeys(valleys, MEASURED)
    dips |= {turn.at: turn.mark for turn in shoulders if turn.kind == "notch"}
    order = sorted(dips)
    for index, at in enumerate(order):
        partner = order[index ^ 1] if index ^ 1 < len(order) else order[index - 1]
        turns.append(Turn(at, "notch" if wave[at] > wave[partner] else "onset", dips[at]))
    return sorted(turns)


def extrema(wave: Signal, min_difference: float) -> tuple[list[int], list[int]]:
    """Alternating peaks and valleys, each `min_difference` or more from the one that follows."""
    tops, bottoms = find_peaks(wave)[0], find_peaks(-wave)[0]
    last = len(wave) - 1
    peaks: list[int] = []
    valleys: list[int] = []
    high = low = 0
    rising: bool | None = None
    for at in [*np.union1d(tops, bottoms).tolist(), last]:
        high = at if wave[at] > wave[high] else high
        low = at if wave[at] < wave[low] else low
        if rising is not False and at > high and wave[high] - wave[at] >= min_difference:
            peaks.append(high)
            rising, low = False, at
        elif rising is not True and at > low and wave[at] - wave[low] >= min_difference:
            valleys.append(low)
            rising, high = True, at
    # The first sample is where the recording starts, not where the wave turns.
    return [at for at in peaks if at], [at for at in valleys if at]


def _inflections(peaks: list[Turn], valleys: list[int], curvature: Signal) -> list[Turn]:
    """On a limb with no diastolic peak: the sharpest upward bend, and the next downward one."""
    ends = [*valleys, len(curvature)]
    found = []
    for peak, following in pairwise([*peaks, Turn(len(curvature), "peak")]):
        if not peak.kind == following.kind == "peak":
            continue
        limb = curvature[peak.at : ends[bisect(ends, peak.at)]]
        upward = find_peaks(limb[: round(_NOTCH_REACH * len(limb))], height=0)[0]
        if len(upward):
            notch = int(upward[np.argmax(limb[upward])])
            downward = notch + find_peaks(-limb[notch:], height=0)[0]
            found.append(Turn(peak.at + notch, "notch", INFLECTION))
            found += [Turn(peak.at + int(at), "diastolic", INFLECTION) for at in downward[:1]]
    return found
