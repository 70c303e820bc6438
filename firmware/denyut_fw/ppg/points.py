"""Places a beat's four points on its wave, validates their order and corrects them.

Each search is bounded by the points before it, so a cycle has one point of each kind, in order.
A point is a turning point if there is one, else an inflection, else estimated.
"""

from denyut_fw.ppg.search import (
    HIGHEST,
    SHARPEST_BEND,
    STEEPEST_FALL,
    STEEPEST_RISE,
    crossing,
    nearest,
    strongest,
)
from denyut_shared.formats import POINT_BITS, POINT_ONE, SHARE_BITS
from denyut_shared.records import TIME_MASK
from denyut_shared.records.ppg_beat import (
    DIASTOLIC,
    DIASTOLIC_MARK,
    END,
    ESTIMATED,
    INFLECTION,
    INTERVAL,
    MARKS,
    MEASURED,
    NOTCH,
    NOTCH_MARK,
    ONSET,
    PEAK,
    PEAK_MARK,
    TIME,
)
from denyut_shared.viper import const, micropython, ptr16, ptr32

# Parameters. Times are in samples, shares in 1/256.
_NARROW = const(0)  # half-widths of the gradients
WIDE = const(1)
_BEND = const(2)  # half-width of the second difference
MARGIN = const(3)  # what the searches read outside a beat
HALF_RISE = const(4)  # at most, from the steepest point to the onset, or to the peak
_LONGEST_RISE = const(5)  # a slower rise is breathing or movement
_SHOULDER = const(6)  # a higher crest this soon after the first is the systolic peak
_NOTCH_WITHIN = const(7)  # after the peak
_MIN_DIFFERENCE = const(8)  # of the beat's rise, for a valley and a peak to count
_RECOVERY = const(9)  # of the gradient, at which a notch without a valley is placed
_SYSTOLE = const(10)  # of the cycle, where a notch must be estimated
# State. Positions are in 1/64 samples along the wave.
UP = const(11)  # the steepest point, which times the beat
NEXT_RISE = const(12)  # from the next beat's onset to its steepest point
_NEXT_MARK = const(13)
STATE_SIZE = const(14)


@micropython.viper
def find_next_onset(state: ptr32, beat: ptr32, wave: object, near: int, earliest: int) -> int:
    """End the beat at the foot of the upstroke near `near`, but not before `earliest`."""
    span = state[WIDE]
    steepest = int(strongest(wave, near - span, near + span, span, STEEPEST_RISE))
    up = int(nearest(steepest))
    if earliest < up - state[HALF_RISE]:
        earliest = up - state[HALF_RISE]
    span = state[_NARROW]
    onset = 0
    if earliest < up:
        # On a rising baseline the valley is far off or missing, so find the foot first:
        # where the gradient has dropped to an eighth of its steepest.
        level = (ptr16(wave)[up + span] - ptr16(wave)[up - span]) >> 3
        onset = int(crossing(wave, up, earliest, span, level))
    mark = int(ESTIMATED)
    if onset:
        up = (onset >> int(POINT_BITS)) + 1
        valley = int(crossing(wave, up, up - state[_BEND] - 1, (span + state[WIDE]) >> 1, 0))
        mark = int(MEASURED) if valley else int(INFLECTION)
        onset = valley or onset - ((2 * span) << int(POINT_BITS))
    else:
        onset = (up - 2 * state[_BEND]) << int(POINT_BITS)
    if onset < (earliest << int(POINT_BITS)):
        onset = earliest << int(POINT_BITS)
        mark = int(ESTIMATED)
    state[NEXT_RISE] = steepest - onset if steepest > onset else 0
    state[_NEXT_MARK] = mark
    beat[int(END)] = onset
    return onset


@micropython.viper
def begin_next(state: ptr32, beat: ptr32, cycle: int) -> int:
    """Make the beat's end the onset of the next, one margin into its wave. Return its time."""
    shift = (beat[int(END)] >> int(POINT_BITS)) - state[MARGIN]
    beat[int(ONSET)] = beat[int(END)] - (shift << int(POINT_BITS))
    beat[int(MARKS)] = state[_NEXT_MARK]
    beat[int(INTERVAL)] = cycle
    state[UP] = beat[int(ONSET)] + state[NEXT_RISE]
    time = (beat[int(TIME)] + shift) & int(TIME_MASK)
    beat[int(TIME)] = time
    return time


@micropython.viper
def find_peak(state: ptr32, beat: ptr32, wave: object, noisy: int) -> int:
    """Return the systolic peak, or 0 if the wave has none that a pulse could have.

    A noisy crest is timed by the wide gradient, which would shift a clean, sharp one.
    """
    up = int(nearest(state[UP]))
    last = (beat[int(END)] >> int(POINT_BITS)) - 1
    if last > up + state[HALF_RISE]:
        last = up + state[HALF_RISE]
    if last <= up:
        return 0
    span = state[_NARROW]
    mark = int(MEASURED)
    peak = int(crossing(wave, up, last, span, 0))
    if peak:
        crest = peak >> int(POINT_BITS)
        if last > crest + state[_SHOULDER]:
            last = crest + state[_SHOULDER]
        peak = int(strongest(wave, crest - span, last, 0, HIGHEST))
        if noisy:
            crest = peak >> int(POINT_BITS)
            span = state[WIDE]
            peak = int(crossing(wave, crest - span, crest + span + 1, span, 0)) or peak
    else:
        mark = int(INFLECTION)  # it rises throughout: take where a quarter of the gradient is left
        level = (ptr16(wave)[up + span] - ptr16(wave)[up - span]) >> 2
        peak = int(crossing(wave, up, last, span, level))
    rise = peak - beat[int(ONSET)]
    longest = state[_LONGEST_RISE] << int(POINT_BITS)
    if not 0 < rise < longest or peak + int(POINT_ONE) > beat[int(END)]:
        return 0
    beat[int(PEAK)] = peak
    beat[int(MARKS)] |= mark << int(PEAK_MARK)
    return peak


@micropython.viper
def find_notch(state: ptr32, beat: ptr32, wave: object, whole: int) -> int:
    """Place the notch and the diastolic peak, and return their mark. A cut beat gets no guess."""
    height = ptr16(wave)
    onset = state[MARGIN]
    peak = int(nearest(beat[int(PEAK)]))
    end = beat[int(END)] >> int(POINT_BITS)
    bend = state[_BEND]
    if 9 * bend > end - onset:  # at a fast rate the notch is narrower too
        bend = (end - onset) // 9 or 1
    span = (bend + 1) >> 1
    last = peak + state[_NOTCH_WITHIN]
    if last < 2 * peak - onset:
        last = 2 * peak - onset
    limit = onset + ((3 * (end - onset)) >> 2)  # a later bend is the next beat's foot
    notch = crest = mark = 0
    if last > limit:
        last = limit
    corner = int(nearest(int(strongest(wave, peak + bend, last, bend, SHARPEST_BEND))))
    if peak + bend < corner < last:
        # Past the sharpest bend the wave either rises again, or only falls more slowly.
        least = ((height[peak] - height[onset]) * state[_MIN_DIFFERENCE]) >> int(SHARE_BITS)
        rebound = int(strongest(wave, corner, corner + bend + span, span, STEEPEST_RISE))
        rest = int(nearest(rebound))
        if height[rest + 1] > height[rest - 1]:
            notch = int(crossing(wave, rest, peak, 1, 0))
            crest = int(crossing(wave, rest, end - 1, 1, 0))
            mark = int(MEASURED)
        if not (
            notch and crest and height[int(nearest(crest))] - height[int(nearest(notch))] > least
        ):
            fall = int(strongest(wave, corner - bend, corner, span, STEEPEST_FALL))
            fall >>= int(POINT_BITS)
            low = height[fall + span] - height[fall - span]
            gain = height[rest + span] - height[rest - span] - low
            recovered = low + ((gain * state[_RECOVERY]) >> int(SHARE_BITS))
            notch = int(crossing(wave, fall, rest, span, recovered))
            crest = rebound if 2 * gain > least else 0
            mark = int(INFLECTION)
    peak = beat[int(PEAK)]
    end = beat[int(END)]
    if not peak < notch < crest < end:
        notch = crest = mark = 0
        if whole:
            onset <<= int(POINT_BITS)
            notch = onset + (((end - onset) * state[_SYSTOLE]) >> int(SHARE_BITS))
            if notch < ((3 * peak + end) >> 2):
                notch = (3 * peak + end) >> 2
            crest = (3 * notch + end) >> 2
            mark = int(ESTIMATED)
    beat[int(NOTCH)] = notch
    beat[int(DIASTOLIC)] = crest
    beat[int(MARKS)] |= (mark << int(NOTCH_MARK)) | (mark << int(DIASTOLIC_MARK))
    return mark


@micropython.viper
def drop_margin(state: ptr32, beat: ptr32) -> int:
    """Count the points from the onset's sample, since the margin may lie before the stream."""
    margin = state[MARGIN]
    beat[int(TIME)] = (beat[int(TIME)] + margin) & int(TIME_MASK)
    slot = int(ONSET)
    while slot <= int(END):
        if beat[slot]:
            beat[slot] -= margin << int(POINT_BITS)
        slot += 1
    return margin
