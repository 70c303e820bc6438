"""The SSD1306 and the SH1106, at the level of their commands and of single I2C bytes."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

_ADDRESS = 0x3C
_ONE_BYTE, _IS_DATA = 0x80, 0x40  # bits of a control byte
_PAGES, _WIDTH = 8, 128
_ROWS = 0xA8
_SHARED_ARGUMENTS = dict.fromkeys((0x81, _ROWS, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB), 1)


class Display(ABC):
    """Its memory powers up full of noise. A command that it does not have is ignored."""

    COLUMNS: int  # of its memory; the glass shows the middle 128
    ARGUMENTS: ClassVar[dict[int, int]]  # how many bytes follow a command

    def __init__(self) -> None:
        self.memory = np.full((_PAGES, self.COLUMNS), 0x55, np.uint8)
        self.settings: dict[int, list[int]] = {_ROWS: [63]}  # the arguments of each command
        self.longest_message = 0
        self._is_on = self._is_mirrored = self._is_flipped = False
        self._page = self._column = self._length = 0
        self._control: int | None = None
        self._command: list[int] = []

    @abstractmethod
    def _is_powered(self) -> bool: ...

    def picture(self) -> NDArray[np.bool_]:
        """The lit pixels. On the usual modules both directions must be reversed to be upright."""
        pixels = np.unpackbits(self.memory, axis=0, bitorder="little").astype(bool)
        margin = (self.COLUMNS - _WIDTH) // 2
        pixels = pixels[: self.settings[_ROWS][0] + 1, margin : margin + _WIDTH]
        pixels = pixels[:: 1 if self._is_flipped else -1, :: 1 if self._is_mirrored else -1]
        return pixels & (self._is_on and self._is_powered())

    def connect(self, address: int, reading: bool) -> bool:
        self._control, self._length = None, 0
        return address == _ADDRESS

    def read(self) -> int:
        return 0xFF

    def write(self, byte: int) -> None:
        self._length += 1
        self.longest_message = max(self.longest_message, self._length)
        if self._control is None:
            self._control = byte
            return
        if self._control & _IS_DATA:
            self._store(byte)
        else:
            self._command.append(byte)
            if len(self._command) > self.ARGUMENTS.get(self._command[0], 0):
                self._obey(*self._command)
                self._command = []
        if self._control & _ONE_BYTE:
            self._control = None

    def _obey(self, command: int, *arguments: int) -> None:
        if arguments:
            self.settings[command] = list(arguments)
        elif command < 0x10:
            self._column = self._column & 0xF0 | command
        elif command < 0x20:
            self._column = self._column & 0x0F | (command & 0x0F) << 4
        elif command & 0xF8 == 0xB0:
            self._page = command & 7
        elif command & 0xFE == 0xA0:
            self._is_mirrored = bool(command & 1)
        elif command & 0xF0 == 0xC0:
            self._is_flipped = bool(command & 8)
        elif command & 0xFE == 0xAE:
            self._is_on = bool(command & 1)

    def _store(self, byte: int) -> None:
        if self._column < self.COLUMNS:
            self.memory[self._page, self._column] = byte
            self._column += 1


class Sh1106(Display):
    COLUMNS = 132
    _CONVERTER = 0xAD
    ARGUMENTS: ClassVar = _SHARED_ARGUMENTS | {_CONVERTER: 1}

    def _is_powered(self) -> bool:
        return self.settings.get(self._CONVERTER, [0x8B]) == [0x8B]


class Ssd1306(Display):
    """Of its ways to fill a window, only that by columns is modelled."""

    COLUMNS = 128
    _ADDRESSING, _COLUMN_RANGE, _PAGE_RANGE, _PUMP = 0x20, 0x21, 0x22, 0x8D
    ARGUMENTS: ClassVar = _SHARED_ARGUMENTS | {
        _ADDRESSING: 1,
        _COLUMN_RANGE: 2,
        _PAGE_RANGE: 2,
        _PUMP: 1,
    }

    def _is_powered(self) -> bool:
        return self.settings.get(self._PUMP) == [0x14]

    def _obey(self, command: int, *arguments: int) -> None:
        super()._obey(command, *arguments)
        if command == self._COLUMN_RANGE:
            self._column = arguments[0]
        elif command == self._PAGE_RANGE:
            self._page = arguments[0]

    def _store(self, byte: int) -> None:
        if self.settings.get(self._ADDRESSING) != [1]:
            super()._store(byte)
            return
        left, right = self.settings.get(self._COLUMN_RANGE, [0, _WIDTH - 1])
        top, bottom = self.settings.get(self._PAGE_RANGE, [0, _PAGES - 1])
        self.memory[self._page, self._column] = byte
        self._page += 1
        if self._page > bottom:
            self._page, self._column = top, left if self._column == right else self._column + 1
