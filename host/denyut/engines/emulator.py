"""A Raspberry Pi Pico, emulated by rp2040py, that runs an official MicroPython image."""

import os
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from denyut.board.repl import Board
from denyut.build.compiler import Target
from denyut.errors import DenyutError, require
from denyut.files import cache_folder

PICO = Target("armv6m")

_FLASH = 0x10000000
_SPARE_FLASH = 4 << 20  # the emulator maps 16 MB, of which MicroPython knows 2
_DISK_START = 0xA0000
_DISK_FORMAT = {  # as the Pico's MicroPython formats it
    "block_size": 4096,
    "block_count": 352,
    "read_size": 32,
    "prog_size": 256,
    "cache_size": 1024,
    "disk_version": 0x20000,
}
_BOOT_LIMIT_S = 5
_ROM_TABLE_POINTER = 0x14
_ERASE, _PROGRAM = 1, 2  # breakpoint numbers
_BREAK_AND_RETURN = 0x4770BE00  # bkpt 0; bx lr


class I2cChip(Protocol):
    def connect(self, address: int, reading: bool, /) -> bool: ...

    def write(self, byte: int, /) -> None: ...

    def read(self) -> int: ...


def find_image() -> Path:
    path = Path(os.environ.get("DENYUT_PICO_UF2") or cache_folder() / "pico.uf2")
    if not path.is_file():
        raise DenyutError(
            f"there is no MicroPython image at {path}; save the Pico's UF2 from "
            "micropython.org/download/RPI_PICO there, or set DENYUT_PICO_UF2"
        )
    return path


def _file_system(files: Mapping[str, bytes]) -> bytes:
    littlefs = require("littlefs", "pico")
    disk = littlefs.LittleFS(**_DISK_FORMAT)
    for path, content in files.items():
        if folder := path.rpartition("/")[0]:
            disk.makedirs(folder, exist_ok=True)
        with disk.open(path, "wb") as file:
            file.write(content)
    return bytes(disk.context.buffer)


class EmulatedPico:
    """The chip and its USB serial port, which acts as a pyserial port does.

    The chip runs only inside `read` and `step`, and `timeout` is in emulated seconds, so a run does
    not depend on how busy this computer is.
    """

    def __init__(self, files: Mapping[str, bytes] | None = None) -> None:
        """`files` are on the board from the start, by path."""
        image = find_image()
        require("rp2040py", "pico")
        from rp2040py.device.bootrom import BOOTROM_B1
        from rp2040py.device.load_flash import load_uf2
        from rp2040py.execute_batch import execute_batch
        from rp2040py.rp2040 import RP2040
        from rp2040py.usb.cdc import USBCDC
        from rp2040py.utils.logging import ConsoleLogger, LogLevel

        self.timeout = 1.0
        self.stopped = False  # `execute_batch` reads this, `rp2040` and `clock`
        self.rp2040: Any = RP2040()
        self.clock = self.rp2040.clock
        self._execute_batch: Any = execute_batch
        self._to_host, self._to_board = bytearray(), bytearray()
        self._wanted: tuple[int, int] | None = None
        self._connected = False
        self.rp2040.logger = ConsoleLogger(LogLevel.ERROR)
        self.rp2040.load_bootrom(BOOTROM_B1)
        try:
            load_uf2(image, self.rp2040)
        except ValueError as error:
            raise DenyutError(f"{image} is not a UF2 image; download it again") from error
        if files:
            disk = _file_system(files)
            self.rp2040.flash[_DISK_START : _DISK_START + len(disk)] = disk
        self._speed_up_flash_writes()
        self._attach_usb(USBCDC(self.rp2040.usb_ctrl))
        self.reset()

    @property
    def seconds(self) -> float:
        return float(self.clock.nanos) / 1e9

    @property
    def idle(self) -> bool:
        """Whether the chip is asleep with nothing to read."""
        return bool(self.rp2040.core.waiting) and not self._to_board

    def attach(self, chip: I2cChip) -> None:
        """Put a chip on the first I2C bus. The bus takes no emulated time."""
        bus = self.rp2040.i2c[0]

        def on_write(byte: int) -> None:
            chip.write(byte)
            bus.complete_write(True)

        bus.on_connect = lambda address, mode: bus.complete_connect(
            chip.connect(address, mode == 1)
        )
        bus.on_write_byte = on_write
        bus.on_read_byte = lambda _: bus.complete_read(chip.read())

    def reset(self) -> None:
        """Pull the plug and put it back. Flash keeps its content."""
        self.rp2040.enter_reset()
        self.rp2040.leave_reset()
        self._to_board.clear()
        self._to_host.clear()
        self._wanted, self._connected = None, False
        deadline = self.seconds + _BOOT_LIMIT_S
        while not self._connected:
            if self.seconds > deadline:
                raise DenyutError(f"{find_image()} does not boot; use the image for the plain Pico")
            self.step()

    def step(self) -> None:
        """Run for some milliseconds of this computer's time, or until the chip sends something."""
        self.stopped = False
        self._feed_usb()
        self._execute_batch(self, 1)
        if self.rp2040.core.waiting and not self.clock.has_scheduled_alarm:
            self.clock.tick(1e6)  # nothing will wake it, but time must pass

    def read(self, size: int = 1) -> bytes:
        deadline = self.seconds + self.timeout
        while len(self._to_host) < size and self.seconds < deadline:
            self.step()
        data = bytes(self._to_host[:size])
        del self._to_host[:size]
        return data

    def write(self, data: bytes) -> None:
        self._to_board += data

    def inWaiting(self) -> int:  # the spelling that mpremote uses
        return len(self._to_host)

    def _attach_usb(self, serial: Any) -> None:
        usb = self.rp2040.usb_ctrl

        def on_connected() -> None:
            self._connected = True

        def on_data(data: bytes) -> None:
            self._to_host += data
            self.stopped = True

        # rp2040py answers an idle endpoint with an empty packet every 10 us. A real host stays
        # silent, and those interrupts would be counted in every timing and keep the chip awake.
        def on_wanted(endpoint: int, size: int) -> None:
            if endpoint:
                self._wanted = endpoint, size
                self._feed_usb()

        serial.on_device_connected, serial.on_serial_data = on_connected, on_data
        usb.on_endpoint_read = on_wanted

    def _feed_usb(self) -> None:
        if self._wanted and self._to_board:
            (endpoint, size), self._wanted = self._wanted, None
            self.rp2040.usb_ctrl.endpoint_read_done(endpoint, bytes(self._to_board[:size]))
            del self._to_board[:size]

    def _speed_up_flash_writes(self) -> None:
        """Stand in for the boot ROM's two flash routines, which clock out each byte singly."""
        rom = self.rp2040.bootrom.cast("B")
        table = struct.unpack_from("<H", rom, _ROM_TABLE_POINTER)[0]
        for tag, address in struct.iter_unpack("<2sH", rom[table : table + 128]):
            if number := {b"RE": _ERASE, b"RP": _PROGRAM}.get(tag):
                struct.pack_into("<I", rom, address & ~1, _BREAK_AND_RETURN | number)
        self.rp2040.on_break = self._on_break

    def _on_break(self, number: int) -> None:
        start, second, third = self.rp2040.core.registers[:3]
        if number == _ERASE:
            self.rp2040.flash[start : start + second] = b"\xff" * second
        elif number == _PROGRAM:
            content = bytes(self.rp2040.read_uint8(second + at) for at in range(third))
            self.rp2040.flash[start : start + third] = content
        else:
            raise DenyutError("the emulated Pico crashed; is the image for the plain Pico?")


class EmulatedBoard(Board):
    """An emulated Pico at its raw REPL. Data goes in through memory, which is far quicker."""

    def __init__(self, pico: EmulatedPico | None = None) -> None:
        self.pico = pico or EmulatedPico()
        super().__init__(self.pico)

    def expression_for(self, content: bytes) -> str:
        self.pico.rp2040.flash[_SPARE_FLASH : _SPARE_FLASH + len(content)] = content
        return f"__import__('uctypes').bytearray_at({_FLASH + _SPARE_FLASH}, {len(content)})"
