"""Opens what the settings name, on the pins they give or on the usual ones."""

import sys

from machine import ADC, I2C, Pin

from denyut_shared.records import status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from denyut_shared.settings import Settings
    from denyut_shared.viper import ptr32

    class Source(Protocol):
        """A sensor that keeps its own slots of a status record up to date."""

        lost: int | None  # samples lost after the last read; None if only the clock can tell
        fault: str  # why the state is NO_SENSOR

        @property
        def buffer_ms(self) -> int:
            """How long it can go unread."""

        def read(self, samples: ptr32, elapsed_ms: int) -> int:
            """Fill up to 64 words and count the samples. STATE says if they are fit to use."""

        def stop(self) -> None: ...


def open_i2c(settings: "Settings") -> "I2C":
    # A short timeout, because the scan of a stuck bus meets it at each of 112 addresses.
    options = {"freq": 400000, "timeout": 20000}
    for line, usual in (("sda", _usual(4, 21, 8)), ("scl", _usual(5, 22, 9))):
        options[line] = _pin(settings[line], usual)
    return I2C(settings["i2c"], **options)


def open_source(settings: "Settings", record: "ptr32") -> "Source":
    """Only the chosen sensor's code is loaded."""
    if record[status.CHANNELS] == 2:
        from denyut_fw.drivers.max30102 import Max30102
        from denyut_fw.drivers.optical import OpticalSource

        chip = Max30102(open_i2c(settings), record[status.RATE], settings["swap_leds"])
        return OpticalSource(chip, record, settings["finger_level"], settings["led_ma"])
    from denyut_fw.drivers.analog import AnalogSource

    adc = ADC(_pin(settings["adc_pin"], _usual(26, 34, 1)))
    numbers = (settings["lo_plus_pin"], settings["lo_minus_pin"])
    lead_off = [Pin(number, Pin.IN) for number in numbers if number is not None]
    return AnalogSource(adc, lead_off, record, settings["sensor"] == "pulse", settings["adc_falls"])


def _pin(given: "int | None", usual: int) -> "Pin":
    return Pin(usual if given is None else given)


def _usual(pico: int, esp32: int, later_esp32: int) -> int:
    if sys.platform != "esp32":
        return pico
    # The first ESP32 ends in "", "-D2WD" or "-PICO-D4"; later ones in "S3", "-C3" and the like.
    family = sys.implementation._machine.split("ESP32")[-1].lstrip("-")
    return later_esp32 if family[1:2].isdigit() and family[0] != "D" else esp32
