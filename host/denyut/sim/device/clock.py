"""The simulated board's `time` module, and the timers that run as time passes."""

from struct import pack_into

from . import bus
from .protocol import DATA, SWEEP, TICKS_MASK, WAIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_HALF = (TICKS_MASK + 1) // 2
_GLANCE_US = 50  # time must pass for a loop that only watches the clock
_SCHEDULER_DEPTH = 8
_LONGEST_SWEEP = 64  # ticks
_QUICK_US = 2500  # a timer this quick would otherwise spend its time on messages

timers: "list[Timer]" = []
_in_callback = False
_swept = [0] * _LONGEST_SWEEP


class Timer:
    """`machine.Timer`, with soft callbacks."""

    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, number: int = -1) -> None:
        self.due = self._period = 0

    def init(
        self,
        *,
        callback: "Callable[[Timer], object]",
        mode: int = PERIODIC,
        freq: float = 0,
        period: int = 0,
    ) -> None:
        self.deinit()
        self._callback, self._mode = callback, mode
        self._period = int(1000000 / freq) if freq else 1000 * period
        self.due = ticks_add(ticks_us(), self._period)
        timers.append(self)

    def deinit(self) -> None:
        if self in timers:
            timers.remove(self)

    def sweep(self, now: int, end: int) -> bool:
        """Run the ticks up to `end` on one message, if that is worth it."""
        first, period = ticks_diff(self.due, now), self._period
        count = min(ticks_diff(end, self.due) // period + 1, _LONGEST_SWEEP)
        if first < 0 or count < 2 or period > _QUICK_US or self._mode == Timer.ONE_SHOT:
            return False
        last = bus.call(SWEEP, first, period, count)
        last_ms = bus.field(bus.MILLISECONDS)
        for tick in range(count):
            _swept[tick] = bus.field(DATA // 4 + tick)
        for tick in range(count):
            if self in timers:
                before = (count - 1 - tick) * period
                then, then_ms = ticks_add(last, -before), ticks_add(last_ms, -(before // 1000))
                pins = _swept[tick]
                pack_into("<4I", bus.message, 4, then, then_ms, pins & 0xFFFF, pins >> 16)
                self.fire(then)
        return True

    def fire(self, now: int) -> None:
        global _in_callback
        overdue = ticks_diff(now, self.due) // self._period
        self.due = ticks_add(self.due, self._period * max(overdue + 2 - _SCHEDULER_DEPTH, 1))
        if self._mode == Timer.ONE_SHOT:
            self.deinit()
        _in_callback = True
        try:
            self._callback(self)
        finally:
            _in_callback = False


def glance(place: int) -> int:
    """One of the fields that every reply carries. A callback sees them as they were when due."""
    if _in_callback:
        return bus.field(place)
    now = bus.call(WAIT, _GLANCE_US)
    value = bus.field(place)
    _fire_due(now)
    return value


def _fire_due(now: int) -> None:
    for timer in timers:
        if ticks_diff(now, timer.due) >= 0:
            timer.fire(now)


def ticks_us() -> int:
    return glance(bus.RESULT)


def ticks_ms() -> int:
    return glance(bus.MILLISECONDS)


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) & TICKS_MASK


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + _HALF) & TICKS_MASK) - _HALF


def sleep_us(duration: int) -> None:
    now = ticks_us()
    end = ticks_add(now, duration)
    while ticks_diff(end, now) > 0:
        if len(timers) == 1 and timers[0].sweep(now, end):
            now = bus.call(WAIT, 0)
            continue
        wait = ticks_diff(end, now)
        for timer in timers:
            wait = min(wait, ticks_diff(timer.due, now))
        now = bus.call(WAIT, max(wait, 0))
        _fire_due(now)


def sleep_ms(duration: int) -> None:
    while duration > 0:  # in parts, each far shorter than a turn of the microsecond counter
        sleep_us(1000 * min(duration, 60000))
        duration -= 60000


def sleep(seconds: float) -> None:
    sleep_ms(int(1000 * seconds))
