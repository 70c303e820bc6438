"""The MAX30102 in its red and infrared mode, which the MAX30101 and MAX30105 share."""

from denyut_fw.drivers import max30102_map as chip_map
from denyut_shared.records import status
from denyut_shared.viper import const, micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import I2C

_BURSTS = const(5)  # of 1, 2, 4, 8 and 16 samples


class SensorError(Exception):
    """The sensor cannot be used now. The message says what to check."""


@micropython.viper
def _unpack(data: ptr8, at: int, end: int, samples: ptr32, swap: int) -> int:
    """Three bytes to each 18-bit word of samples[at:end]; a swap exchanges each pair."""
    i = 0
    while at < end:
        samples[at ^ swap] = ((data[i] & 3) << 16) | (data[i + 1] << 8) | data[i + 2]
        i += 3
        at += 1
    return at


class Max30102:
    """Get one from `max30102_start.open_chip`. Nothing allocates, and a bus error is an OSError."""

    # What a MAX30100 has otherwise
    sensor = status.MAX30102
    depth = chip_map.FIFO_DEPTH
    fifo_data = chip_map.FIFO_DATA
    mode = chip_map.MODE
    ambient_flag = chip_map.AMBIENT

    def __init__(self, i2c: "I2C", rate: int = 100, swap: bool = False) -> None:
        self.i2c = i2c
        self.rate = rate
        self.swap = int(swap)
        self.lay_out(chip_map.SAMPLE_BYTES, _unpack)
        self._count = 0
        self.lost: int | None = 0  # after the last read's samples; None if too many to count
        self.ambient = 0  # true if the last read met more ambient light than the chip can cancel

    def lay_out(self, sample_bytes: int, unpack: "Callable[..., int]") -> None:
        # A read fills its whole buffer, and slicing allocates: so one buffer, in these lengths.
        self._data = data = memoryview(bytearray(sample_bytes << (_BURSTS - 1)))
        self._byte, self._pair, self._head = data[:1], data[:2], data[: self.fifo_data]
        self._bursts = [data[: sample_bytes << power] for power in range(_BURSTS)]
        self._unpack = unpack

    def stop(self) -> None:
        self.write(self.mode, chip_map.SHUTDOWN | chip_map.RED_AND_INFRARED)

    def nearest_current(self, wanted: int) -> int:
        """What the LEDs can be set to. All currents are in steps of 0.2 mA."""
        return wanted

    def set_currents(self, red: int, infrared: int) -> None:
        self.set(chip_map.LED_1 + self.swap, red)
        self.set(chip_map.LED_1 + 1 - self.swap, infrared)

    def read(self, samples: "ptr32") -> int:
        """Empty the FIFO into 64 words, red then infrared, and return the count of samples."""
        head, depth, fifo_data = self._head, self.depth, self.fifo_data
        # One burst, before the data: reading a sample clears the overflow count. On both chips
        # the write pointer, that count and the read pointer come just before the data register.
        self.i2c.readfrom_mem_into(chip_map.ADDRESS, chip_map.STATUS, head)
        flags = head[chip_map.STATUS]
        if flags & chip_map.POWER_READY:
            raise SensorError("the sensor had a brown-out; check its supply")
        self.ambient = flags & self.ambient_flag
        lost = head[fifo_data - 2] % depth
        self.lost = lost if lost < depth - 1 else None  # the count stops there
        count = (head[fifo_data - 3] - head[fifo_data - 1]) % depth
        # Equal pointers mean empty or full. After a crowded read, the flag may be a stale one.
        if not count and (lost or (flags & chip_map.FULL and 4 * self._count <= 3 * depth)):
            count = depth
        self._count = count
        done, power = 0, _BURSTS - 1  # in words, two to a sample
        while done < 2 * count:
            while done + (2 << power) > 2 * count:
                power -= 1
            self.i2c.readfrom_mem_into(chip_map.ADDRESS, fifo_data, self._bursts[power])
            done = self._unpack(self._data, done, done + (2 << power), samples, self.swap)
        return count

    def set(self, register: int, value: int) -> None:
        """Write and read back, because the chip lowers an illegal rate silently."""
        self.write(register, value)
        if self.get(register) != value:
            raise SensorError("the sensor refused 0x%02x in register 0x%02x" % (value, register))

    def write(self, register: int, value: int) -> None:
        self._pair[0], self._pair[1] = register, value
        self.i2c.writeto(chip_map.ADDRESS, self._pair)  # writeto_mem allocates, to join its parts

    def get(self, register: int) -> int:
        self.i2c.readfrom_mem_into(chip_map.ADDRESS, register, self._byte)
        return self._byte[0]
