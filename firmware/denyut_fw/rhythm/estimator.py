"""The AF score of either signal: the table says what to look at, and holds the model.

rule  the parameters in `history`
slot  the slots of the beat record to keep, beside the interval
step  the recipe of `features`
"""

from denyut_fw.dsp.fixed import log2, with_state
from denyut_fw.infer.model import open_model
from denyut_fw.rhythm import features, history
from denyut_shared.formats import UNIT_ONE
from denyut_shared.records import ppg_beat, ppg_reading, reasons, rhythm
from denyut_shared.table import TableError, load
from denyut_shared.viper import const, halves, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.records import Emit

VERSION = const(2)
_TRUSTED_IN_1 = const(20)  # version 1 judged noise by a threshold of its own, in this slot
_ECG_HEIGHT = const(9)  # `ecg_beat.HEIGHT`; a PPG board should not load that layout
_SUREST = const(13)  # the model's output is log2 of the odds


class Rhythm:
    def __init__(self, folder: str, signal: str, rate: int, emit: "Emit") -> None:
        path = "%s/%s_rhythm.dnt" % (folder, signal)
        table = load(path, signal + "-rhythm")
        rule = table.get("rule", "")
        self._recipe = table.get("step", "")
        self._slots = table.get("slot", "")
        count, end = divmod(len(self._recipe), features.STEP)
        if len(rule) != history.PARAMETERS or not 0 < rule[history.VERSION] <= VERSION or end != 1:
            raise TableError(path, "its rhythm features are unknown to this release")
        self._state = state = with_state(rule, history.SIZE)
        for slot in (history.WINDOW, history.PERIOD, history.LEAST_SPAN):
            state[slot] *= rate
        if rule[history.VERSION] == 1:
            state[history.LEAST_TRUSTED] = _TRUSTED_IN_1
        state[history.HEIGHT_SLOT] = ppg_beat.HEIGHT if signal == "ppg" else _ECG_HEIGHT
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
        self._state[history.HELD] = self._state[history.TRUSTING] = self._waiting = 0
        self._state[history.WAIT] = self._state[history.WINDOW]

    def on_beat(self, beat: ptr32, pulse: object = None) -> None:
        self._waiting = history.remember(self._state, self._ring, beat, self._slots)
        if not self._waiting:
            self._judge()

    def on_reading(self, reading: ptr32) -> None:
        """Of either signal. Fast AF loses pulses, so its rate is withheld though it is clear."""
        uneven = len(reading) > ppg_reading.UNEVEN and reading[ppg_reading.UNEVEN]
        self._state[history.TRUSTING] = 1 if uneven or not reading[ppg_reading.REASON] else 0

    def flush(self) -> None:
        """Judge what has come since the last verdict, then forget the stream."""
        if self._waiting:
            self._judge()
        self.reset()

    def _judge(self) -> None:
        state = self._state
        record = self._record
        state[history.WAIT] = state[history.PERIOD]
        count = history.gather(state, self._ring, history.INTERVAL, self._work)
        record[rhythm.INTERVALS] = count
        record[rhythm.TIME] = self._features[0] = state[history.TIME]
        record[rhythm.SPAN] = span = state[history.SPAN]
        record[rhythm.SCORE] = record[rhythm.REASON] = 0
        if span < state[history.LEAST_SPAN] and state[history.HELD] < history.BEATS:
            record[rhythm.REASON] = reasons.TOO_FEW_BEATS
        elif 100 * state[history.TRUSTED] <= span * state[history.LEAST_TRUSTED]:
            record[rhythm.REASON] = reasons.NOISE
        elif count < state[history.LEAST_INTERVALS]:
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
    size = min(abs(log_odds), _SUREST * UNIT_ONE)
    odds = (UNIT_ONE + size % UNIT_ONE) << (size // UNIT_ONE)
    doubt = rhythm.FULL_SCORE * UNIT_ONE // (UNIT_ONE + odds)
    return rhythm.FULL_SCORE - doubt if log_odds >= 0 else doubt
