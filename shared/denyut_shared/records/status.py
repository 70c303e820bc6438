"""How the board is doing, sent once a second. It comes from the application, not from a chain.

New slots go at the end. Counters wrap at `COUNTER_MASK`.
"""

from denyut_shared.viper import const

SENSOR = const(0)  # its place in `settings.SENSORS`
RATE = const(1)  # Hz, of the profile; 0 when halted
CHANNELS = const(2)
STATE = const(3)
HINTS = const(4)
TRUE_RATE = const(5)  # 0.01 Hz, by the board's clock; 0 until measured
LEVEL = const(6)  # the newest sample (infrared, where there are two), in or out of contact
RED_LED = const(7)  # 0.2 mA
INFRARED_LED = const(8)
OVERRUN = const(9)  # samples lost because the sensor's buffer was full
FAULTS = const(10)  # bus errors and brown-outs
CORE = const(11)  # the version of the board's core

SIZE = const(12)
COUNTER_MASK = const(0xFFFFFF)

# CORE
FIRST_CORE = const(1)  # it does not send this slot
THIS_CORE = const(2)  # raise it in any release whose chains give other events for the same input

# SENSOR, for the chips that the driver tells apart
MAX30102 = const(0)
MAX30100 = const(3)

# STATE, and the cause of a gap
MEASURING = const(0)
NO_CONTACT = const(1)  # no finger, or a lead is off
SETTLING = const(2)  # after contact, or after a change of LED current
OVERFLOW = const(3)
NO_SENSOR = const(4)  # a line of text says why; the board keeps trying
HALTED = const(5)  # by a bad table or setting; a line of text names it

# HINTS
SWAPPED = const(1)  # the newest reading says that red and infrared are swapped
AMBIENT = const(2)  # more ambient light than the sensor can cancel
LOG_STOPPED = const(4)  # the disk is full or failing
