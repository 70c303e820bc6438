"""Sorts incoming samples into rings, turned so that systole is up."""

from denyut_shared.records import TIME_MASK
from denyut_shared.viper import const, micropython, ptr32

FULL_SCALE = const(0x3FFFF)
_SATURATED = const(0x3FFF8)  # the top code at the sensor's lowest resolution

# State
MASK = const(0)  # of each ring
STRIDE = const(1)  # channels in a sample
RED = const(2)  # where the red ring starts; 0 with one channel
NOW = const(3)  # the time of the next sample
DUE_IN = const(4)  # samples until the next block is due
CLEAN = const(5)  # samples since the last saturated one, counted up to 2**16
STATE_SIZE = const(6)


@micropython.viper
def take(state: ptr32, first: int, samples: ptr32, count: int, light: ptr32) -> int:
    """Store samples from index `first`. Return the next index if a block falls due, else 0.

    The last channel goes to the start of `light`. Values past 18 bits count as saturated.
    """
    stride = state[STRIDE]
    mask = state[MASK]
    red = state[RED]
    now = state[NOW]
    clean = state[CLEAN]
    if count - first > state[DUE_IN]:
        count = first + state[DUE_IN]
    state[DUE_IN] -= count - first
    first *= stride
    end = count * stride
    while first < end:
        at = now & mask
        light[red + at] = (samples[first] & FULL_SCALE) ^ FULL_SCALE
        first += stride
        value = FULL_SCALE - samples[first - 1]
        clean += 1
        if value <= FULL_SCALE - _SATURATED:
            value = clean = 0
        light[at] = value
        now += 1
    state[NOW] = now & int(TIME_MASK)
    state[CLEAN] = clean if clean < (1 << 16) else 1 << 16
    return 0 if state[DUE_IN] else count
