"""Holds each beat against the rhythm: did it come early, and is its interval sure?

In fibrillation no beat is due at any time, so none is early, and any interval may be true. Timing
therefore counts only while the rhythm is orderly: its intervals or its P waves repeat.

Bound: intervals are below 2**10 samples, and shares below 2**9.
"""

from denyut_fw.dsp.recent import remember
from denyut_shared.formats import POINT_BITS, SHARE_BITS, SHARE_ONE
from denyut_shared.records import ecg_beat
from denyut_shared.viper import const, micropython, ptr32

# State. Times are in samples.
_INTERVAL = const(0)  # that ends at this beat; 0 unless both its beats are good
_LAST = const(1)
_LAST_BUT_ONE = const(2)
_USUAL = const(3)  # of the means of two intervals in a row, in which a pause repays an early beat
_ORDER = const(4)  # the share of recent beats that repeated an earlier one
_SEEN = const(5)  # beats in that share, up to _MEMORY
_FLAGS = const(6)  # of the last beat
_SPLIT = const(7)  # whether it lay inside one cycle
STATE_SIZE = const(8)

_MEMORY = const(12)
_SWING = const(6)
# Likenesses
_SAME_P = const(60)
_SAME_QRS = const(80)
# Shares, in 1/256
_SAME_INTERVAL = const(10)
_ORDERLY = const(165)
_EARLY = const(218)
_EARLY_IF_ODD = const(246)  # an odd shape needs less proof
_ONE_CYCLE = const(307)
_TWO_CYCLES = const(435)


@micropython.viper
def mark_timing(timing: object, record: object, following: int, means: object) -> int:
    """Add PREMATURE and TIMED to the beat's flags. The next beat is `following` samples on."""
    state = ptr32(timing)
    beat = ptr32(record)
    flags = beat[int(ecg_beat.FLAGS)]
    interval = beat[int(ecg_beat.INTERVAL)] >> int(POINT_BITS)
    if not flags & state[_FLAGS] & int(ecg_beat.GOOD):
        interval = 0
    state[_LAST_BUT_ONE] = state[_LAST]
    state[_LAST] = state[_INTERVAL]
    state[_INTERVAL] = interval
    split = 0
    if interval:
        cycle = state[_USUAL] if state[_ORDER] >= _ORDERLY else 0
        if int(_is_premature(timing, record, following, cycle)):
            flags |= int(ecg_beat.PREMATURE)
        # An artefact splits a cycle, and a lost beat joins two. So may a heart, but not surely.
        split = 1 if ((interval + following) << int(SHARE_BITS)) < cycle * _ONE_CYCLE else 0
        joined = cycle if (interval << int(SHARE_BITS)) >= cycle * _TWO_CYCLES else 0
        if not (split or joined or state[_SPLIT]):
            flags |= int(ecg_beat.TIMED)
        if state[_LAST]:
            state[_USUAL] = int(remember(means, (interval + state[_LAST]) >> 1))
            if not flags & int(ecg_beat.UNUSUAL):
                _learn_order(timing, beat[int(ecg_beat.P_LIKENESS)])
    state[_SPLIT] = split
    state[_FLAGS] = flags
    beat[int(ecg_beat.FLAGS)] = flags
    return flags


@micropython.viper
def _is_premature(state: ptr32, beat: ptr32, following: int, cycle: int) -> int:
    """Early, abruptly so, and followed by a pause. Breathing shortens intervals gradually."""
    odd = beat[int(ecg_beat.FLAGS)] & int(ecg_beat.UNUSUAL)
    if not (odd or cycle):
        return 0
    if beat[int(ecg_beat.QRS_LIKENESS)] < _SAME_QRS and beat[int(ecg_beat.P_LIKENESS)] < _SAME_P:
        odd = 1
    early = _EARLY_IF_ODD if odd else _EARLY
    interval = state[_INTERVAL] << int(SHARE_BITS)
    usual = state[_USUAL]
    if state[_FLAGS] & int(ecg_beat.PREMATURE):  # a run goes on until its pause
        return 1 if interval < usual * early and interval < state[_LAST] * _ONE_CYCLE else 0
    if interval >= usual * _EARLY_IF_ODD or interval >= (state[_LAST] or usual) * early:
        return 0
    return 1 if interval < following * early or interval < usual * _EARLY else 0


@micropython.viper
def _learn_order(state: ptr32, p_likeness: int) -> int:
    """Bigeminy repeats the last interval but one: loosely, but well against its large swing."""
    repeats = int(SHARE_ONE) if p_likeness >= _SAME_P else 0
    interval = state[_INTERVAL]
    slack = (interval * _SAME_INTERVAL) >> int(SHARE_BITS)
    swing = interval - state[_LAST]
    swing = swing if swing > 0 else 0 - swing
    apart = interval - state[_LAST_BUT_ONE]
    apart = apart if apart > 0 else 0 - apart
    if swing <= slack or apart <= slack or apart * _SWING <= swing:
        repeats = int(SHARE_ONE)
    if state[_SEEN] < _MEMORY:
        state[_SEEN] += 1
    state[_ORDER] = (state[_ORDER] * (state[_SEEN] - 1) + repeats) // state[_SEEN]
    return repeats
