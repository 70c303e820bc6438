"""Fills in a reading's breathing rate. The table holds the parameters and a turn of a vector."""

from denyut_fw.breathing.spectrum import (
    ANGLES,
    SPECTRUM_SIZE,
    TURN_BITS,
    add_vote,
    clear,
    clear_peak,
    fade,
)
from denyut_fw.breathing.votes import INTERVAL, LEVEL, SERIES, VOTES_SIZE, mean_level, vote
from denyut_shared.formats import SHARE_BITS
from denyut_shared.records import ppg_beat, ppg_reading
from denyut_shared.table import TableError, load
from denyut_shared.viper import const, micropython, ptr32, words

# State. The votes' comes first, then the table's parameters.
_MEAN_TIME = const(6)  # of the running means, in 0.1 s
_LEAST_SWAY = const(7)  # up to 127; over the squared sample rate, a share of height or interval
_LEAST_LEAD = const(8)  # see `clear_peak`; for each beat a minute, since noise grows with the beats
_FASTEST_SHARE = const(9)  # of the heart rate, in 1/256: the beats sample the breathing
_WARM_UP = const(10)  # readings with a heart rate before the first answer
_PATIENCE = const(11)  # readings in a row without one, after which all is forgotten
_RATE = const(12)
_PHASE = const(13)  # the last beat's place in the minute
_LAST = const(14)  # its time
_TRUSTED = const(15)  # readings with a heart rate; past _WARM_UP, only the lowest bits count
_WAITING = const(16)  # the patience that is left; it is whole while there is a heart rate
_BREATHS = const(17)
_STATE_SIZE = const(18)

_FADE_EVERY = const(4)  # readings
_SINCE_MASK = const((1 << 14) - 1)  # samples; more than the patience at any rate
_SLOWEST_SHOWN = const(60)  # in 0.1 a minute
_FASTEST_SHOWN = const(450)
_ROUNDING = const(5)


class Breathing:
    def __init__(self, folder: str, rate: int) -> None:
        path = folder + "/ppg_breathing.dnt"
        table = load(path, "breathing")
        self._turn = table.get("turn", "")
        self._state = state = table.get("head", "")
        if len(state) != _STATE_SIZE or len(self._turn) != ANGLES:
            raise TableError(path, "unknown layout")
        state[_RATE] = rate
        self._spectrum = words(SPECTRUM_SIZE)

    def reset(self) -> None:
        self._state[_WAITING] = 0

    flush = reset

    def on_beat(self, beat: ptr32, pulse: ptr32) -> None:
        _add(self._state, self._spectrum, self._turn, beat, pulse, len(pulse) - 1)

    def on_reading(self, reading: ptr32) -> None:
        _read(self._state, self._spectrum, reading)


@micropython.viper
def _add(
    votes: object, spectrum: object, turn: object, record: object, pulse: object, mask: int
) -> int:
    state = ptr32(votes)
    beat = ptr32(record)
    if state[_WAITING] != state[_PATIENCE]:
        return 0
    since = (beat[int(ppg_beat.TIME)] - state[_LAST]) & _SINCE_MASK
    state[_LAST] = beat[int(ppg_beat.TIME)]
    phase = state[_PHASE] + (since << int(TURN_BITS)) // (60 * state[_RATE])
    state[_PHASE] = phase = phase & ((1 << int(TURN_BITS)) - 1)
    # A beat moves the means as far as it lasts, so they keep their time at any heart rate.
    pace = 10 * beat[int(ppg_beat.END)] // (state[_MEAN_TIME] * state[_RATE])
    flags = beat[int(ppg_beat.FLAGS)] & (int(ppg_beat.GOOD) | int(ppg_beat.PREMATURE))
    for series in range(int(SERIES)):
        value = beat[int(ppg_beat.INTERVAL) if series == int(INTERVAL) else int(ppg_beat.HEIGHT)]
        # A pattern as small as this comes from where the samples fall on the beat.
        least = value * state[_LEAST_SWAY] // (state[_RATE] * state[_RATE])
        if flags != int(ppg_beat.GOOD):
            value = 0
        elif series == int(LEVEL):
            value = int(mean_level(pulse, record, mask))
        sign = int(vote(votes, series, value, least, pace))
        if sign:
            add_vote(spectrum, turn, series, sign, phase)
    return 0


@micropython.viper
def _read(state: ptr32, spectrum: object, reading: ptr32) -> int:
    heart_rate = reading[int(ppg_reading.RATE)] // 10
    if not heart_rate:
        if state[_WAITING]:
            state[_WAITING] -= 1
        return 0
    if not state[_WAITING]:
        clear(spectrum)
        for slot in range(int(VOTES_SIZE)):
            state[slot] = 0
        state[_PHASE] = state[_TRUSTED] = state[_BREATHS] = 0
        state[_LAST] = reading[int(ppg_reading.TIME)]
    state[_WAITING] = state[_PATIENCE]
    state[_TRUSTED] += 1
    if not state[_TRUSTED] & (_FADE_EVERY - 1):
        fade(spectrum, (heart_rate * state[_FASTEST_SHARE]) >> int(SHARE_BITS))
        if state[_TRUSTED] >= state[_WARM_UP]:
            state[_TRUSTED] -= _FADE_EVERY
            breaths = int(clear_peak(spectrum, heart_rate * state[_LEAST_LEAD]))
            shown = breaths if breaths > _SLOWEST_SHOWN else _SLOWEST_SHOWN
            shown = shown if shown < _FASTEST_SHOWN else _FASTEST_SHOWN
            state[_BREATHS] = shown if shown - _ROUNDING <= breaths <= shown + _ROUNDING else 0
    reading[int(ppg_reading.BREATHS)] = state[_BREATHS]
    return 0
