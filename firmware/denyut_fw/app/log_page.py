"""Packs records into one page of `denyut_shared.log_format`, without allocating."""

from struct import pack_into

from denyut_shared import log_format
from denyut_shared.records import status
from denyut_shared.viper import const, halves, micropython, ptr8, ptr16, ptr32, words

SIZE = const(1024)
_LONGEST_NUMBER = const(8)  # bytes
_TIME_BIAS = const(1 << 24)  # a beat is told late, so it may lie before its page's start

# What a page remembers of one kind of entry
_COUNT = const(0)  # of the slots that are kept
_MET = const(1)  # 1 once the page has such an entry
_EARLIER_TIME = const(2)
_LAST = const(3)  # the last entry's slots

# CRC-32, four bits at a time and in two halves, to stay within a small integer
_POLYNOMIAL_HIGH = const(0xEDB8)
_POLYNOMIAL_LOW = const(0x8320)
_HALF_MASK = const(0xFFFF)
_NIBBLES = const(16)


class Page:
    """`kept` gives the count of slots to keep, by kind. Slots must be below 2**29."""

    def __init__(self, record: "ptr32", kept: "dict[int, int]") -> None:
        self.buffer = bytearray(SIZE)
        self.buffer[: len(log_format.MAGIC)] = log_format.MAGIC
        self._record = record
        self._histories = {kind: words(_LAST + count) for kind, count in kept.items()}
        self._kinds = tuple(kept)
        for kind, count in kept.items():
            self._histories[kind][_COUNT] = count
        numbers = 2 + max(kept.values()) + log_format.GAP_SIZE
        self._reserve = _LONGEST_NUMBER * numbers + log_format.CRC_BYTES
        self._crc_table = _crc_table()
        self.clear()

    def clear(self) -> None:
        self._at = 8 * log_format.ENTRIES_AT  # in bits
        for kind in self._kinds:
            self._histories[kind][_MET] = 0

    def keeps(self, kind: int) -> bool:
        return kind in self._histories

    def room(self) -> int:
        """Bytes to spare. Unless it is negative, an entry of any kind fits, and then a gap's."""
        return SIZE - self._reserve - self._at // 8 - 1

    def add(self, kind: int, time: int, record: "ptr32") -> None:
        """`time` counts from the page's start, and stands for the record's slot 0."""
        self._at = _add(self.buffer, self._at, kind, time, record, self._histories[kind])

    def seal(self, start: int, length: int, ending: int) -> int:
        """Add the header and the checksum, and return the page's size in bytes."""
        record = self._record
        pack_into(
            log_format.HEADER, self.buffer, len(log_format.MAGIC),
            log_format.VERSION, record[status.SENSOR], record[status.CHANNELS], ending,
            record[status.RATE], self._at - 8 * log_format.ENTRIES_AT, start, length,
        )  # fmt: skip
        return _append_crc(self.buffer, (self._at + 7) // 8, self._crc_table)


@micropython.viper
def _put(page: ptr8, at: int, number: int) -> int:
    """Write `number` in the exponential-Golomb code at bit `at`, and return where it ends."""
    number += 1
    top = 0
    while number >> (top + 1):
        top += 1
    place = 2 * top
    while place >= 0:
        bit = (number >> place) & 1 if place <= top else 0
        before = page[at >> 3] & (0xFF00 >> (at & 7))  # the rest is left from an earlier page
        page[at >> 3] = before | (bit << (7 - (at & 7)))
        at += 1
        place -= 1
    return at


@micropython.viper
def _add(page: object, at: int, kind: int, time: int, record: ptr32, history: ptr32) -> int:
    count = history[_COUNT]
    at = int(_put(page, at, kind))
    if not history[_MET]:
        at = int(_put(page, at, count))
        history[_MET] = 1
        history[_EARLIER_TIME] = _TIME_BIAS
        history[_LAST] = _TIME_BIAS
        slot = 1
        while slot < count:
            history[_LAST + slot] = 0
            slot += 1
    step = history[_LAST] - history[_EARLIER_TIME]
    history[_EARLIER_TIME] = history[_LAST]
    slot = 0
    while slot < count:
        value = record[slot] if slot else time + _TIME_BIAS
        change = value - history[_LAST + slot] - (0 if slot else step)
        history[_LAST + slot] = value
        at = int(_put(page, at, 2 * change if change >= 0 else 0 - 2 * change - 1))
        slot += 1
    return at


@micropython.viper
def _append_crc(page: ptr8, end: int, table: ptr16) -> int:
    high = _HALF_MASK
    low = _HALF_MASK
    nibble = 0
    while nibble < 2 * end:
        row = (low ^ (page[nibble >> 1] >> (4 * (nibble & 1)))) & 15
        low = ((low >> 4) | ((high & 15) << 12)) ^ table[row]
        high = (high >> 4) ^ table[_NIBBLES + row]
        nibble += 1
    page[end] = (low & 255) ^ 255
    page[end + 1] = (low >> 8) ^ 255
    page[end + 2] = (high & 255) ^ 255
    page[end + 3] = (high >> 8) ^ 255
    return end + int(log_format.CRC_BYTES)


def _crc_table() -> "ptr16":
    """The remainder of each nibble: the low halves, then the high ones."""
    table = halves(2 * _NIBBLES)
    for row in range(_NIBBLES):
        low, high = row, 0
        for _ in range(4):
            odd = low & 1
            low = ((low >> 1) | ((high & 1) << 15)) ^ (odd * _POLYNOMIAL_LOW)
            high = (high >> 1) ^ (odd * _POLYNOMIAL_HIGH)
        table[row], table[_NIBBLES + row] = low, high
    return table
