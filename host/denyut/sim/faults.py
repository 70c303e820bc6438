"""What can be made to go wrong on the simulated board."""

import math
from enum import StrEnum

PERIOD_S = 10.0  # of the faults that come and go


class Fault(StrEnum):
    ABSENT = "absent"  # nothing answers on the bus
    WRONG_CHIP = "wrong-chip"  # the module carries a MAX30100
    UNKNOWN_CHIP = "unknown-chip"  # the part id is none that the driver knows
    FIRST_ACCESS = "first-access"  # the first transfer fails
    SWAPPED = "swapped"  # a clone with red and infrared exchanged
    FAST_CLOCK = "fast-clock"  # the chip samples 5 % too fast
    SLOW_CLOCK = "slow-clock"  # or 5 % too slowly
    HUM_50 = "hum-50"  # mains hum and its harmonics reach the ADC
    HUM_60 = "hum-60"
    BRIGHT = "bright"  # four times the light: the ADC clips
    DIM = "dim"  # a sixth of the light
    AMBIENT = "ambient"  # ambient light overflows the chip's cancellation
    BUS_ERROR = "bus-error"  # a transfer fails, once a period
    BROWN_OUT = "brown-out"  # the chip loses power, once a period
    LIFT = "lift"  # the finger or a lead comes off, for 2 s of each period
    STALL = "stall"  # the firmware is held up for 1 s, once a period
    SLOW_HOST = "slow-host"  # the port takes nothing, for 5 s of each period
    NOISY_LINE = "noisy-line"  # 1 % of the bytes to the host are damaged
    UNPLUG = "unplug"  # the port closes in mid-frame, once a period


Faults = set[Fault]  # shared by the parts of a board, so it can be changed while that runs

# A little off, as mains is: a harmonic near a multiple of the sample rate folds to a pulse's rate.
_MAINS_HZ = {Fault.HUM_50: 50.2, Fault.HUM_60: 60.2}
_HARMONICS = {1: 4000, 2: 3000, 4: 1000, 5: 1000}


class Recurring:
    """Says when a fault that comes once a period is due."""

    def __init__(self, fault: Fault, faults: Faults) -> None:
        self._fault, self._faults = fault, faults
        self._period = 0

    def due(self, seconds: float) -> bool:
        previous, self._period = self._period, int(seconds // PERIOD_S)
        return self._period > previous and self._fault in self._faults


def is_lifted(faults: Faults, seconds: float) -> bool:
    return Fault.LIFT in faults and seconds > PERIOD_S and seconds % PERIOD_S < 2


def is_deaf(faults: Faults, seconds: float) -> bool:
    return Fault.SLOW_HOST in faults and seconds > PERIOD_S and seconds % PERIOD_S < 5


def hum(faults: Faults, seconds: float) -> float:
    """In the ADC's 16-bit counts."""
    return sum(
        height * math.sin(2 * math.pi * harmonic * _MAINS_HZ[fault] * seconds)
        for fault in faults & _MAINS_HZ.keys()
        for harmonic, height in _HARMONICS.items()
    )
