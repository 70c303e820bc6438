"""Tells systolic upstrokes from diastolic waves and ripples. Every threshold is a ratio.

The newest beat is held until no later rise can overturn it, and is then released.
Bound: strengths are below 2**21 and parameters below 2**9, so their products fit.
"""

from denyut_fw.dsp.recent import remember
from denyut_shared.formats import (
    SHARE_BITS,
)
from denyut_shared.records import TIME_MASK
from denyut_shared.viper import const, micropython, ptr32

# Parameters. Times are in samples, shares in 1/256.
_REFRACTORY = const(0)  # two rises this close are one upstroke
_EARLY = const(1)  # until then, only a rise like the last is a beat
_ECHO_WINDOW = const(2)  # a diastolic wave comes within this time
_FADE_AFTER = const(3)  # with no beat for this long, the reference fades
_PAUSE = const(4)  # with no beat for this long, start cold
_ECHO_MOST = const(5)  # a rise past this share of the last is never its diastolic wave
_LEAST = const(6)  # a rise under this share of the reference is never a beat
_ECHO_MARGIN = const(7)  # the multiple of this person's diastolic wave that a beat must pass
_ONE_CYCLE = const(8)  # the share of the period within which two beats leave no room for a third
# State
_TIME = const(9)  # of the newest beat
_STRENGTH = const(10)  # of the newest beat; 0 before the first
_BEFORE = const(11)  # the interval that led to it; 0 for the first
HELD = const(12)
_REFERENCE = const(13)  # the usual strength
_PERIOD = const(14)  # the usual interval; 0 until a few are known
_ECHO = const(15)  # the diastolic wave's usual share
_ECHO_NOW = const(16)
_RELEASED = const(17)  # beats, counted up to four
_DOUBTS = const(18)  # grows with each full-sized rise that gave way, and fades with each beat
RISES = const(19)  # of some size, since the chain last cleared this
EXPECTED = const(20)  # the cycle that the wave's period foretells; 0 if it has no clear one
STATE_SIZE = const(21)

# What `wait` asks for
RELEASE = const(1)
PAUSED = const(2)


def restart_selector(state: ptr32) -> None:
    for slot in range(_TIME, STATE_SIZE):
        state[slot] = 0
    state[_ECHO] = 255  # taken as large until it has been seen


@micropython.viper
def offer(selector: object, strength: int, time: int, crest: int) -> int:
    """Judge a rise. On RELEASE, release the held beat and offer the rise again."""
    state = ptr32(selector)
    last = state[_STRENGTH]
    since = (time - state[_TIME]) & int(TIME_MASK)
    held = state[HELD]
    if 4 * strength > last and state[RISES] < 8:
        state[RISES] += 1
    if not last:
        since = replaces = 0
    elif since < state[_REFRACTORY]:
        if strength <= last or not held:
            return 0
        replaces = 1
    else:
        reference = state[_REFERENCE] or last
        if reference > 2 * last:  # a movement has ended, and left the reference too high
            reference = 2 * last
        late = since - state[_FADE_AFTER] - (state[_PERIOD] >> 1)
        if late > 0:
            reference = reference // (state[_FADE_AFTER] + 2 * late) * state[_FADE_AFTER]
        share = (strength << int(SHARE_BITS)) // last
        window = state[_ECHO_WINDOW]
        expected = state[EXPECTED]
        # An amplifier's high-pass gives each pulse a strong rebound, soon and far ahead of time.
        if 10 * strength < 9 * last and 4 * since < 5 * state[_EARLY] and 5 * since < 3 * expected:
            return 0
        is_due = 0 < 3 * expected < 4 * since
        is_soon = since < window or since < 6 * crest < 6 * window  # later after a broad pulse
        if share < state[_ECHO_MOST] and is_soon and not is_due:
            if share > state[_ECHO_NOW]:
                state[_ECHO_NOW] = share
            if (
                since < state[_EARLY]
                or (share << int(SHARE_BITS)) < state[_ECHO] * state[_ECHO_MARGIN]
            ):
                return 0
        if (strength << int(SHARE_BITS)) < reference * state[_LEAST]:
            return 0
        replaces = held
        if held and not int(_gives_way(selector, strength, since, reference)):
            state[RISES] -= 1 if state[RISES] else 0  # it will be offered again
            return RELEASE
    if replaces:
        since = state[_BEFORE] + since if state[_BEFORE] else 0
    state[_TIME] = time
    state[_STRENGTH] = strength
    state[_BEFORE] = since
    state[HELD] = 1
    return 0


@micropython.viper
def _gives_way(state: ptr32, strength: int, since: int, reference: int) -> int:
    """Whether the held rise was no beat after all, given the one that has come `since` later."""
    last = state[_STRENGTH]
    if (last << int(SHARE_BITS)) < strength * state[_ECHO_MOST] and (
        since < state[_EARLY] or not state[_RELEASED]
    ):
        return 1  # a ripple before the upstroke, or the stream opened on a diastolic wave
    if ((state[_BEFORE] + since) << int(SHARE_BITS)) >= state[_PERIOD] * state[_ONE_CYCLE]:
        return 0
    # It lies inside one cycle. If that keeps happening to full-sized rises, the rate has doubled.
    if reference < strength:
        strength = reference
    if 4 * last < 3 * strength:
        return 1
    if 3 * last > 4 * strength or state[_DOUBTS] > 3:
        return 0
    state[_DOUBTS] += 3
    return 1


@micropython.viper
def wait(state: ptr32, now: int) -> int:
    """Let time pass. Returns RELEASE once the held beat is safe, and PAUSED if the pulse stops."""
    if not state[_STRENGTH]:
        return 0
    since = (now - state[_TIME]) & int(TIME_MASK)
    if since > state[_PAUSE]:
        return PAUSED
    if state[_BEFORE] and since > state[_EARLY]:
        since += state[_BEFORE] - state[_REFRACTORY]
        if (since << int(SHARE_BITS)) > state[_PERIOD] * state[_ONE_CYCLE]:
            return state[HELD]
    return 0


@micropython.viper
def release(state: ptr32, strengths: object, intervals: object) -> int:
    """Learn from the held beat, and return its time."""
    state[HELD] = 0
    state[_REFERENCE] = int(remember(strengths, state[_STRENGTH]))
    period = int(remember(intervals, state[_BEFORE]))
    if state[_RELEASED] < 4:
        state[_RELEASED] += 1
    else:
        state[_PERIOD] = period
    state[_ECHO] = (7 * state[_ECHO] + state[_ECHO_NOW]) >> 3
    state[_ECHO_NOW] = 0
    if state[_DOUBTS]:
        state[_DOUBTS] -= 1
    return state[_TIME]
