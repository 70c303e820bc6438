"""Writes the frames of `wire` without allocating."""

from array import array

from denyut_shared import wire
from denyut_shared.viper import const, micropython, ptr8, ptr32

_SPACE = const(32)
_NEWLINE = const(10)
_CRC_BITS = const(24)
_CRC_MASK = const((1 << _CRC_BITS) - 1)
_TOP_SYMBOL = const(18)  # the shift of the CRC's highest symbol


@micropython.viper
def _tabulate(table: ptr32) -> int:
    """What each symbol does to the CRC, so that a symbol takes one step and not six."""
    for symbol in range(int(wire.SYMBOL_MASK) + 1):
        crc = symbol << _TOP_SYMBOL
        for _ in range(int(wire.SYMBOL_BITS)):
            crc = (crc << 1) ^ ((crc >> (_CRC_BITS - 1)) * int(wire.CRC_POLYNOMIAL))
        table[symbol] = crc
    return 0


_CRC_TABLE = array("I", range(wire.SYMBOL_MASK + 1))
_tabulate(_CRC_TABLE)


def checksum(line: "ptr8", at: int, end: int) -> int:
    """The complemented CRC-24 of the symbols in line[at:end]."""
    return _checksum(line, at, end, _CRC_TABLE)


@micropython.viper
def _checksum(line: ptr8, at: int, end: int, table: ptr32) -> int:
    crc = int(wire.CRC_START)
    while at < end:
        symbol = (crc >> _TOP_SYMBOL) ^ (line[at] - int(wire.ZERO))
        crc = ((crc << int(wire.SYMBOL_BITS)) & _CRC_MASK) ^ table[symbol]  # below 2**30
        at += 1
    return crc ^ _CRC_MASK  # or a frame would stay valid with zeros added to its end


@micropython.viper
def _put(line: ptr8, at: int, value: int, width: int) -> int:
    """Write a value as `width` symbols, and return where they end."""
    end = at + width
    place = end
    while place > at:
        place -= 1
        line[place] = int(wire.ZERO) + (value & int(wire.SYMBOL_MASK))
        value >>= int(wire.SYMBOL_BITS)
    return end


@micropython.viper
def _width(values: ptr32, count: int) -> int:
    """How many symbols the largest value needs."""
    bits = 0
    for i in range(count):
        bits |= values[i]
    width = 1
    while width < int(wire.WIDEST) and bits >> (int(wire.SYMBOL_BITS) * width):
        width += 1
    return width


@micropython.viper
def _end_line(line: ptr8, at: int, multiple: int) -> int:
    """Pad to a `multiple`, which is a power of two, and return where the next line starts."""
    while (at + 1) & (multiple - 1):
        line[at] = _SPACE
        at += 1
    line[at] = _NEWLINE
    return at + 1


@micropython.viper
def _frame(
    line: object, start: int, size: int, table: object,
    frame_type: int, tag: int, sequence: int, index: int, values: object, count: int,
) -> int:  # fmt: skip
    """Write a whole frame from `start`, if it fits. Returns where the next line starts."""
    width = int(_width(values, count))
    symbols = int(wire.HEADER_SYMBOLS) + count * width + int(wire.CRC_SYMBOLS)
    if start + 1 + symbols + int(wire.CHUNK) > size:
        return start
    text = ptr8(line)
    text[start] = int(wire.MARKER)
    at = int(_put(line, start + 1, int(wire.VERSION), 1))
    at = int(_put(line, at, frame_type, 1))
    at = int(_put(line, at, tag, 1))
    at = int(_put(line, at, width, 1))
    at = int(_put(line, at, sequence, int(wire.SEQUENCE_SYMBOLS)))
    at = int(_put(line, at, index, int(wire.STAMP_SYMBOLS)))
    items = ptr32(values)
    for i in range(count):
        at = int(_put(line, at, items[i], width))
    at = int(_put(line, at, int(_checksum(line, start + 1, at, table)), int(wire.CRC_SYMBOLS)))
    return int(_end_line(line, at, int(wire.CHUNK)))


class Writer:
    """Collects lines in `buffer[:used]`. Its owner sends and empties it.

    A frame that does not fit is dropped whole. It still takes a sequence number, so the reader
    counts it.
    """

    def __init__(self, size: int = 1024) -> None:
        self.buffer = bytearray(size)
        self.used = 0
        self.sequence = 0

    def frame(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        """Add a frame of the first `count` of `values`, each below 2**30, stamped `index`."""
        line, sequence = self.buffer, self.sequence
        self.used = _frame(
            line, self.used, len(line), _CRC_TABLE, frame_type, tag, sequence, index, values, count
        )
        self.sequence = (sequence + 1) & wire.SEQUENCE_MASK

    def fits(self, size: int) -> bool:
        return self.used + size + wire.CHUNK <= len(self.buffer)

    def end_line(self, at: int, multiple: int = wire.CHUNK) -> None:
        """Pad and close the line that has been written up to `at`."""
        self.used = _end_line(self.buffer, at, multiple)
