"""The messages between the board's process and the hardware that the simulator keeps.

Each has one size and travels in one write, so an interrupt cannot tear it.

    request  serial, operation, three arguments; then the bytes to write
    reply    serial, result, milliseconds, ADC level, lead-off, signal; then the bytes read
"""

REQUEST = "<5I"
REPLY = "<6I"
DATA = 24
SIZE = DATA + 1040  # room for a display's whole frame
TICKS_MASK = 0x3FFFFFFF

# Operations
WAIT = 0  # microseconds. The result is the clock, in microseconds
TRANSFER = 1  # address, bytes to write, bytes to read. The result is 1 if it was acknowledged
INTERRUPTS = 2  # 1 if Ctrl-C interrupts, 0 if it is data
WATCHDOG = 3  # milliseconds from now; 0 for never
# A quick timer's ticks at once: microseconds to the first, between two, and their count. The result
# is as for WAIT, and the data is a word for each: the ADC's level, and lead-off above its 16 bits.
SWEEP = 4

# Signals
INTERRUPT = 1
RESET = 2
