"""All that is wired to the simulated processor: the clock, the I2C bus, the ADC, the watchdog.

Time passes only when the processor waits or uses the bus. A run is therefore the same on a
loaded computer as on an idle one, and says nothing about speed.
"""

import math
import struct
from typing import Protocol

from denyut.sim.device import protocol
from denyut.sim.faults import Fault, Faults, Recurring, hum, is_lifted
from denyut.sim.max30100 import Max30100
from denyut.sim.max30102 import Max30102
from denyut.sim.scene import Scene

_BYTE_US = 23  # nine bits at 400 kHz
_STALL_US = 1_000_000
_ADC_BITS = 12
# The tick counters wrap three seconds after power-up, so that every run crosses that.
_TICKS_AT_START_US = ((protocol.TICKS_MASK + 1) - 3000) * 1000


class Device(Protocol):
    """A chip on the I2C bus."""

    def connect(self, address: int, reading: bool) -> bool: ...
    def write(self, byte: int) -> None: ...
    def read(self) -> int: ...


class Circuit:
    def __init__(self, scene: Scene, faults: Faults) -> None:
        self._scene, self._faults = scene, faults
        self._microseconds = 0
        self._watchdog_s = math.inf
        self._stall = Recurring(Fault.STALL, faults)
        self.devices: list[Device] = []
        if scene.sensor == "max30102":
            chip = Max30100 if Fault.WRONG_CHIP in faults else Max30102
            self.devices.append(chip(scene, self.seconds, faults))
        self.interruptible = False

    def seconds(self) -> float:
        return self._microseconds / 1e6

    def perform(self, request: bytes) -> bytearray:
        """Do what the processor asks, moving the clock on, and return the reply."""
        serial, operation, first, second, third = struct.unpack_from(protocol.REQUEST, request)
        result, data = 0, None
        if operation == protocol.WAIT:
            wait = first + (_STALL_US if self._stall.due(self.seconds()) else 0)
            self._wait(wait)
            result = self._ticks(1)
        elif operation == protocol.SWEEP:
            data = b"".join(self._tick(second if count else first) for count in range(third))
            result = self._ticks(1)
        elif operation == protocol.TRANSFER:
            data = self._transfer(first, request[protocol.DATA :][:second], third)
            result = data is not None
        elif operation == protocol.INTERRUPTS:
            self.interruptible = bool(first)
        elif operation == protocol.WATCHDOG and self.seconds() <= self._watchdog_s:
            self._watchdog_s = self.seconds() + first / 1000 if first else math.inf
        signal = 0
        if self.seconds() > self._watchdog_s:
            signal, self._watchdog_s = protocol.RESET, math.inf
        head = struct.pack(protocol.REPLY, serial, result, self._ticks(1000), *self._pins(), signal)
        return bytearray(head + (data or b"")).ljust(protocol.SIZE, b"\0")

    def _wait(self, microseconds: int) -> None:
        self._microseconds = int(min(self._microseconds + microseconds, self._watchdog_s * 1e6 + 2))

    def _tick(self, after_us: int) -> bytes:
        self._wait(after_us)
        return struct.pack("<HH", *self._pins())

    def _ticks(self, unit_us: int) -> int:
        return (_TICKS_AT_START_US + self._microseconds) // unit_us & protocol.TICKS_MASK

    def _transfer(self, address: int, written: bytes, count: int) -> bytes | None:
        self._microseconds += _BYTE_US * (1 + len(written) + count)
        device = next((device for device in self.devices if device.connect(address, False)), None)
        if device is None:
            return None
        for byte in written:
            device.write(byte)
        if count and not device.connect(address, True):
            return None
        return bytes(device.read() for _ in range(count))

    def _pins(self) -> tuple[int, bool]:
        """What `read_u16` gives, and whether a lead is off."""
        if self._scene.sensor == "max30102":
            return 0, False
        level = self._scene.at(self.seconds())
        if level is None or is_lifted(self._faults, self.seconds()):
            return 0xFFFF, True
        voltage = min(max(level[0] + hum(self._faults, self.seconds()), 0), 0xFFFF)
        code = int(voltage) >> (16 - _ADC_BITS)
        return code << (16 - _ADC_BITS) | code >> (2 * _ADC_BITS - 16), False
