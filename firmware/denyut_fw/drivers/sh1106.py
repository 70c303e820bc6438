"""An SH1106 display, as most 1.3-inch modules are. It has no windows: a write stays in its page."""

from denyut_fw.drivers.ssd1306 import (
    ADDRESS,
    COMMANDS,
    STRIP_COLUMNS,
    Ssd1306,
    common_setup,
    pixels,
)
from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_MARGIN = const(2)  # its memory is 132 columns wide, and the glass shows the middle
_SET_PAGE = const(0xB0)
_SET_COLUMN_HIGH = const(0x10)  # the low four bits are a command by themselves


class Sh1106(Ssd1306):
    def __init__(self, i2c: "I2C", rows: int) -> None:
        super().__init__(i2c, rows)
        self.setup = common_setup(rows) + bytes((0xAD, 0x8B, 0xAF))  # the DC-DC converter; on
        self._place = bytearray((COMMANDS, 0, 0, 0))
        self._row = pixels(STRIP_COLUMNS)

    def write(self, column: int, first_page: int, last_page: int, content: bytearray) -> None:
        place, pages = self._place, last_page - first_page + 1
        column += _MARGIN
        place[2], place[3] = column & 0x0F, _SET_COLUMN_HIGH | (column >> 4)
        for page in range(pages):
            row = content
            if pages > 1:
                row = self._row
                for across in range(STRIP_COLUMNS):
                    row[1 + across] = content[1 + across * pages + page]
            place[1] = _SET_PAGE | (first_page + page)
            self.i2c.writeto(ADDRESS, place)
            self.i2c.writeto(ADDRESS, row)
