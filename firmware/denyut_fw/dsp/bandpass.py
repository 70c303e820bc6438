"""A second-order IIR band-pass. It bends a pulse, so it serves to find beats, not to time them."""

from denyut_shared.viper import const, micropython, ptr32

_BIAS = const(1 << 24)
_COEFFICIENT_BIAS = const(32768)
_COEFFICIENT_BITS = const(14)
_LOW_BITS = const(12)
_LOW = const((1 << _LOW_BITS) - 1)
_CARRY_BITS = const(_COEFFICIENT_BITS - _LOW_BITS)

# State. The table gives the first three, in Q14 plus 32768.
_GAIN = const(0)
_BACK_1 = const(1)
_BACK_2 = const(2)
_X1 = const(3)
_X2 = const(4)
_Y1 = const(5)
_Y2 = const(6)
_REMAINDER = const(7)


def prime_band_pass(state: ptr32) -> None:
    state[_X1] = state[_X2] = state[_Y1] = state[_Y2] = _BIAS
    state[_REMAINDER] = 0


@micropython.viper
def band_pass(state: ptr32, block: ptr32, count: int) -> int:
    """In place, y = gain * (x - x2) + back1 * y1 + back2 * y2. Return `count`.

    Samples carry a bias of 2**24. What the final shift drops is carried to the next sample, so
    a low corner neither drifts nor sticks.

    Bound: samples lie within +-2**24, and each is multiplied in two 12-bit halves. With
    coefficient magnitudes that sum to under 4, each half's sum stays below 2**29.
    """
    gain = state[_GAIN] - _COEFFICIENT_BIAS
    back1 = state[_BACK_1] - _COEFFICIENT_BIAS
    back2 = state[_BACK_2] - _COEFFICIENT_BIAS
    y1 = state[_Y1] - _BIAS
    y2 = state[_Y2] - _BIAS
    low = state[_REMAINDER]
    i = 0
    while i < count:
        change = block[i] - state[_X2]
        state[_X2] = state[_X1]
        state[_X1] = block[i]
        high = gain * (change >> _LOW_BITS) + back1 * (y1 >> _LOW_BITS) + back2 * (y2 >> _LOW_BITS)
        low += gain * (change & _LOW) + back1 * (y1 & _LOW) + back2 * (y2 & _LOW)
        low += (high & ((1 << _CARRY_BITS) - 1)) << _LOW_BITS
        y2 = y1
        y1 = (high >> _CARRY_BITS) + (low >> _COEFFICIENT_BITS)
        low &= (1 << _COEFFICIENT_BITS) - 1
        block[i] = y1 + _BIAS
        i += 1
    state[_Y1] = y1 + _BIAS
    state[_Y2] = y2 + _BIAS
    state[_REMAINDER] = low
    return count
