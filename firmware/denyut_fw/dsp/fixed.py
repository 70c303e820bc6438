"""Small integer helpers."""

from denyut_shared.viper import const, micropython, ptr32, words

_HEADROOM = const(29)
_BOW = const(355)  # 0.347
_BOW_BITS = const(10)


@micropython.viper
def divide(top: int, bottom: int, bits: int) -> int:
    """top * 2**bits / bottom, rounded, for non-negative arguments; 2**29 where it would not fit.

    Both are shortened until the shifted one fits, which leaves 29 - bits bits of `top`.
    """
    while top >> (_HEADROOM - bits):
        top >>= 1
        bottom >>= 1
    return ((top << bits) + (bottom >> 1)) // bottom if bottom else 1 << _HEADROOM


@micropython.viper
def root(value: int) -> int:
    """The square root of a value below 2**30, rounded down."""
    result = 0
    bit = 1 << 14
    while bit:
        if (result + bit) * (result + bit) <= value:
            result += bit
        bit >>= 1
    return result


@micropython.viper
def log2(value: int, bits: int) -> int:
    """log2(value) within 0.011, with up to ten fraction bits. Zero counts as one."""
    value = value or 1
    whole = bits
    while value >> (bits + 1):
        value >>= 1
        whole += 1
    while not value >> bits:
        value <<= 1
        whole -= 1
    one = 1 << bits
    value -= one
    # Between two powers of two, the logarithm is close to a straight line plus a parabola.
    bow = ((_BOW << bits) + (1 << (_BOW_BITS - 1))) >> _BOW_BITS
    return (whole << bits) + value + ((value * (one - value) * bow) >> (2 * bits))


@micropython.viper
def fill(items: ptr32, count: int, value: int) -> int:
    while count:
        count -= 1
        items[count] = value
    return value


def with_state(parameters: ptr32, size: int) -> ptr32:
    """A stage's array: its parameters, then zeros. Kernels reach one array fastest."""
    state = words(size)
    for i in range(len(parameters)):
        state[i] = parameters[i]
    return state
