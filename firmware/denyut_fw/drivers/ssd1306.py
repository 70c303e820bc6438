"""An SSD1306 display on I2C, written a small window at a time.

A whole frame holds the bus for 23 ms and needs 1 KB. The largest window here takes 3 ms.
"""

from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

WIDTH = const(128)
STRIP_COLUMNS = const(5)  # the width of any window of more than one page
ADDRESS = const(0x3C)
# The first byte of a message
COMMANDS = const(0x00)
_DATA = const(0x40)


def pixels(count: int) -> bytearray:
    """Room for `count` bytes of eight pixels each, from index 1 on."""
    buffer = bytearray(1 + count)
    buffer[0] = _DATA
    return buffer


def common_setup(rows: int) -> bytes:
    """The commands that an SH1106 shares."""
    # fmt: off
    return bytes((
        COMMANDS,
        0xA8, rows - 1,  # how many rows are driven
        0xDA, 0x02 if rows == 32 else 0x12,  # and how they are wired
        0xA1, 0xC8,  # the origin at the top left
    ))
    # fmt: on


class Ssd1306:
    """A page is a row of bytes, eight pixels high. A bus error is an OSError."""

    def __init__(self, i2c: "I2C", rows: int) -> None:
        self.i2c = i2c
        self.rows = rows
        self._window = bytearray((COMMANDS, 0x21, 0, 0, 0x22, 0, 0))  # columns, then pages
        self.setup = common_setup(rows) + bytes(
            (0x20, 0x01, 0x8D, 0x14, 0xAF)  # a window fills by columns; the charge pump; on
        )

    def start(self) -> None:
        self.i2c.writeto(ADDRESS, self.setup)

    def write(self, column: int, first_page: int, last_page: int, content: bytearray) -> None:
        """Fill these pages from `column` rightward with what `pixels` made, column by column."""
        window = self._window
        window[2], window[3] = column, WIDTH - 1
        window[5], window[6] = first_page, last_page
        self.i2c.writeto(ADDRESS, window)
        self.i2c.writeto(ADDRESS, content)
