"""Gathers what speaks for and against the signal into a `ppg_evidence` record."""

from denyut_fw.dsp.fixed import log2
from denyut_fw.ppg import cycles, period
from denyut_fw.ppg.period import correlation, energy, find_period
from denyut_shared.formats import SHARE_BITS, SHARE_ONE
from denyut_shared.records import SIGNED_BIAS, ppg_evidence
from denyut_shared.viper import const, micropython, ptr16, ptr32

_BEATS = const(8)  # that the means remember
MEAN_BITS = const(4)
_SETTLED = const(3)  # seconds before the period and the size mean something
_ON_THE_LINE = const(38)  # in 1/256 octaves: 11 %
_MOST_SUPPORT = const(10 * 256)  # ten seconds of a perfect period
_QUIET_BITS = const(8)

# A plain pulse
_REPEATS = const(200)  # the correlation at its cycle
_CLOSE = const(16)  # in 1/256 of a cycle, or of an octave
_ALIKE = const(70)
_NOT_LOUD = const(200)  # in 1/256 octaves over the wave at its quietest

# State. Logarithms are in 1/256 octaves.
SEEN = const(0)  # cycles, counted up to 16
LIKENESS = const(1)  # these three are means, with MEAN_BITS more
_HEIGHT_CHANGE = const(2)
_RISES = const(3)
_LOG_HEIGHT = const(4)
_SECONDS = const(5)
_LINE = const(6)  # the log of the period that the wave has kept to
_SUPPORT = const(7)
_QUIET = const(8)  # the log of the wave's size at its quietest, with _QUIET_BITS more
STATE_SIZE = const(9)


@micropython.viper
def note_beat(state: ptr32, likeness: int, height: int, rises: int) -> int:
    """`rises` is how many the selector weighed for this one beat."""
    height = int(log2(height, int(SHARE_BITS)))
    change = height - state[_LOG_HEIGHT] if state[SEEN] else 0
    change = change if change > 0 else 0 - change
    if change > 2 * int(SHARE_ONE):
        change = 2 * int(SHARE_ONE)
    state[_LOG_HEIGHT] = height
    if state[SEEN] < 2 * _BEATS:
        state[SEEN] += 1
    count = state[SEEN] if state[SEEN] < _BEATS else _BEATS
    state[LIKENESS] += ((likeness << MEAN_BITS) - state[LIKENESS]) // count
    state[_HEIGHT_CHANGE] += ((change << MEAN_BITS) - state[_HEIGHT_CHANGE]) // count
    state[_RISES] += ((rises << (2 * MEAN_BITS)) - state[_RISES]) // count
    return count


@micropython.viper
def gather(evidence: object, record: ptr32, beats: ptr16, wave: object) -> int:
    """Call once a second. Returns how periodic the wave is."""
    state = ptr32(evidence)
    bias = int(SIGNED_BIAS)
    usual = beats[int(cycles.USUAL)]
    ticks = int(find_period(wave)) or usual
    periodicity = int(correlation(wave, ticks)) if ticks else 0
    log_usual = int(log2(usual, int(SHARE_BITS)))
    log_period = int(log2(ticks, int(SHARE_BITS)))
    log_size = int(log2(ptr32(wave)[int(period.SIZE)], int(SHARE_BITS)))
    _remember(evidence, log_period, log_size, periodicity if periodicity > 0 else 0)
    from_line = int(_apart(log_usual, state[_LINE]))
    support = state[_SUPPORT]
    record[int(ppg_evidence.BY_BEATS)] = usual
    record[int(ppg_evidence.BY_PERIOD)] = ticks
    record[int(ppg_evidence.SEEN)] = state[SEEN]
    record[int(ppg_evidence.LOG_CYCLE)] = log_usual
    record[int(ppg_evidence.DEVIATION)] = beats[int(cycles.DEVIATION)]
    record[int(ppg_evidence.SPREAD)] = int(log2(beats[int(cycles.SPREAD)] + 4, int(SHARE_BITS)))
    record[int(ppg_evidence.LOST)] = beats[int(cycles.MEAN)]
    record[int(ppg_evidence.LIKENESS)] = state[LIKENESS]
    record[int(ppg_evidence.HEIGHT_CHANGE)] = state[_HEIGHT_CHANGE]
    record[int(ppg_evidence.RISES)] = state[_RISES]
    record[int(ppg_evidence.PERIODICITY)] = periodicity + bias
    record[int(ppg_evidence.AT_CYCLE)] = int(correlation(wave, usual)) + bias
    record[int(ppg_evidence.AT_HALF)] = int(correlation(wave, usual >> 1)) + bias
    record[int(ppg_evidence.AT_DOUBLE)] = int(correlation(wave, 2 * usual)) + bias
    record[int(ppg_evidence.ENERGY)] = int(energy(wave))
    record[int(ppg_evidence.DISAGREEMENT)] = int(_apart(log_usual, log_period))
    record[int(ppg_evidence.BEATS_FROM_LINE)] = from_line
    record[int(ppg_evidence.PERIOD_FROM_LINE)] = int(_apart(log_period, state[_LINE]))
    record[int(ppg_evidence.SUPPORT)] = bias + (
        support if from_line < _ON_THE_LINE else 0 - support
    )
    record[int(ppg_evidence.LOUDNESS)] = bias + log_size - (state[_QUIET] >> _QUIET_BITS)
    return periodicity


@micropython.viper
def is_plain(record: ptr32) -> int:
    """Whether all the evidence agrees. No model is asked then, as it may not know the shape."""
    bias = int(SIGNED_BIAS)
    if (
        record[int(ppg_evidence.AT_CYCLE)] >= bias + _REPEATS
        and record[int(ppg_evidence.DISAGREEMENT)] < _CLOSE
        and record[int(ppg_evidence.DEVIATION)] < _CLOSE
        and record[int(ppg_evidence.LIKENESS)] >= (_ALIKE << MEAN_BITS)
        and record[int(ppg_evidence.SUPPORT)] > bias
        and record[int(ppg_evidence.LOUDNESS)] < bias + _NOT_LOUD
    ):
        return 1
    return 0


@micropython.viper
def _remember(state: ptr32, log_period: int, log_size: int, periodicity: int) -> int:
    """Track the line and the quiet size. A heart changes pace by degrees, and movement only adds
    to the wave, so a sudden new period in a louder wave is more likely a stride.
    """
    weight = (periodicity * periodicity) >> int(SHARE_BITS)
    support = state[_SUPPORT] - (weight >> 1)
    if int(_apart(log_period, state[_LINE])) < _ON_THE_LINE:
        state[_LINE] = (state[_LINE] + log_period) >> 1
        support = state[_SUPPORT] + weight
    if support < 0 or state[_SECONDS] < _SETTLED:
        state[_LINE] = log_period
        support = 0
    state[_SUPPORT] = support if support < _MOST_SUPPORT else _MOST_SUPPORT
    louder = log_size - (state[_QUIET] >> _QUIET_BITS)
    if state[_SECONDS] < _SETTLED:
        state[_SECONDS] += 1
        state[_QUIET] = log_size << _QUIET_BITS
    else:
        # It comes down within seconds to a quieter pulse, and takes minutes to go up.
        state[_QUIET] += louder if louder > 0 else louder * (weight >> 2)
    return support


@micropython.viper
def _apart(one: int, other: int) -> int:
    """The distance of two logarithms, up to an octave."""
    apart = one - other if one > other else other - one
    return apart if apart < int(SHARE_ONE) else int(SHARE_ONE)
