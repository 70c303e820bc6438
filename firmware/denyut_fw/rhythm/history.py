"""Keeps what the last beats had to say, and picks out the window to judge.

A row of the ring is three values, then the slots of the beat's record that the table names.
Intervals and heights are taken as logarithms, so that a difference is a ratio.
"""

from denyut_fw.dsp.fixed import log2
from denyut_shared.formats import POINT_HALF
from denyut_shared.records import SIGNED_BIAS, TIME_MASK, ppg_beat
from denyut_shared.viper import const, micropython, ptr8, ptr16, ptr32

LOG_BITS = const(10)  # of a logarithm
BEATS = const(64)  # at rates above 128 bpm the window is shorter than it asks

# Parameters. The table gives times in seconds, which `Rhythm` turns into samples.
VERSION = const(0)
WINDOW = const(1)
PERIOD = const(2)  # between verdicts
LEAST_SPAN = const(3)
LEAST_INTERVALS = const(4)
LEAST_TRUSTED = const(5)  # percent of the span
PARAMETERS = const(6)
# State
WIDTH = const(6)  # of a row
LOG_RATE = const(7)
HEIGHT_SLOT = const(8)  # of the beat's record
TRUSTING = const(9)  # 1 while the chain's reading vouches for a pulse
HELD = const(10)  # rows, up to BEATS
TIME = const(11)  # of the newest beat
WAIT = const(12)  # samples until the next verdict
SPAN = const(13)  # samples in the window
TRUSTED = const(14)  # those of them with such a reading
_NEWEST = const(15)  # the row
_GOOD = const(16)  # whether its beat was
_INTERVAL = const(17)  # these two are of the last row that has an interval
_HEIGHT = const(18)
SIZE = const(19)

# A row
_STEP = const(0)  # twice the samples since the beat before, plus TRUSTING
INTERVAL = const(1)  # 0 unless both its beats are good
# A heart that has filled for longer gives a taller pulse; movement knows no such law. This is the
# change of height, above SIGNED_BIAS if it goes the way of the change of interval.
FILLING = const(2)
OWN = const(3)

_LARGEST = const(0xFFFF)


@micropython.viper
def remember(state: ptr32, ring: ptr16, beat: ptr32, slots: ptr8) -> int:
    """Add a beat of either signal, whose first four slots mean the same. Return WAIT.

    Bound: a record's values are below 2**30, so their logarithms are below 2**15.
    """
    width = state[WIDTH]
    step = (beat[int(ppg_beat.TIME)] - state[TIME]) & int(TIME_MASK) if state[HELD] else 0
    if step > (_LARGEST >> 1):
        step = _LARGEST >> 1
    state[TIME] = beat[int(ppg_beat.TIME)]
    state[_NEWEST] = (state[_NEWEST] + 1) & (BEATS - 1)
    row = state[_NEWEST] * width
    ring[row + _STEP] = (step << 1) | state[TRUSTING]
    ring[row + INTERVAL] = 0
    good = beat[int(ppg_beat.FLAGS)] & int(ppg_beat.GOOD)
    interval = beat[int(ppg_beat.INTERVAL)]
    if not state[HELD]:
        state[_HEIGHT] = 0
    # An interval under half of the step began at a beat that the chain withheld.
    elif good and state[_GOOD] and interval > step * int(POINT_HALF):
        interval = int(log2(interval, LOG_BITS)) - state[LOG_RATE]
        height = int(log2(beat[state[HEIGHT_SLOT]], LOG_BITS))
        growth = height - (state[_HEIGHT] or height)
        if interval <= state[_INTERVAL]:
            growth = 0 - growth
        ring[row + INTERVAL] = interval
        ring[row + FILLING] = int(SIGNED_BIAS) + growth
        state[_INTERVAL] = interval
        state[_HEIGHT] = height
    state[_GOOD] = good
    if state[HELD] < BEATS:
        state[HELD] += 1
    while width - OWN:
        width -= 1
        value = beat[slots[width - OWN]]
        ring[row + width] = value if value < _LARGEST else _LARGEST
    state[WAIT] = state[WAIT] - step if state[WAIT] > step else 0
    return state[WAIT]


@micropython.viper
def gather(state: ptr32, ring: ptr16, column: int, values: ptr16) -> int:
    """One column of the window's rows that have an interval, newest first. Return their count."""
    count = beats = span = trusted = 0
    while beats < state[HELD]:
        row = ((state[_NEWEST] - beats) & (BEATS - 1)) * state[WIDTH]
        beats += 1
        step = ring[row + _STEP] >> 1
        if span + step > state[WINDOW]:
            break
        span += step
        trusted += step * (ring[row + _STEP] & 1)
        if ring[row + INTERVAL]:
            values[count] = ring[row + column]
            count += 1
    state[SPAN] = span
    state[TRUSTED] = trusted
    return count
