"""The one judgement of the signal: whether there is a pulse to trust, and what its cycle is.

The beats and the wave's period each offer a cycle, and a small trained model gives the odds that
each is the heart's. It takes better odds to show a new rate than to go on with the one shown.
"""

from denyut_fw.dsp.fixed import fill, with_state
from denyut_fw.infer.model import open_model
from denyut_fw.ppg import cycles, evidence, selector, timing
from denyut_fw.ppg.beat import BLEND, CYCLE, NORMAL_INTERVAL
from denyut_fw.ppg.cycles import add_cycle
from denyut_fw.ppg.evidence import MEAN_BITS, gather, is_plain, note_beat
from denyut_fw.ppg.period import SHORTEST_PERIOD
from denyut_fw.ppg.timing import mark_interval
from denyut_shared.formats import POINT_ONE, SHARE_BITS, TICKS_A_SECOND
from denyut_shared.records import (
    SIGNED_BIAS,
    TIME_MASK,
    ppg_beat,
    ppg_evidence,
    ppg_reading,
    reasons,
)
from denyut_shared.table import TableError, load
from denyut_shared.viper import const, halves, micropython, ptr16, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.records import Emit

VERSION = const(1)
# The table's "odds". These are in the model's own form: log2 of the odds, biased.
_VERSION = const(0)
_TO_START = const(1)
_TO_GO_ON = const(2)
_PERIOD_HANDICAP = const(3)  # not biased; the beats give the finer rate
_SAME_RATE = const(4)  # a share
_MEMORY = const(5)  # seconds for which a rate that was shown counts as going on
_STEERS_ABOVE = const(6)  # the periodicity from which the period guides the selector
_ODDS_SIZE = const(7)

_CLEAR = const(55)  # the likeness of an uneven pulse
_CLEAR_OF_SINE = const(35)  # the same, less a quarter of how far the wave opposes itself
_MOST_HISS = const(128)  # past this, hiss moves a beat by more than a heart varies

# Parameters, from the profile
_RATE = const(0)
_EXPIRY = const(1)  # samples after the last cycle at which a reading lapses
_FEWEST_BEATS = const(2)
# A stream of a few seconds is too short for the model, and is judged by these
_GOOD_SHARE = const(3)
_LEAST_LIKENESS = const(4)
_UNEVEN_LIKENESS = const(5)  # noise is uneven too, so an uneven rhythm needs clearer beats
_EVEN = const(6)  # the spread up to which a rhythm is even
# State
_SEEN_AT = const(7)
_GOOD = const(8)  # beats
_CYCLE = const(9)  # the last that was trusted, in ticks
_DOUBTED_FOR = const(10)  # seconds since then
_REASON = const(11)
_UNEVEN = const(12)
_STATE_SIZE = const(13)


class Judge:
    def __init__(
        self, path: str, parameters: ptr16, wave: ptr32, choice: ptr32, emit: "Emit"
    ) -> None:
        table = load(path, "ppg-quality")
        self._odds = odds = table.get("odds", "")
        if len(odds) != _ODDS_SIZE or odds[_VERSION] != VERSION:
            raise TableError(path, "its evidence is unknown to this release")
        inputs = ppg_evidence.SIZE - ppg_evidence.FEATURES
        self._model = open_model(table, path, inputs, 2) if "mdef" in table else None
        self._record = words(ppg_evidence.SIZE)
        self._inputs = memoryview(self._record)[ppg_evidence.FEATURES :]
        self._state = with_state(parameters, _STATE_SIZE)
        self._evidence = words(evidence.STATE_SIZE)
        self._cycles = halves(cycles.STATE_SIZE)
        self._timing = words(timing.STATE_SIZE)
        self._wave = wave
        self._selector = choice
        self._emit = emit

    def restart(self) -> None:
        fill(self._evidence, evidence.STATE_SIZE, 0)
        fill(self._timing, timing.STATE_SIZE, 0)
        self._record[ppg_evidence.PERIODICITY] = 0
        for slot in range(cycles.STATE_SIZE):
            self._cycles[slot] = 0
        for slot in range(_SEEN_AT, _STATE_SIZE):
            self._state[slot] = 0

    def add(self, now: int, is_beat: int, beat: ptr32, measured: ptr32) -> None:
        """Take a cycle, even if it was no beat. Mark the beat, and set its NORMAL_INTERVAL."""
        _add(
            now, is_beat, beat, measured,
            self._state, self._record, self._evidence, self._cycles, self._timing, self._selector,
        )  # fmt: skip

    def read(self, now: int, brief: bool, reading: ptr32) -> None:
        """Begin a reading with its rate or its reason. A `brief` stream ended within seconds."""
        state, record = self._state, self._record
        reason = _weigh(
            now, brief, state, self._odds, record,
            self._evidence, self._cycles, self._wave, self._selector,
        )  # fmt: skip
        if reason == reasons.NO_SIGNAL:
            self.restart()
        elif reason == reasons.NOISE and self._model:
            plain = is_plain(record)
            if not plain:
                self._model.run(self._inputs)
            reason = _choose(state, self._odds, record, self._model.outputs, plain)
        elif reason == reasons.NOISE:
            self._emit(ppg_evidence.KIND, record)
        _conclude(reason, state, record, reading)


@micropython.viper
def _add(
    now: int, is_beat: int, record: object, measured: ptr32,
    state: ptr32, inputs: ptr32, gathered: object, recent: object, marks: object, choice: ptr32,
) -> int:  # fmt: skip
    beat = ptr32(record)
    if not is_beat:
        beat[int(ppg_beat.QUALITY)] = beat[int(ppg_beat.FLAGS)] = 0
    periodicity = inputs[int(ppg_evidence.PERIODICITY)] - int(SIGNED_BIAS)
    beat[int(ppg_beat.PERIODICITY)] = periodicity if periodicity > 0 else 0
    cycle = measured[int(CYCLE)]
    hiss = inputs[int(ppg_evidence.HISS)] = measured[int(BLEND)]
    likeness = beat[int(ppg_beat.QUALITY)]
    # What precedes the pulse does not count against it.
    if cycle and (likeness or ptr32(gathered)[int(evidence.SEEN)]):
        a_second = state[_RATE] * int(POINT_ONE)
        add_cycle(recent, (cycle * int(TICKS_A_SECOND) + (a_second >> 1)) // a_second or 1)
        note_beat(gathered, likeness, beat[int(ppg_beat.HEIGHT)], choice[int(selector.RISES)])
        state[_SEEN_AT] = now
        if state[_GOOD] < 16:
            state[_GOOD] += beat[int(ppg_beat.FLAGS)] & int(ppg_beat.GOOD)
    choice[int(selector.RISES)] = 0
    reason = state[_REASON]
    usual = state[_CYCLE] if reason == int(reasons.NONE) else 0
    usual = usual or ptr16(recent)[int(cycles.USUAL)]
    if hiss > _MOST_HISS or (reason == int(reasons.NOISE) and not state[_UNEVEN]):
        usual = 0
    is_sure = 0 if reason == int(reasons.NOISE) else 1
    measured[int(NORMAL_INTERVAL)] = int(mark_interval(marks, record, recent, usual, is_sure))
    return 0


@micropython.viper
def _weigh(
    now: int, brief: int, state: ptr32, odds: ptr32, inputs: object,
    gathered: object, recent: object, wave: object, choice: ptr32,
) -> int:  # fmt: skip
    """Gather the evidence, and return the reason. NOISE stands unless the model finds otherwise."""
    record = ptr32(inputs)
    record[int(ppg_evidence.TIME)] = now
    periodicity = int(gather(gathered, inputs, recent, wave))
    ticks = record[int(ppg_evidence.BY_PERIOD)] if periodicity > odds[_STEERS_ABOVE] else 0
    choice[int(selector.EXPECTED)] = ticks * state[_RATE] // int(TICKS_A_SECOND)
    seen = record[int(ppg_evidence.SEEN)]
    has_lapsed = ((now - state[_SEEN_AT]) & int(TIME_MASK)) > state[_EXPIRY]
    if not seen or has_lapsed or 0 < ticks < int(SHORTEST_PERIOD):
        return int(reasons.NO_SIGNAL)
    if brief and (state[_GOOD] << int(SHARE_BITS)) >= seen * state[_GOOD_SHARE]:
        is_even = ptr16(recent)[int(cycles.SPREAD)] < state[_EVEN]
        least = state[_LEAST_LIKENESS] if is_even else state[_UNEVEN_LIKENESS]
        if record[int(ppg_evidence.LIKENESS)] >= (least << int(MEAN_BITS)):
            state[_CYCLE] = record[int(ppg_evidence.BY_BEATS)]
            return int(reasons.NONE)
    return int(reasons.TOO_FEW_BEATS) if seen + 1 < state[_FEWEST_BEATS] else int(reasons.NOISE)


@micropython.viper
def _choose(state: ptr32, odds: ptr32, record: ptr32, outputs: ptr32, plain: int) -> int:
    """Set _CYCLE to the candidate with the most odds to spare. Return NOISE if neither has any.

    A `plain` pulse takes the beats' cycle, and has no `outputs`.
    """
    best = 0
    chosen = record[int(ppg_evidence.BY_BEATS)] if plain else 0
    shown = state[_CYCLE] if state[_DOUBTED_FOR] < odds[_MEMORY] else 0
    for which in range(0 if plain else 2):
        cycle = record[int(ppg_evidence.BY_BEATS) + which]
        apart = cycle - shown if cycle > shown else shown - cycle
        goes_on = (apart << int(SHARE_BITS)) < shown * odds[_SAME_RATE]
        needed = odds[_TO_GO_ON] if goes_on else odds[_TO_START]
        spare = outputs[which] - needed - which * odds[_PERIOD_HANDICAP]
        if spare > best:
            best = spare
            chosen = cycle
    if chosen:
        state[_CYCLE] = chosen
        state[_DOUBTED_FOR] = 0
    elif shown:
        state[_DOUBTED_FOR] += 1
    return int(reasons.NONE) if chosen else int(reasons.NOISE)


@micropython.viper
def _conclude(reason: int, state: ptr32, record: ptr32, out: object) -> int:
    reading = ptr32(out)
    fill(out, int(ppg_reading.SIZE), 0)
    if reason == int(reasons.NOISE) and record[int(ppg_evidence.SEEN)] <= state[_FEWEST_BEATS]:
        reason = int(reasons.TOO_FEW_BEATS)
    likeness = record[int(ppg_evidence.LIKENESS)] >> int(MEAN_BITS)
    reading[int(ppg_reading.TIME)] = record[int(ppg_evidence.TIME)]
    reading[int(ppg_reading.QUALITY)] = likeness
    reading[int(ppg_reading.REASON)] = state[_REASON] = reason
    # Waves of narrow-band noise are alike too, but only as sines are: opposite at half a cycle.
    opposed = int(SIGNED_BIAS) - record[int(ppg_evidence.AT_HALF)]
    is_uneven = 0
    if reason == int(reasons.NOISE) and likeness >= _CLEAR:
        is_uneven = 1 if likeness - (opposed >> 2) >= _CLEAR_OF_SINE else 0
    reading[int(ppg_reading.UNEVEN)] = state[_UNEVEN] = is_uneven
    if not reason:
        cycle = state[_CYCLE]
        reading[int(ppg_reading.RATE)] = (600 * int(TICKS_A_SECOND) + (cycle >> 1)) // cycle
    return reason
