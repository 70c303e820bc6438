"""The wire format between board and host. See also `wire_writer` and `wire_reader`.

A frame is one line of printable ASCII, so no newline handling and no REPL can harm it. After the
marker come 6-bit symbols, each sent as its value plus 48, high symbol first:

    ~  version:1  type:1  tag:1  width:1  sequence:3  stamp:4  values:width each  CRC-24:4

The stamp is the count of samples that the chain has had or skipped since it was last reset.
Spaces pad the line to a multiple of `CHUNK` bytes.
"""

from denyut_shared.viper import const

VERSION = const(1)
MARKER = const(126)
ZERO = const(48)
SYMBOL_BITS = const(6)
SYMBOL_MASK = const((1 << SYMBOL_BITS) - 1)
SEQUENCE_SYMBOLS = const(3)
STAMP_SYMBOLS = const(4)
HEADER_SYMBOLS = const(4 + SEQUENCE_SYMBOLS + STAMP_SYMBOLS)
WIDEST = const(5)  # symbols in a value
CRC_SYMBOLS = const(4)
CRC_START = const(0xB704CE)  # OpenPGP's CRC-24
CRC_POLYNOMIAL = const(0x1864CFB)
SEQUENCE_MASK = const(0x3FFFF)
STAMP_MASK = const(0xFFFFFF)
CHUNK = const(16)

# Frame types, with their tag and their values
SAMPLES = const(1)  # channels; the samples exactly as the chain gets them next
GAP = const(2)  # a state, as the cause; how many samples the chain skips next
EVENT = const(3)  # the event's kind; its record
STATUS = const(4)  # 0; a record of `records.status`
TABLE = const(5)  # its place in the list; its CRC-32's high and low half, then its name's letters
START = const(6)  # how many TABLE frames came just before; as STATUS. The chain has been reset

# The host's one command: reset the chain, then send TABLE frames and START, whatever the output
# was set to. It holds no control byte but the newline, and at a REPL it is a comment.
RESTART = const(b"#restart\n")
