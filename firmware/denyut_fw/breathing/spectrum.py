"""A fading Fourier transform of the votes, taken at the beats' own uneven times.

The array holds the joint power at each whole rate a minute, then each series' sums at those rates.
A sum is a cosine and a sine in the two 15-bit halves of one word, so one addition serves both.
"""

from denyut_shared.viper import const, micropython, ptr32

# Breaths a minute. They reach past the rates shown, so that faster breathing is seen for what it
# is, and not by an alias of its third harmonic.
_SLOWEST = const(4)
_RATES = const(56)
_POWERS = const(_SLOWEST + _RATES + 2)  # indexed by rate; a peak's flanks may read the zeros
SPECTRUM_SIZE = const(_POWERS + 3 * _RATES)

TURN_BITS = const(16)  # of a phase
_ANGLE_BITS = const(5)
ANGLES = const(1 << _ANGLE_BITS)  # in the table's turn of a unit vector, packed as a sum is
HALF_BITS = const(15)
_HALF_ZERO = const(1 << (HALF_BITS - 1))
ZERO = const((_HALF_ZERO << HALF_BITS) + _HALF_ZERO)

_SUM_FADE_BITS = const(2)  # each `fade` takes a quarter from the sums,
_POWER_FADE_BITS = const(3)  # and moves the powers an eighth of the way
_POWER_DROP_BITS = const(8)
_APART = const(3)  # a rival lies further from the peak than this
_RATE_BITS = const(6)


@micropython.viper
def clear(spectrum: ptr32) -> int:
    for at in range(SPECTRUM_SIZE):
        spectrum[at] = 0 if at < _POWERS else ZERO
    return 0


@micropython.viper
def add_vote(spectrum: ptr32, turn: ptr32, series: int, vote: int, phase: int) -> int:
    """Add a `vote` of 1 or -1, cast at `phase` in the minute. The opposite is half a turn on.

    Bound: a vector is 127 long and 80 of them outweigh the fading, so no half passes 2**14.
    """
    angle = _SLOWEST * phase + ((1 - vote) << (TURN_BITS - 2))
    first = _POWERS + series * _RATES
    for at in range(first, first + _RATES):
        spectrum[at] += turn[(angle >> (TURN_BITS - _ANGLE_BITS)) & (ANGLES - 1)] - ZERO
        angle += phase
    return 0


@micropython.viper
def fade(spectrum: ptr32, fastest: int) -> int:
    """Take the sums into the powers, up to the rate `fastest`, and let both forget a little."""
    for rate in range(_SLOWEST, _SLOWEST + _RATES):
        power = 0
        for at in range(rate + (_POWERS - _SLOWEST), SPECTRUM_SIZE, _RATES):
            sine = (spectrum[at] >> HALF_BITS) - _HALF_ZERO
            cosine = (spectrum[at] & ((1 << HALF_BITS) - 1)) - _HALF_ZERO
            power += sine * sine + cosine * cosine
            spectrum[at] -= ((sine >> _SUM_FADE_BITS) << HALF_BITS) + (cosine >> _SUM_FADE_BITS)
        power = power >> _POWER_DROP_BITS if rate <= fastest else 0
        spectrum[rate] += (power - spectrum[rate]) >> _POWER_FADE_BITS
    return 0


@micropython.viper
def clear_peak(spectrum: object, least_lead: int) -> int:
    """The rate of the strongest peak in 0.1 a minute, or 0 if it has a rival.

    It must pass half the next by `least_lead`, which noise seldom does. It must pass the whole by
    a quarter, which one series does not where another is as sure of a different rate.
    """
    peak = int(_strongest(spectrum, 0))
    rate = peak & ((1 << _RATE_BITS) - 1)
    rival = int(_strongest(spectrum, rate)) >> _RATE_BITS
    total = peak >> _RATE_BITS
    if total - (rival >> 1) <= least_lead or 4 * total < 5 * rival:
        return 0
    powers = ptr32(spectrum)
    total += powers[rate - 2] + powers[rate + 2]
    moment = 2 * (powers[rate + 2] - powers[rate - 2]) + powers[rate + 1] - powers[rate - 1]
    return 10 * rate + (10 * moment + (total >> 1)) // total


@micropython.viper
def _strongest(powers: ptr32, shunned: int) -> int:
    """The greatest power of three neighbours, which is below 2**22, with their rate beneath it."""
    best = 0
    for rate in range(_SLOWEST, _SLOWEST + _RATES):
        peak = ((powers[rate - 1] + powers[rate] + powers[rate + 1]) << _RATE_BITS) + rate
        if peak > best and not shunned - _APART <= rate <= shunned + _APART:
            best = peak
    return best
