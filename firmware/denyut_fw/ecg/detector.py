"""Decides which candidates are beats, from their height and their place in the rhythm.

A candidate waits until the next strong one is known. With the beats on both sides in view, a weak
beat that fills a hole faces a low threshold and a spike between two punctual beats a high one, so
nothing is ever taken back. Every threshold is relative: the gain does not matter.

Bound: heights are below 2**19 and multipliers below 2**10.
"""

from denyut_fw.dsp.recent import remember
from denyut_fw.ecg.candidates import (
    BLUNT,
    HEAD,
    QUEUE_MASK,
    SHARPNESS,
    TIMES,
    VALLEYS,
    WAKE_AFTER,
    WAKE_HEIGHT,
)
from denyut_shared.formats import SHARE_BITS
from denyut_shared.records import TIME_MASK
from denyut_shared.viper import const, micropython, ptr32

# Parameters, from the table. Times are in samples, shares in 1/256.
LEAST_HEIGHT = const(0)  # anything lower is a flat line
STRONG = const(1)  # the share of the level from which a later candidate counts as the next beat
T_TIME = const(2)  # this soon after a beat, a candidate under T_SHARE of it is its T wave
T_SHARE = const(3)
LATE_T_TIME = const(4)
LATE_T_SHARE = const(5)
P_TIME = const(6)  # this soon before a beat, a candidate under P_SHARE of it is its P wave
P_SHARE = const(7)
HOLE = const(8)  # two beats this many intervals apart have lost one between them
EARLY = const(9)  # the share of the interval before which no beat is missed
# Three thresholds, each a share of the level, a multiple of the noise, and a ceiling on their sum
MISSED = const(10)  # where the rhythm lacks a beat
PLAIN = const(13)
SPARE = const(16)  # where the rhythm is whole without it
PARAMETERS = const(19)

# The last beat
TIME = const(19)  # before the first beat, the stream's start: one may have been just before it
UNTIL_NEXT = const(20)  # samples to the next beat; PATIENCE if none is in view
QUALITY = const(21)
STIRRED = const(22)  # set by any candidate above a flat line
# What the beats so far have taught
_BEATS = const(23)  # counted up to _YOUNG
_USUAL = const(24)  # the level: the usual height of the smaller beats
_NOISE = const(25)  # the usual height of refused candidates
_INTERVAL = const(26)
_LAST = const(27)  # the heights of the last two beats
_LAST_BUT_ONE = const(28)
_PARENT = const(29)  # the height that a T wave is held against
_PARENT_SHARPNESS = const(30)
_T_HEIGHT = const(31)  # of the last wave that was like a T wave; it fades
# The candidate being judged
_AT = const(32)  # its place in the queue
_SINCE = const(33)  # samples from the last beat
_LEVEL = const(34)
_FLOOR = const(35)  # the mean of the valleys on either side
STATE_SIZE = const(36)

PATIENCE = const(580)  # the longest wait: one beat at 30 a minute, and the time to list it
_YOUNG = const(4)  # beats before the level is trusted over what lies ahead
_SILENCE = const(500)
_LONGEST_INTERVAL = const(750)
_CONTRAST = const(4)  # of a candidate over its floor, which noise seldom reaches
_TALLEST = const(1 << 19)
# A T wave of any height
_BLUNTER = const(205)  # its sharpness is under this share of its complex's
_T_TOP = const(40)  # its top comes within the root of this many intervals: 0.4 s at 60 a minute
_SOONEST_BEAT = const(80)  # or within this time, at any rate
_SECOND = const(250)


@micropython.viper
def judge(detector: object, candidates: object, intervals: object, now: int, ended: int) -> int:
    """Judge waiting candidates until one is a beat. `ended` says that no more will come."""
    state = ptr32(detector)
    queue = ptr32(candidates)
    while state[_AT] != queue[int(HEAD)]:
        patience = PATIENCE - int(_take_up(detector, candidates, now))
        if state[_BEATS] < _YOUNG or state[_SINCE] > _SILENCE:
            if patience > 0 and not ended:
                return int(_sleep(candidates, patience, _TALLEST))
            if patience <= 0 or not state[_LEVEL]:
                state[_LEVEL] = int(_fresh_level(detector, candidates))
        height = queue[state[_AT]]
        beat = 0
        sharpness = queue[int(SHARPNESS) + state[_AT]]
        t_wave = int(_is_like_t(detector, state[_SINCE], sharpness, state[_PARENT_SHARPNESS]))
        if int(_is_notable(detector, height)) and not (t_wave and int(_recurs(detector, height))):
            strong = (state[_LEVEL] * state[STRONG]) >> int(SHARE_BITS)
            following = int(_next_strong(detector, candidates, strong))
            if not following and patience > 0 and not ended:
                return int(_sleep(candidates, patience, strong))
            threshold = _choose_threshold(detector, candidates)
            beat = int(_passes(detector, height, following, threshold))
        state[_AT] = (state[_AT] + 1) & int(QUEUE_MASK)
        if t_wave:
            state[_T_HEIGHT] = height
        if beat:
            if state[_BEATS] and state[_SINCE] < _LONGEST_INTERVAL:
                state[_INTERVAL] = int(remember(intervals, state[_SINCE]))
            state[_PARENT_SHARPNESS] = sharpness
            return int(_accept(detector, height))
        if height > state[_LEVEL]:  # one giant artefact must not hide the beats after it
            height = state[_LEVEL]
        state[_NOISE] += (height - state[_NOISE]) >> 2
    return int(_sleep(candidates, PATIENCE, 0))


@micropython.viper
def _take_up(state: ptr32, queue: ptr32, now: int) -> int:
    """Describe the oldest waiting candidate, and return its age."""
    at = state[_AT]
    time = queue[int(TIMES) + at]
    after = queue[int(VALLEYS) + ((at + 1) & int(QUEUE_MASK))]
    state[_SINCE] = (time - state[TIME]) & int(TIME_MASK)
    state[_LEVEL] = state[_USUAL]
    state[_FLOOR] = (queue[int(VALLEYS) + at] + after) >> 1
    return (now - time) & int(TIME_MASK)


@micropython.viper
def _sleep(queue: ptr32, samples: int, height: int) -> int:
    queue[int(WAKE_AFTER)] = samples
    queue[int(WAKE_HEIGHT)] = height
    return 0


@micropython.viper
def _fresh_level(state: ptr32, queue: ptr32) -> int:
    """The level that the waiting candidates suggest, at the start and after a silence."""
    first = second = 0
    at = state[_AT]
    while at != queue[int(HEAD)]:
        if queue[at] > first:
            second = first
            first = queue[at]
        elif queue[at] > second:
            second = queue[at]
        at = (at + 1) & int(QUEUE_MASK)
    level = second if second > (first >> 1) else first >> 1  # the highest may be an artefact
    if state[_BEATS] < _YOUNG:
        return level
    # In a pause P waves and noise lie ahead: a known level yields slowly, and not to noise.
    if level > state[_USUAL] or queue[state[_AT]] < _CONTRAST * state[_FLOOR]:
        return state[_USUAL]
    least = state[_USUAL] * (_SILENCE * 3 // 4) // state[_SINCE]
    return level if level > least else least


@micropython.viper
def _is_notable(state: ptr32, height: int) -> int:
    """Whether the candidate could pass the lowest threshold, and is no T wave."""
    if height < state[LEAST_HEIGHT]:
        return 0
    state[STIRRED] = 1
    if (height << int(SHARE_BITS)) <= state[_LEVEL] * state[MISSED]:
        return 0
    if state[_SINCE] >= state[LATE_T_TIME]:
        return 1
    share = state[T_SHARE] if state[_SINCE] < state[T_TIME] else state[LATE_T_SHARE]
    return 0 if (height << int(SHARE_BITS)) < share * (state[_PARENT] or state[_LEVEL]) else 1


@micropython.viper
def _is_like_t(state: ptr32, since: int, sharpness: int, parent: int) -> int:
    """Whether a wave is blunt, and comes while the ventricles cannot yet beat again.

    A ventricular beat is blunt too, but later; in a run of them each is as blunt as the last.
    `parent` is the sharpness of the beat before, or 0 if that lies before the stream.
    """
    if sharpness >= int(BLUNT):
        return 0
    if parent and (sharpness << int(SHARE_BITS)) >= parent * _BLUNTER:
        return 0
    interval = state[_INTERVAL] or _SECOND
    return 1 if since < _SOONEST_BEAT or since * since < _T_TOP * interval else 0


@micropython.viper
def _recurs(state: ptr32, height: int) -> int:
    """A tall T wave follows every beat, where a very early ventricular beat comes alone."""
    return 1 if state[_BEATS] < _YOUNG or height < 2 * state[_T_HEIGHT] else 0


@micropython.viper
def _next_strong(detector: object, queue: ptr32, strong: int) -> int:
    """The height of the next candidate that looks like a beat, not like this one's T wave."""
    state = ptr32(detector)
    sharpness = queue[int(SHARPNESS) + state[_AT]]
    time = queue[int(TIMES) + state[_AT]]
    t_wave = (queue[state[_AT]] * state[T_SHARE]) >> int(SHARE_BITS)
    at = (state[_AT] + 1) & int(QUEUE_MASK)
    while at != queue[int(HEAD)]:
        ahead = (queue[int(TIMES) + at] - time) & int(TIME_MASK)
        if queue[at] > strong and (ahead >= state[T_TIME] or queue[at] >= t_wave):
            like_t = int(_is_like_t(detector, ahead, queue[int(SHARPNESS) + at], sharpness))
            if not (like_t and int(_recurs(detector, queue[at]))):
                state[UNTIL_NEXT] = ahead
                return queue[at]
        at = (at + 1) & int(QUEUE_MASK)
    state[UNTIL_NEXT] = PATIENCE
    return 0


@micropython.viper
def _choose_threshold(state: ptr32, queue: ptr32) -> int:
    interval = state[_INTERVAL]
    since = state[_SINCE]
    if not interval:
        return PLAIN
    if since + state[UNTIL_NEXT] < ((interval * state[HOLE]) >> int(SHARE_BITS)):
        # Spare if the next beat is nearer to where one is due.
        return SPARE if 2 * since + state[UNTIL_NEXT] < 2 * interval else PLAIN
    early = (interval * state[EARLY]) >> int(SHARE_BITS)
    if since <= early:
        return PLAIN
    time = queue[int(TIMES) + state[_AT]]
    at = (state[_AT] + 1) & int(QUEUE_MASK)
    while at != queue[int(HEAD)] and ((queue[int(TIMES) + at] - time) & int(TIME_MASK)) < early:
        if queue[at] > queue[state[_AT]]:  # a better one for the same hole
            return PLAIN
        at = (at + 1) & int(QUEUE_MASK)
    return MISSED


@micropython.viper
def _passes(state: ptr32, height: int, following: int, threshold: int) -> int:
    level = state[_LEVEL]
    height <<= int(SHARE_BITS)
    if following > level + (level >> 1):
        following = level + (level >> 1)
    if state[UNTIL_NEXT] < state[P_TIME] and height < following * state[P_SHARE]:
        return 0
    # Refused candidates that stand clear may be small beats, so they do not count as noise.
    noise = _CONTRAST * state[_FLOOR]
    noise = (noise if noise < state[_NOISE] else state[_NOISE]) + (state[_FLOOR] >> 1)
    if height > level * state[threshold] + noise * state[threshold + 1]:
        return 1
    return 1 if height > level * state[threshold + 2] else 0


@micropython.viper
def _accept(state: ptr32, height: int) -> int:
    level = state[_LEVEL]
    lower = state[_LAST] if state[_LAST] < state[_LAST_BUT_ONE] else state[_LAST_BUT_ONE]
    higher = state[_LAST] + state[_LAST_BUT_ONE] - lower
    # A lone giant must not hide the next beat as its T wave.
    parent = higher if higher > level + (level >> 1) else level + (level >> 1)
    state[_PARENT] = height if height < parent else parent
    # The level stays with the small beats when large ectopic ones alternate: it is slow to rise,
    # until three beats in a row are large.
    change = height - level
    level += (change >> 2) if change < 0 else ((change if change < level else level) >> 3)
    least = (height if height < lower else lower) >> 1
    state[_USUAL] = level if level > least else least
    state[_LAST_BUT_ONE] = state[_LAST]
    state[_LAST] = height
    state[_NOISE] -= state[_NOISE] >> 3
    state[_T_HEIGHT] -= state[_T_HEIGHT] >> 3
    if state[_BEATS] < _YOUNG:
        state[_BEATS] += 1
    state[TIME] = (state[TIME] + state[_SINCE]) & int(TIME_MASK)
    quality = 100 - 200 * state[_FLOOR] // height
    state[QUALITY] = quality if quality > 0 else 0
    return 1
