"""Keeps what the last beats had to say, and picks out the window to judge.

A row of the ring is three values, then the slots of the beat's record that the table names. The
interval is a logarithm, so that differences are ratios; it is 0 unless both its beats are good.
"""

from denyut_fw.dsp.fixed import log2
from denyut_shared.records import TIME_MASK, ppg_beat
from denyut_shared.viper import const, micropython, ptr8, ptr16, ptr32

LOG_BITS = const(10)  # of a logarithm
BEATS = const(64)  # at rates above 128 bpm the window is shorter than it asks

# The state. The table gives the rules, with times in seconds that `Rhythm` turns into samples.
VERSION = const(0)
WINDOW = const(1)
HOP = const(2)
LEAST_SPAN = const(3)
LEAST_INTERVALS = const(4)
LEAST_CLARITY = const(5)
WIDTH = const(6)  # of a row
LOG_RATE = const(7)
NEWEST = const(8)  # the row
HELD = const(9)  # rows, up to BEATS
TIME = const(10)  # of the newest beat
WAIT = const(11)  # samples until the next verdict
SPAN = const(12)  # these three describe the window
CLARITY = const(13)  # the mean of its beats', in 1/16
INTERVALS = const(14)
SIZE = const(15)

# A row
_STEP = const(0)  # samples since the beat before
INTERVAL = const(1)
_CLARITY = const(2)  # a good beat's quality above 50, and at least 1; 0 for any other
OWN = const(3)

_LARGEST = const(0xFFFF)


@micropython.viper
def remember(state: ptr32, ring: ptr16, beat: ptr32, slots: ptr8) -> int:
    """Add a beat of either signal, whose first four slots mean the same. Return WAIT."""
    width = state[WIDTH]
    step = 0
    trusted = 0
    if state[HELD]:
        step = (beat[int(ppg_beat.TIME)] - state[TIME]) & int(TIME_MASK)
        trusted = ring[state[NEWEST] * width + _CLARITY]
    if step > _LARGEST:
        step = _LARGEST
    clarity = 0
    if beat[int(ppg_beat.FLAGS)] & int(ppg_beat.GOOD):
        clarity = beat[int(ppg_beat.QUALITY)] - 50
        if clarity < 1:
            clarity = 1
    interval = beat[int(ppg_beat.INTERVAL)]
    state[TIME] = beat[int(ppg_beat.TIME)]
    state[NEWEST] = (state[NEWEST] + 1) & (BEATS - 1)
    if state[HELD] < BEATS:
        state[HELD] += 1
    row = state[NEWEST] * width
    ring[row + _STEP] = step
    ring[row + _CLARITY] = clarity
    ring[row + INTERVAL] = 0
    # An interval far shorter than the step began at a beat that the chain withheld.
    if trusted and clarity and interval > (step << 5):
        ring[row + INTERVAL] = int(log2(interval, LOG_BITS)) - state[LOG_RATE]
    while width - OWN:
        width -= 1
        value = beat[slots[width - OWN]]
        ring[row + width] = value if value < _LARGEST else _LARGEST
    state[WAIT] = state[WAIT] - step if state[WAIT] > step else 0
    return state[WAIT]


@micropython.viper
def gather(state: ptr32, ring: ptr16, column: int, values: ptr16) -> int:
    """One column of the window's rows that have an interval, newest first. Return their count."""
    count = 0
    beats = 0
    clarity = 0
    span = 0
    while beats < state[HELD]:
        row = ((state[NEWEST] - beats) & (BEATS - 1)) * state[WIDTH]
        beats += 1
        clarity += ring[row + _CLARITY]
        if span + ring[row + _STEP] > state[WINDOW]:
            break
        span += ring[row + _STEP]
        if ring[row + INTERVAL]:
            values[count] = ring[row + column]
            count += 1
    state[SPAN] = span
    state[CLARITY] = (clarity << 4) // beats
    state[INTERVALS] = count
    return count
