"""Bluetooth LE: the standard Heart Rate service and, with SpO2, the Pulse Oximeter service."""

from struct import pack

from denyut_fw.app import ble_values
from denyut_fw.app.ble_values import Values
from denyut_shared import wire
from denyut_shared.records import status
from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from denyut_shared.viper import ptr32

# Assigned numbers: services, then characteristics, then values
_HEART_RATE = const(0x180D)
_PULSE_OXIMETER = const(0x1822)
_DEVICE_INFORMATION = const(0x180A)  # both profiles ask for it
_HEART_RATE_MEASUREMENT = const(0x2A37)
_BODY_SENSOR_LOCATION = const(0x2A38)
_CONTINUOUS_MEASUREMENT = const(0x2A5F)
_OXIMETER_FEATURES = const(0x2A60)
_MANUFACTURER_NAME = const(0x2A29)
_MODEL_NUMBER = const(0x2A24)
_CHEST = const(1)
_FINGER = const(3)
_HEART_RATE_SENSOR = const(0x0340)

# Advertising: the types of its fields, and one value
_FLAGS = const(0x01)
_SERVICE_LIST = const(0x03)
_NAME = const(0x09)
_APPEARANCE = const(0x19)
_DISCOVERABLE_LE_ONLY = const(0x06)
_ADVERTISING_US = const(250000)

# MicroPython's numbers
_READ = const(0x02)
_NOTIFY = const(0x10)
_CENTRAL_LEFT = const(2)
_PERIPHERAL_LEFT = const(8)  # BTstack, on the Pico W, says this when it has lost track of the role


class Peripheral:
    """An output that notifies once a second. It serves one client at a time, without pairing."""

    def __init__(self, record: "ptr32", signal: str) -> None:
        try:
            import bluetooth

            self._radio: Any = bluetooth.BLE()
            self._radio.active(True)
        except (ImportError, OSError):
            raise ValueError(
                "denyut.json: bluetooth is true, but this board has none that works; use a "
                "Pico W or an ESP32 with its own MicroPython image, or set it to false"
            ) from None
        self._values = Values(record)
        self._oximeter = 0
        services = self._register(bluetooth.UUID, signal, record[status.CHANNELS] == 2)
        address = self._radio.config("mac")[1]
        name = "Denyut %02X%02X" % (address[-2], address[-1])  # a classroom has many
        self._radio.config(gap_name=name)
        self._advertisement = (
            _field(_FLAGS, pack("B", _DISCOVERABLE_LE_ONLY))
            + _field(_SERVICE_LIST, b"".join([pack("<H", number) for number in services]))
            + _field(_APPEARANCE, pack("<H", _HEART_RATE_SENSOR))
            + _field(_NAME, name.encode())
        )
        self._due = False
        self._radio.irq(self._on_radio)
        self._advertise()

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        self._values.take(frame_type, tag, index, values, count)
        if frame_type == wire.STATUS:
            self._due = True

    def work(self) -> None:
        if not self._due:
            return
        self._due = False
        self._notify(self._heart_rate, self._values.heart_rate())
        if self._oximeter:
            self._notify(self._oximeter, self._values.oximetry())
        if self._hidden:
            self._advertise()

    def stop(self) -> None:
        self._radio.active(False)

    def _register(self, uuid: "Any", signal: str, has_spo2: bool) -> "list[int]":
        """Set up the services, and list those to advertise."""
        location = pack("B", _CHEST if signal == "ecg" else _FINGER)
        # A characteristic with a value is read, and one without is notified.
        services: list[tuple[int, dict[int, bytes]]] = [
            (_HEART_RATE, {_HEART_RATE_MEASUREMENT: b"", _BODY_SENSOR_LOCATION: location}),
            (_DEVICE_INFORMATION, {_MANUFACTURER_NAME: b"Denyut", _MODEL_NUMBER: signal.encode()}),
        ]
        if has_spo2:
            features = ble_values.oximeter_features()
            services.append(
                (_PULSE_OXIMETER, {_CONTINUOUS_MEASUREMENT: b"", _OXIMETER_FEATURES: features})
            )
        handles = self._radio.gatts_register_services(
            [
                (uuid(number), [(uuid(key), _READ if held[key] else _NOTIFY) for key in held])
                for number, held in services
            ]
        )
        for place, (_, held) in enumerate(services):
            for at, key in enumerate(held):
                handle = handles[place][at]
                self._radio.gatts_write(handle, held[key])
                if key == _HEART_RATE_MEASUREMENT:
                    self._heart_rate = handle
                elif key == _CONTINUOUS_MEASUREMENT:
                    self._oximeter = handle
        return [number for number, _ in services if number != _DEVICE_INFORMATION]

    def _notify(self, handle: int, value: "Any") -> None:
        try:
            self._radio.gatts_write(handle, value, True)  # only to a client that has subscribed
        except OSError:
            pass  # a weak link costs this second's value, and never the measuring

    def _advertise(self) -> None:
        self._hidden = False
        try:
            self._radio.gap_advertise(_ADVERTISING_US, self._advertisement)
        except OSError:
            self._hidden = True

    def _on_radio(self, event: int, _: object) -> None:
        """A connection ends the advertising, and the stack does not resume it."""
        if event == _CENTRAL_LEFT or event == _PERIPHERAL_LEFT:
            self._hidden = True


def _field(kind: int, content: bytes) -> bytes:
    return pack("BB", 1 + len(content), kind) + content
