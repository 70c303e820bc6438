"""The format of a board's log: a file of pages, each of which can be checked and read alone.

A page is `MAGIC`, `HEADER`, its entries as a string of bits (high bit first, padded to a byte),
and the CRC-32 of all that, low byte first. The header holds:

    version, sensor and channels (as in `records.status`), ending, sample rate, count of bits,
    and the page's start and length, in samples since the board started

An entry is the leading slots of one event's record. It is a row of numbers in the
exponential-Golomb code, where n is n + 1 in binary after as many zeros as that has further digits:

    the event's kind
    how many slots are kept, but only in the page's first entry of that kind
    for each slot, its difference d from what was expected: 2d, or -2d - 1 if it is negative

A slot is expected to repeat the last entry of its kind in the page, or else to be 0. Slot 0 is the
time since the page's start, and is expected to repeat its last step. An unchanged slot takes a bit.
"""

from denyut_shared.viper import const

VERSION = const(1)
FOLDER = "logs"
SUFFIX = ".dlog"

MAGIC = const(b"DLOG")
HEADER = "<BBBBHHII"
ENTRIES_AT = const(20)
CRC_BYTES = const(4)

# A page's ending
GOES_ON = const(0)  # in a file's last page, this means that the power was cut
STOPPED = const(1)
DISK_FULL = const(2)

BEAT_SLOTS = const(4)  # TIME, FLAGS, QUALITY and INTERVAL, in both signals' beats

# The entry for samples that the chain skipped. No event has this kind.
GAP_KIND = const(0)
GAP_LENGTH = const(1)  # samples
GAP_CAUSE = const(2)  # a state of `records.status`
GAP_SIZE = const(3)
