"""The AF score of either signal: the table says what to look at, and holds the model.

rule  the first words of the state in `history`
slot  the slots of the beat record to keep, beside the interval
step  the recipe of `features`
"""

from denyut_fw.dsp.fixed import log2, with_state
from denyut_fw.infer.model import open_model
from denyut_fw.rhythm import features, history
from denyut_shared.records import ppg_reading, reasons, rhythm
from denyut_shared.table import TableError, load
from denyut_shared.viper import const, halves, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.records import Emit

VERSION = const(1)
_ONE = const(4096)  # the model's output is log2 of the odds, in this unit
_SUREST = const(13 * 4096)


class Rhythm:
    def __init__(self, folder: str, signal: str, rate: int, emit: "Emit") -> None:
        path = "%s/%s_rhythm.dnt" % (folder, signal)
        table = load(path, signal + "-rhythm")
        rule = table.get("rule", "")
        self._recipe = table.get("step", "")
        self._slots = table.get("slot", "")
        count, ending = divmod(len(self._recipe), features.STEP)
        if len(rule) != history.WIDTH or rule[history.VERSION] != VERSION or ending != 1:
            raise TableError(path, "its rhythm features are unknown to this release")
        self._state = state = with_state(rule, history.SIZE)
        for slot in (history.WINDOW, history.HOP, history.LEAST_SPAN):
            state[slot] *= rate
        state[history.WIDTH] = history.OWN + len(self._slots)
        state[history.LOG_RATE] = log2(rate, history.LOG_BITS)
        self._model = open_model(table, path, count, 1) if "mdef" in table else None
        self._ring = halves(history.BEATS * state[history.WIDTH])
        self._work = halves(features.WORK)
        self._features = words(1 + count)
        self._inputs = memoryview(self._features)[1:]
        self._record = words(rhythm.SIZE)
        self._emit = emit
        self.reset()

    def reset(self) -> None:
        self._state[history.HELD] = self._waiting = self._doubted = 0
        self._state[history.WAIT] = self._state[history.WINDOW]

    def on_beat(self, beat: ptr32, pulse: object = None) -> None:
        self._waiting = history.remember(self._state, self._ring, beat, self._slots)
        if not self._waiting:
            self._judge()

    def on_reading(self, reading: ptr32) -> None:
        self._doubted = reading[ppg_reading.REASON] == reasons.SATURATED

    def flush(self) -> None:
        """Judge what has come since the last verdict, then forget the stream."""
        if self._waiting:
            self._judge()
        self.reset()

    def _judge(self) -> None:
        state = self._state
        record = self._record
        state[history.WAIT] = state[history.HOP]
        record[rhythm.INTERVALS] = history.gather(state, self._ring, history.INTERVAL, self._work)
        record[rhythm.TIME] = self._features[0] = state[history.TIME]
        record[rhythm.SPAN] = state[history.SPAN]
        record[rhythm.SCORE] = record[rhythm.REASON] = 0
        if state[history.SPAN] < state[history.LEAST_SPAN] and state[history.HELD] < history.BEATS:
            record[rhythm.REASON] = reasons.TOO_FEW_BEATS
        elif self._doubted or state[history.CLARITY] < state[history.LEAST_CLARITY]:
            record[rhythm.REASON] = reasons.NOISE
        elif state[history.INTERVALS] < state[history.LEAST_INTERVALS]:
            record[rhythm.REASON] = reasons.TOO_FEW_BEATS
        else:
            features.measure(state, self._ring, self._recipe, self._work, self._features)
            if self._model:
                self._model.run(self._inputs)
                record[rhythm.SCORE] = score_of(self._model.output(0))
            else:
                self._emit(rhythm.FEATURES_KIND, self._features)
        self._emit(rhythm.KIND, record)


def score_of(log_odds: int) -> int:
    """odds / (1 + odds), with 2**x drawn straight between whole x. The odds stay below 2**26."""
    size = min(abs(log_odds), _SUREST)
    odds = (_ONE + size % _ONE) << (size // _ONE)
    doubt = rhythm.FULL_SCORE * _ONE // (_ONE + odds)
    return rhythm.FULL_SCORE - doubt if log_odds >= 0 else doubt
