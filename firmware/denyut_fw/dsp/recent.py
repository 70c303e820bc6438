"""A robust average of the last few values."""

from denyut_shared.viper import const, micropython, ptr32, words

SIZE = const(8)

# State: the values, newest first; the same in rising order; and how many are not zero.
SORTED = const(SIZE)
COUNT = const(2 * SIZE)


def recent_values() -> ptr32:
    return words(COUNT + 1)


@micropython.viper
def remember(state: ptr32, value: int) -> int:
    """Add a value below 2**27, and return the mean of the middle third of the last eight.

    A zero takes a place but is no value. With no values the result is 0.
    """
    end = SORTED
    i = 0
    while i < SIZE:
        older = state[i]
        state[i] = value
        if value:
            k = end
            while k > SORTED and state[k - 1] > value:
                state[k] = state[k - 1]
                k -= 1
            state[k] = value
            end += 1
        value = older
        i += 1
    state[COUNT] = end - SORTED
    skipped = ((end - SORTED) * 11) >> 5
    k = SORTED + skipped
    end -= skipped
    i = end - k
    value = 0
    while k < end:
        value += state[k]
        k += 1
    return value // i if i else 0
