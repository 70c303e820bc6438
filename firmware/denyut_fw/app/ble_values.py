"""The bytes of Bluetooth's Heart Rate Measurement and PLX Continuous Measurement."""

from struct import pack, pack_into

from denyut_fw.app.readings import Readings
from denyut_shared import wire
from denyut_shared.formats import POINT_ONE
from denyut_shared.records import ecg_beat, ppg_beat, ppg_reading, reasons, status
from denyut_shared.viper import const, halves

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.viper import ptr32

_PACKET = const(20)  # bytes that any link takes in one notification

# Heart Rate Measurement: its flags
_WIDE_RATE = const(0x01)
_CONTACT = const(0x02)
_TELLS_CONTACT = const(0x04)
_HAS_INTERVALS = const(0x10)
_INTERVALS = const(8)  # that fit a packet
_TICKS_A_SECOND = const(1024)

# PLX Continuous Measurement: flags, SpO2, rate, measurement status, sensor status, perfusion
_OXIMETRY = "<BHHHHBH"
_OXIMETRY_BYTES = const(12)
_HAS_STATUSES_AND_PERFUSION = const(0x1C)
_SUPPORTS_STATUSES_AND_PERFUSION = const(0x43)
# Its numbers are SFLOATs: a 4-bit power of ten above a 12-bit mantissa.
_NOT_A_NUMBER = const(0x07FF)
_HUNDREDTHS = const(0xE000)
_LARGEST_MANTISSA = const(0x07FD)
# Measurement status
_ONGOING = const(1 << 5)
_UNAVAILABLE = const(1 << 13)
_QUESTIONABLE = const(1 << 14)  # the nearest that the service has to "uncalibrated"
# Sensor status
_INADEQUATE = const(1 << 3)
_ERRATIC = const(1 << 6)
_NONPULSATILE = const(1 << 7)
_ANALYSING = const(1 << 9)
_NO_USER = const(1 << 11)
_NO_SENSOR = const(1 << 15)


def oximeter_features() -> bytes:
    """The PLX Features value, which lists every status bit that `Values.oximetry` may set."""
    return pack(
        "<HHHB",
        _SUPPORTS_STATUSES_AND_PERFUSION,
        _ONGOING | _UNAVAILABLE | _QUESTIONABLE,
        _INADEQUATE | _ERRATIC | _NONPULSATILE | _ANALYSING | _NO_USER | _NO_SENSOR,
        0,
    )


class Values:
    """Hears frames as an output does. The buffers that it returns are reused."""

    def __init__(self, record: "ptr32") -> None:
        self._record = record
        self._readings = Readings()
        self._reason = reasons.TOO_FEW_BEATS
        self._perfusion = 0
        self._intervals = halves(_INTERVALS)
        self._count = 0
        self._packet = bytearray(_PACKET)
        view = memoryview(self._packet)
        self._views = [view[:size] for size in range(_PACKET + 1)]  # a slice would allocate

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        self._readings.take(frame_type, tag, index, values, count)
        if frame_type == wire.GAP or frame_type == wire.START:
            self._reason = reasons.TOO_FEW_BEATS
        elif frame_type != wire.EVENT:
            return
        elif tag == ppg_reading.KIND:
            self._reason = values[ppg_reading.REASON]
            self._perfusion = values[ppg_reading.PERFUSION]
        elif tag == ppg_beat.KIND or tag == ecg_beat.KIND:
            timed = ppg_beat.TIMED if tag == ppg_beat.KIND else ecg_beat.TIMED
            if values[ppg_beat.FLAGS] & timed:  # both signals' beats begin with the same slots
                self._keep(values[ppg_beat.INTERVAL])

    def heart_rate(self) -> memoryview:
        """With the sure intervals since the last call. With no trusted pulse: 0, no contact."""
        rate, packet = self._readings.rate, self._packet
        count, self._count = self._count if rate else 0, 0
        wide = rate > 0xFF
        flags = _TELLS_CONTACT | (_CONTACT if rate else 0) | (_WIDE_RATE if wide else 0)
        pack_into("<BH", packet, 0, flags | (_HAS_INTERVALS if count else 0), rate)
        start = 3 if wide else 2
        for place in range(count):
            pack_into("<H", packet, start + 2 * place, self._intervals[place])
        return self._views[start + 2 * count]

    def oximetry(self) -> memoryview:
        rate, spo2 = self._readings.rate, self._readings.spo2
        measurement = _ONGOING if spo2 else _UNAVAILABLE
        if spo2 and not self._readings.calibrated:
            measurement |= _QUESTIONABLE
        perfusion = min((self._perfusion + 5) // 10, _LARGEST_MANTISSA) if rate else 0
        pack_into(
            _OXIMETRY, self._packet, 0,
            _HAS_STATUSES_AND_PERFUSION, spo2 or _NOT_A_NUMBER, rate or _NOT_A_NUMBER,
            measurement, 0 if spo2 else self._trouble(), 0,
            (_HUNDREDTHS | perfusion) if perfusion else _NOT_A_NUMBER,
        )  # fmt: skip
        return self._views[_OXIMETRY_BYTES]

    def _keep(self, interval: int) -> None:
        if self._count == _INTERVALS:  # the oldest gives way
            self._count -= 1
            for place in range(self._count):
                self._intervals[place] = self._intervals[place + 1]
        a_second = POINT_ONE * self._record[status.RATE]
        self._intervals[self._count] = (interval * _TICKS_A_SECOND + a_second // 2) // a_second
        self._count += 1

    def _trouble(self) -> int:
        """Why there is no SpO2, as a bit of the sensor status."""
        state = self._record[status.STATE]
        if state == status.NO_SENSOR:
            return _NO_SENSOR
        if state == status.NO_CONTACT:
            return _NO_USER
        if state != status.MEASURING or self._reason == reasons.TOO_FEW_BEATS:
            return _ANALYSING
        if self._reason == reasons.NO_SIGNAL:
            return _NONPULSATILE
        return _ERRATIC if self._reason == reasons.NOISE else _INADEQUATE
