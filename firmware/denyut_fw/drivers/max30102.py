"""The MAX30102 in its red and infrared mode, which the MAX30101 and MAX30105 share."""

from denyut_fw.drivers import max30102_map as chip_map
from denyut_fw.drivers import unload
from denyut_shared.viper import micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C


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
    """Only `start` allocates. Elsewhere a bus error is an OSError."""

    def __init__(self, i2c: "I2C", rate: int = 100, swap: bool = False) -> None:
        self.i2c = i2c
        self.rate = rate
        self._swap = int(swap)
        # A read fills its whole buffer, and slicing allocates: so one buffer, in these lengths.
        self._data = data = memoryview(bytearray(8 * chip_map.SAMPLE_BYTES))
        self._byte, self._pair, self._head = data[:1], data[:2], data[: chip_map.FIFO_DATA]
        self._bursts = [data[: chip_map.SAMPLE_BYTES << power] for power in range(4)]
        self._count = 0
        self.lost = 0  # samples lost after those of the last read; the chip stops counting at 31
        self.ambient = 0  # true if the last read met more ambient light than the chip can cancel

    def start(self, red: int, infrared: int) -> None:
        """Reset the chip and begin sampling, with LED currents in steps of 0.2 mA."""
        from denyut_fw.drivers.max30102_start import start

        unload("denyut_fw.drivers.max30102_start")
        start(self, red, infrared)

    def stop(self) -> None:
        self.write(chip_map.MODE, chip_map.SHUTDOWN | chip_map.RED_AND_INFRARED)

    def set_currents(self, red: int, infrared: int) -> None:
        self.set(chip_map.LED_1 + self._swap, red)
        self.set(chip_map.LED_1 + 1 - self._swap, infrared)

    def read(self, samples: "ptr32") -> int:
        """Empty the FIFO into 64 words, red then infrared, and return the count of samples."""
        head = self._head
        # One burst, before the data: reading a sample clears the overflow count.
        self.i2c.readfrom_mem_into(chip_map.ADDRESS, chip_map.STATUS, head)
        flags = head[chip_map.STATUS]
        if flags & chip_map.POWER_READY:
            raise SensorError("the sensor had a brown-out; check its supply")
        self.ambient = flags & chip_map.AMBIENT
        self.lost = head[chip_map.OVERFLOW] % chip_map.FIFO_DEPTH
        count = (head[chip_map.WRITE_POINTER] - head[chip_map.READ_POINTER]) % chip_map.FIFO_DEPTH
        # Equal pointers mean empty or full. After a crowded read, the flag may be a stale one.
        crowded = self._count > chip_map.FIFO_DEPTH // 2
        if not count and (self.lost or (flags & chip_map.FULL and not crowded)):
            count = chip_map.FIFO_DEPTH
        self._count = count
        done, power = 0, 3  # in words, two to a sample
        while done < 2 * count:
            while done + (2 << power) > 2 * count:
                power -= 1
            self.i2c.readfrom_mem_into(chip_map.ADDRESS, chip_map.FIFO_DATA, self._bursts[power])
            done = _unpack(self._data, done, done + (2 << power), samples, self._swap)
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
