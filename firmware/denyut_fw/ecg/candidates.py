"""Lists the places where a QRS complex may be: the peaks of an envelope of the lead's curvature.

The curvature over +-28 ms is largest near 18 Hz, where a QRS complex is strong and the other waves
are weak. Its magnitude does not depend on the lead's polarity.
"""

from denyut_fw.ecg.condition import BLOCK, CLEAN_MASK
from denyut_shared.formats import SHARE_BITS
from denyut_shared.records import TIME_MASK
from denyut_shared.viper import const, micropython, ptr16, ptr32

# A queue holds rings of the candidates' heights, times, valleys and sharpness, then its state.
QUEUE_MASK = const(15)
TIMES = const(16)
VALLEYS = const(32)  # the envelope's lowest point since the candidate before
SHARPNESS = const(48)  # in 1/256: about 24 for a slow wave, and 30 to 60 for a QRS complex
HEAD = const(64)  # the place of the candidate still under way
WAKE_HEIGHT = const(65)  # the reader waits for a candidate higher than this,
WAKE_AFTER = const(66)  # or for this many samples
_LOWEST = const(67)
_SUM = const(68)  # of _CURVES
_LAST_SUM = const(69)
_ENVELOPE = const(70)
_CURVES = const(71)  # the last _WIDTH of them, indexed by time
QUEUE_SIZE = const(79)

BLUNT = const(32)  # a T wave is less sharp than this

_SPAN = const(7)
_FINE_SPAN = const(2)
_REACH = const(16)  # of a wave, either side of its candidate
_STEP_BITS = const(2)  # the envelope has one value for four samples
_WIDTH = const(8)
_HOLD = const(48)  # a peak hides lower ones this near; 240 beats a minute are 62 apart
_SOONEST_T = const(28)  # from a complex to where its T wave outgrows it
_CENTRE = const(17)  # of the envelope's smoothing, back from its newest step
_LOOK = const(_SPAN + 2)
DELAY = const(_LOOK + _CENTRE + _HOLD + 8)  # a candidate is listed at most this long after its time


@micropython.viper
def search(queue: ptr32, lead: object, start: int) -> int:
    """Take the clean block that begins at `start`, and return whether to wake the reader.

    Bound: a sixteenth of 48 curvatures below 2**17 keeps the envelope below 2**19.
    """
    clean = ptr16(lead)
    mask = int(CLEAN_MASK)
    times = int(TIME_MASK)
    head = queue[HEAD]
    wait = queue[WAKE_AFTER] - int(BLOCK)
    t = start - _LOOK
    end = t + int(BLOCK)
    while t < end:
        one = 2 * clean[t & mask] - clean[(t - _SPAN) & mask] - clean[(t + _SPAN) & mask]
        t += 2
        two = 2 * clean[t & mask] - clean[(t - _SPAN) & mask] - clean[(t + _SPAN) & mask]
        t += 2
        curve = (one if one > 0 else 0 - one) + (two if two > 0 else 0 - two)
        oldest = _CURVES + ((t >> _STEP_BITS) & (_WIDTH - 1))
        total = queue[_SUM] + curve - queue[oldest]
        queue[oldest] = curve
        # Two moving sums in a row round the top, so that a complex gives one peak.
        envelope = (total + queue[_SUM] + queue[_LAST_SUM]) >> 4
        queue[_LAST_SUM] = queue[_SUM]
        queue[_SUM] = total

        time = (t - (1 << _STEP_BITS) - _CENTRE) & times
        height = queue[head]
        age = (time - queue[TIMES + head]) & times
        ends = envelope <= height and age > _HOLD
        # A tall T wave must not hide its complex.
        if height and envelope > height and age > _SOONEST_T:
            blunt = int(_sharpness(lead, time + (1 << _STEP_BITS))) < BLUNT
            ends = blunt and int(_sharpness(lead, queue[TIMES + head])) >= BLUNT
        if ends and height:
            if height > queue[WAKE_HEIGHT]:
                wait = 0
            queue[SHARPNESS + head] = int(_sharpness(lead, queue[TIMES + head]))
            head = (head + 1) & QUEUE_MASK
            queue[head] = 0
            queue[VALLEYS + head] = queue[_LOWEST]
        if envelope > height and envelope > queue[_ENVELOPE]:  # not the last candidate's flank
            if queue[_LOWEST] < queue[VALLEYS + head] or height == 0:
                queue[VALLEYS + head] = queue[_LOWEST]
            queue[TIMES + head] = time
            queue[head] = envelope
            queue[_LOWEST] = envelope
        if envelope < queue[_LOWEST]:
            queue[_LOWEST] = envelope
        queue[_ENVELOPE] = envelope
    queue[HEAD] = head
    queue[WAKE_AFTER] = wait if wait > 0 else 0
    return 0 if wait > 0 else 1


@micropython.viper
def _sharpness(clean: ptr16, time: int) -> int:
    """The curvature over +-8 ms as a share of that over +-28 ms, which no gain or height changes.

    Bound: 17 curvatures below 2**17, times 2**8, stay below 2**30.
    """
    mask = int(CLEAN_MASK)
    fine = 0
    coarse = 1
    t = time - _REACH
    while t <= time + _REACH:
        twice = 2 * clean[t & mask]
        curve = twice - clean[(t - _FINE_SPAN) & mask] - clean[(t + _FINE_SPAN) & mask]
        fine += curve if curve > 0 else 0 - curve
        curve = twice - clean[(t - _SPAN) & mask] - clean[(t + _SPAN) & mask]
        coarse += curve if curve > 0 else 0 - curve
        t += 2
    return (fine << int(SHARE_BITS)) // coarse
