"""From light to upstrokes: the stages that run on every sample, a block at a time."""

from denyut_fw.dsp.bandpass import band_pass, prime_band_pass
from denyut_fw.dsp.detrend import detrend, prime_detrend
from denyut_fw.dsp.fir import REACH, smooth
from denyut_fw.dsp.fixed import fill, with_state
from denyut_fw.dsp.minmax import running_range
from denyut_fw.dsp.recent import COUNT, recent_values
from denyut_fw.ppg import selector, tracker
from denyut_fw.ppg.period import follow, period_state, prime_period
from denyut_fw.ppg.selector import offer, release, restart_selector, wait
from denyut_fw.ppg.tracker import prime_tracker, track, weigh
from denyut_shared.formats import (
    COUNT_BITS,
)
from denyut_shared.viper import const, micropython, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.table import Table

# What a block found: how many upstrokes, whether the pulse then stopped, and each upstroke's time.
UPSTROKES = const(0)
STOPPED = const(1)
TIMES = const(2)
_MOST_UPSTROKES = const(6)  # the refractory time leaves room for four

_BAND_ZERO = const(1 << 24)
_PULSE_ZERO = const(1 << 21)


class Finder:
    """Smooths `light` into `pulse`, and lists in `found` the upstrokes that are beats."""

    def __init__(self, table: "Table", light: ptr32, pulse: ptr32) -> None:
        self._smoothing = table["sgol"]
        self._detrend = table["base"]
        self._band_pass = table["band"]
        self._tracker = with_state(table["find"], tracker.STATE_SIZE)
        self.selector = with_state(table["pick"], selector.STATE_SIZE)
        self._strengths = recent_values()
        self._intervals = recent_values()
        self.period = period_state(table["head"][0])
        self._light = light
        self._pulse = pulse
        self.block_size = self._tracker[tracker.BLOCK]
        self.delay = self._smoothing[REACH]
        self.history = words(2 * self._tracker[tracker.RANGE_BLOCKS])
        self.band = words(self.block_size)
        self.found = words(TIMES + _MOST_UPSTROKES)

    def prime(self, level: int) -> None:
        """Start as if the light had always been at `level`."""
        level = (level << COUNT_BITS) + _PULSE_ZERO
        fill(self._pulse, len(self._pulse), level)
        fill(self.history, len(self.history), _BAND_ZERO)
        prime_detrend(self._detrend, level)
        prime_band_pass(self._band_pass)
        prime_period(self.period)
        prime_tracker(self._tracker)
        self.forget()

    def forget(self) -> None:
        """Judge the next rises as at a cold start."""
        restart_selector(self.selector)
        fill(self._strengths, COUNT, 0)
        fill(self._intervals, COUNT, 0)

    def run(self, time: int, count: int) -> int:
        """Work through at most a block from `time`; the light must reach `delay` samples further.

        No samples end the stream. Returns 0 if nothing was found.
        """
        return _find_in_block(
            time, count, self._light, self._pulse, self.band,
            self._smoothing, self._detrend, self._band_pass, self.history, self.period,
            self._tracker, self.selector, self._strengths, self._intervals, self.found,
        )  # fmt: skip


@micropython.viper
def _find_in_block(
    time: int, count: int, light: object, pulse: object, band: object,
    smoothing: object, baseline: object, passband: object, history: object, period: object,
    rise: object, choice: object, strengths: object, intervals: object, found: object,
) -> int:  # fmt: skip
    rises = ptr32(rise)
    out = ptr32(found)
    end = time + count
    span = done = 0
    if count:
        smooth(light, pulse, smoothing, time, count)
        detrend(pulse, band, baseline, time, count)
        band_pass(passband, band, count)
        follow(period, band, count)
        span = int(running_range(history, band, count, 2 * rises[int(tracker.RANGE_BLOCKS)]))
        done = int(track(rise, 0, band, count, time, span))
    else:
        done = rises[int(tracker.RISING)]  # a rise that the stream ends in is judged as it stands
    slot = TIMES
    while done:
        strength = int(weigh(rise, pulse, end))
        at = rises[int(tracker.STEEPEST_AT)]
        while strength > 0 and int(offer(choice, strength, at, rises[int(tracker.CREST)])):
            out[slot] = int(release(choice, strengths, intervals))
            slot += 1
        done = int(track(rise, done, band, count, time, span))
    verdict = int(wait(choice, end)) if count else int(selector.PAUSED)
    if verdict and ptr32(choice)[int(selector.HELD)]:
        out[slot] = int(release(choice, strengths, intervals))
        slot += 1
    out[UPSTROKES] = slot - TIMES
    out[STOPPED] = 1 if verdict == int(selector.PAUSED) else 0
    return out[UPSTROKES] + out[STOPPED]
