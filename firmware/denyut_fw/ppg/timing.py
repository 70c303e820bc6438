"""Marks what a beat's interval is: sure, premature, or out of step with the beats around it."""

from denyut_fw.ppg.cycles import COUNT, NEWEST, USUAL
from denyut_shared.formats import SHARE_BITS
from denyut_shared.records.ppg_beat import (
    CUT,
    FLAGS,
    GOOD,
    INTERVAL,
    OUT_OF_STEP,
    PREMATURE,
    TIMED,
)
from denyut_shared.viper import const, micropython, ptr16, ptr32

# Shares of the usual cycle
_EARLY = const(218)
_LOST = const(410)  # a longer interval spans a beat that was not found
_LONGEST_PAUSE = const(470)  # the same, after a premature beat
_ONE_CYCLE = const(300)  # two cycles within this have a beat too many between them
_UNREPEATED = const(32)  # a cycle this far from each of the three before it repeats none
_EVEN = const(14)  # the most that this distance averages, where the rhythm has a pattern
_MEMORY_BITS = const(4)

# State
_LAST_FLAGS = const(0)
_DISORDER = const(1)  # the mean of that distance, with _MEMORY_BITS more
STATE_SIZE = const(2)


@micropython.viper
def mark_interval(state: ptr32, beat: ptr32, cycles: ptr16, usual: int, is_sure: int) -> int:
    """Add to the flags of a beat whose own cycle is the newest, unless it was cut.

    `usual` is the heart's cycle, or 0 amid noise. Unless `is_sure`, no interval is TIMED.
    Returns the interval in ticks if it joins two normal beats, else 0.
    """
    flags = beat[int(FLAGS)]
    last_flags = state[_LAST_FLAGS]
    at = int(NEWEST) if flags & int(CUT) else int(NEWEST) + 1
    interval = cycles[at] if beat[int(INTERVAL)] else 0
    is_pulse = usual
    usual = usual or cycles[int(USUAL)]
    if beat[int(INTERVAL)] and not last_flags:  # it began at a wave that was no beat
        flags |= int(OUT_OF_STEP)
    elif interval:
        before = cycles[at + 1] or usual
        after = usual if flags & int(CUT) else cycles[int(NEWEST)]
        shorter = before if before < after else after
        longest = _LONGEST_PAUSE if last_flags & int(PREMATURE) else _LOST
        is_lost = (interval << int(SHARE_BITS)) > usual * longest
        if is_lost or ((interval + shorter) << int(SHARE_BITS)) < usual * _ONE_CYCLE:
            flags |= int(OUT_OF_STEP)
        elif is_pulse:
            # Breathing shortens cycles too, but by degrees.
            if before > usual or last_flags & int(PREMATURE):
                before = usual
            is_even = state[_DISORDER] < (_EVEN << _MEMORY_BITS) and cycles[int(COUNT)] > 3
            if is_even and (interval << int(SHARE_BITS)) < before * _EARLY:
                flags |= int(PREMATURE)
            if is_sure and flags & last_flags & int(GOOD):
                flags |= int(TIMED)
        nearest = _UNREPEATED if cycles[at + 3] else 0
        for back in range(1, 4):
            apart = ((interval - cycles[at + back]) << int(SHARE_BITS)) // usual
            apart = apart if apart > 0 else 0 - apart
            nearest = apart if apart < nearest else nearest
        state[_DISORDER] += nearest - (state[_DISORDER] >> _MEMORY_BITS)
    state[_LAST_FLAGS] = beat[int(FLAGS)] = flags
    return interval if flags & int(TIMED) and not (flags | last_flags) & int(PREMATURE) else 0
