"""The MAX30102's address, registers and bits. The MAX30100 has the same address and bits."""

from denyut_shared.viper import const

ADDRESS = const(0x57)
FIFO_DEPTH = const(32)
SAMPLE_BYTES = const(6)

STATUS = const(0x00)
ENABLE = const(0x02)
FIFO_DATA = const(0x07)  # after the write pointer, the overflow count and the read pointer
FIFO_CONFIG = const(0x08)
MODE = const(0x09)
CONVERSION = const(0x0A)
LED_1 = const(0x0C)
PART_ID = const(0xFF)

# STATUS and ENABLE
FULL = const(0x80)  # "almost full", with no free slot allowed
AMBIENT = const(0x20)
POWER_READY = const(0x01)

# MODE
SHUTDOWN = const(0x80)
RESET = const(0x40)
RED_AND_INFRARED = const(0x03)

# CONVERSION, at the widest range: 16384 nA
AT_400_HZ = const(0x6F)  # pulses of 411 us, 18 bits
AT_1000_HZ = const(0x75)  # 118 us, 16 bits: the longest that this rate allows

# PART_ID
MAX30102 = const(0x15)  # the MAX30101 and MAX30105 too
MAX30100 = const(0x11)
