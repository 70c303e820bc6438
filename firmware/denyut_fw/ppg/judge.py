"""The one judgement of the signal: whether there is a pulse to trust, and what its cycle is.

The beats and the wave's period each offer a cycle, and a small trained model gives the odds that
each is the heart's. It takes better odds to show a new rate than to go on with the one shown.
"""

from denyut_fw.dsp.fixed import fill, with_state
from denyut_fw.infer.model import open_model
from denyut_fw.ppg import cycles, evidence, timing
from denyut_fw.ppg.beat import BLEND, CYCLE
from denyut_fw.ppg.cycles import add_cycle
from denyut_fw.ppg.evidence import gather, note_beat
from denyut_fw.ppg.timing import mark_interval
from denyut_shared.formats import POINT_ONE, SHARE_BITS, TICKS_A_SECOND
from denyut_shared.records import TIME_MASK, ppg_beat, ppg_evidence, reasons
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

_MOST_HISS = const(240)  # past this, hiss moves a beat by more than a heart varies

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
_STATE_SIZE = const(12)


class Judge:
    def __init__(self, folder: str, parameters: ptr16, wave: ptr32, emit: "Emit") -> None:
        path = folder + "/ppg_quality.dnt"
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
        self._emit = emit
        self.expected = 0

    def restart(self) -> None:
        fill(self._evidence, evidence.STATE_SIZE, 0)
        fill(self._timing, timing.STATE_SIZE, 0)
        for slot in range(cycles.STATE_SIZE):
            self._cycles[slot] = 0
        for slot in range(_SEEN_AT, _STATE_SIZE):
            self._state[slot] = 0

    def cycle(self) -> int:
        """In ticks. It holds only while the verdict is NONE."""
        return self._state[_CYCLE]

    def likeness(self) -> int:
        """Of the last beats, from 0 to 100."""
        return (self._evidence[evidence.LIKENESS] + 8) >> 4

    def add(self, now: int, is_beat: int, beat: ptr32, measured: ptr32, rises: int) -> int:
        """Take a cycle, even if it was no beat, and mark the beat.

        Returns the beat's interval in ticks if that joins two normal beats, else 0.
        """
        return _add(
            now, is_beat, beat, measured, rises,
            self._state, self._record, self._evidence, self._cycles, self._timing,
        )  # fmt: skip

    def verdict(self, now: int, brief: bool) -> int:
        """Why there is no rate, or NONE. Call once a second, and at the end of a stream.

        `expected` becomes the cycle in samples that the wave's period foretells, or 0.
        """
        state, record = self._state, self._record
        periodic = gather(self._evidence, record, self._cycles, self._wave)
        ticks = record[ppg_evidence.BY_PERIOD] if periodic > self._odds[_STEERS_ABOVE] else 0
        self.expected = ticks * state[_RATE] // TICKS_A_SECOND
        seen = record[ppg_evidence.SEEN]
        reason = reasons.TOO_FEW_BEATS
        if not seen or ((now - state[_SEEN_AT]) & TIME_MASK) > state[_EXPIRY]:
            reason = reasons.NO_SIGNAL
            self.restart()
        elif brief and _is_clear(state, self._cycles, seen, self.likeness()):
            reason = reasons.NONE
        elif seen + 1 >= state[_FEWEST_BEATS]:
            if not self._model:
                record[ppg_evidence.TIME] = now
                self._emit(ppg_evidence.KIND, record)
            else:
                self._model.run(self._inputs)
                if _choose(state, self._odds, record, self._model.outputs):
                    reason = reasons.NONE
            if reason and seen > state[_FEWEST_BEATS]:
                reason = reasons.NOISE
        state[_REASON] = reason
        return reason


@micropython.viper
def _add(
    now: int, is_beat: int, record: object, measured: ptr32, rises: int,
    state: ptr32, inputs: ptr32, gathered: object, recent: object, marks: object,
) -> int:  # fmt: skip
    beat = ptr32(record)
    if not is_beat:
        beat[int(ppg_beat.QUALITY)] = beat[int(ppg_beat.FLAGS)] = 0
    cycle = measured[int(CYCLE)]
    hiss = inputs[int(ppg_evidence.HISS)] = measured[int(BLEND)]
    likeness = beat[int(ppg_beat.QUALITY)]
    # What precedes the pulse does not count against it.
    if cycle and (likeness or ptr32(gathered)[int(evidence.SEEN)]):
        a_second = state[_RATE] * int(POINT_ONE)
        add_cycle(recent, (cycle * int(TICKS_A_SECOND) + (a_second >> 1)) // a_second or 1)
        note_beat(gathered, likeness, beat[int(ppg_beat.HEIGHT)], rises)
        state[_SEEN_AT] = now
        if state[_GOOD] < 16:
            state[_GOOD] += beat[int(ppg_beat.FLAGS)] & int(ppg_beat.GOOD)
    usual = state[_CYCLE] if state[_REASON] == int(reasons.NONE) else 0
    usual = usual or ptr16(recent)[int(cycles.USUAL)]
    if state[_REASON] == int(reasons.NOISE) or hiss > _MOST_HISS:
        usual = 0
    return int(mark_interval(marks, record, recent, usual))


@micropython.viper
def _is_clear(state: ptr32, recent: ptr16, seen: int, likeness: int) -> int:
    even = recent[int(cycles.SPREAD)] < state[_EVEN]
    least = state[_LEAST_LIKENESS] if even else state[_UNEVEN_LIKENESS]
    if likeness < least or (state[_GOOD] << int(SHARE_BITS)) < seen * state[_GOOD_SHARE]:
        return 0
    state[_CYCLE] = recent[int(cycles.USUAL)]
    return 1


@micropython.viper
def _choose(state: ptr32, odds: ptr32, record: ptr32, outputs: ptr32) -> int:
    """Set _CYCLE to the candidate with the most odds to spare. Return 0 if neither has enough."""
    best = chosen = 0
    shown = state[_CYCLE] if state[_DOUBTED_FOR] < odds[_MEMORY] else 0
    for which in range(2):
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
    return chosen
