"""Writes the frames of `wire` without allocating."""

from denyut_shared import wire
from denyut_shared.viper import const, micropython, ptr8, ptr32, words

_WIDEST = const(5)
_SPACE = const(32)
_NEWLINE = const(10)


@micropython.viper
def checksum(line: ptr8, at: int, end: int) -> int:
    """The complemented CRC-24 of the symbols in line[at:end]. Below 2**25 throughout."""
    crc = int(wire.CRC_START)
    while at < end:
        crc ^= (line[at] - int(wire.ZERO)) << 18
        at += 1
        bits = 6
        while bits:
            crc = (crc << 1) ^ ((crc >> 23) * int(wire.CRC_POLYNOMIAL))
            bits -= 1
    return crc ^ 0xFFFFFF  # or a frame would stay valid with zeros added to its end


@micropython.viper
def _put(line: ptr8, at: int, values: ptr32, count: int, width: int) -> int:
    """Write `count` values of `width` symbols each, and return where they end."""
    i = 0
    while i < count:
        shift = 6 * width
        while shift:
            shift -= 6
            line[at] = int(wire.ZERO) + ((values[i] >> shift) & 63)
            at += 1
        i += 1
    return at


@micropython.viper
def _width(values: ptr32, count: int) -> int:
    """How many symbols the largest value needs."""
    width = 1
    while count:
        count -= 1
        while width < _WIDEST and values[count] >> (6 * width):
            width += 1
    return width


class Writer:
    """Collects lines in `buffer[:used]`. Its owner sends and empties it.

    A frame that does not fit is dropped whole. It still takes a sequence number, so the reader
    counts it.
    """

    def __init__(self, size: int = 1024) -> None:
        self.buffer = bytearray(size)
        self.used = 0
        self.sequence = 0
        self._value = words(1)

    def frame(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        """Add a frame of the first `count` of `values`, each below 2**30, stamped `index`."""
        width = _width(values, count)
        if self.fits(1 + wire.HEADER_SYMBOLS + count * width + wire.CRC_SYMBOLS):
            line, start = self.buffer, self.used + 1
            line[self.used] = wire.MARKER
            at = self._number(
                start, (wire.VERSION << 18) | (frame_type << 12) | (tag << 6) | width, 4
            )
            at = self._number(self._number(at, self.sequence, 3), index, 4)
            at = _put(line, at, values, count, width)
            self.end_line(self._number(at, checksum(line, start, at), wire.CRC_SYMBOLS))
        self.sequence = (self.sequence + 1) & wire.SEQUENCE_MASK

    def fits(self, size: int) -> bool:
        return self.used + size + wire.CHUNK <= len(self.buffer)

    def end_line(self, at: int) -> None:
        """Pad and close the line that has been written up to `at`."""
        while (at + 1) % wire.CHUNK:
            self.buffer[at] = _SPACE
            at += 1
        self.buffer[at] = _NEWLINE
        self.used = at + 1

    def _number(self, at: int, value: int, width: int) -> int:
        self._value[0] = value
        return _put(self.buffer, at, self._value, 1, width)
