"""The board's settings file: one flat JSON object, in which every key is optional.

Paths are relative to the root of the board's filesystem.
"""

import json

from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Settings = dict[str, Any]

VERSION = const(1)
PATH = "denyut.json"
TABLES = "lib/denyut_fw/tables"
SENSORS = ("max30102", "pulse", "ecg", "max30100")
_LARGEST_FILE = const(2048)


class SettingsError(ValueError):
    """Settings that must not be used. The message names the key and what it may be."""

    def __init__(self, cause: str) -> None:
        super().__init__("%s: %s" % (PATH, cause))


def _rules() -> "dict[str, tuple[Any, Any]]":
    """Each key's default, and its choices or its range. Made on demand, to keep no heap."""
    pin = (None, range(64))
    switch = (False, (False, True))
    rate = (None, range(20, 301))
    seconds = range(1, 601)
    return {
        "version": (VERSION, (VERSION,)),
        "sensor": (SENSORS[0], SENSORS),
        "i2c": (0, range(2)),
        "sda": pin,
        "scl": pin,
        "swap_leds": switch,
        "led_ma": (None, range(1, 52)),
        "finger_level": (10000, range(1 << 18)),
        "adc_pin": pin,
        "adc_falls": switch,
        "lo_plus_pin": pin,
        "lo_minus_pin": pin,
        "breathing": (True, (False, True)),
        "output": ("frames", ("frames", "plotter", "none")),
        "display": ("ssd1306", ("ssd1306", "sh1106")),
        "display_rows": (None, (32, 64)),
        "watchdog": switch,
        "backend": ("auto", ("auto", "portable", "ulab")),
        "log": switch,
        "bluetooth": switch,
        "alert_rate_below": rate,
        "alert_rate_above": rate,
        "alert_rate_delay_s": (10, seconds),
        "alert_spo2_below": (None, range(50, 101)),
        "alert_spo2_delay_s": (10, seconds),
        "alert_no_pulse_s": (None, seconds),
        "alert_pin": pin,
    }


def signal_of(sensor: str) -> str:
    return "ecg" if sensor == "ecg" else "ppg"


def is_optical(sensor: str) -> bool:
    """Either name serves for either chip, since modules are often sold as the other."""
    return sensor in ("max30102", "max30100")


def check(given: "Settings") -> "Settings":
    """`given`, with defaults for all that it leaves out."""
    rules = _rules()
    version = given.get("version", VERSION)
    if version != VERSION:
        raise SettingsError("format %s is unknown to this release" % json.dumps(version))
    for key, value in given.items():
        if key not in rules:
            raise SettingsError(
                "%s is no setting; use %s" % (json.dumps(key), _list(sorted(rules)))
            )
        default, allowed = rules[key]
        # The types are compared as well, or true would pass for 1, and 4.0 for a pin.
        if value is not default and (type(value) is not type(allowed[0]) or value not in allowed):
            raise SettingsError("%s is %s; use %s" % (key, json.dumps(value), _list(allowed)))
    return {key: given.get(key, rule[0]) for key, rule in rules.items()}


def parse(content: bytes) -> "Settings":
    """The checked settings in a file's content."""
    if len(content) > _LARGEST_FILE:
        raise SettingsError("the file is longer than %d bytes" % _LARGEST_FILE)
    if content.startswith(b"\xef\xbb\xbf"):  # Notepad's byte-order mark
        content = content[3:]
    try:
        given = json.loads(content)
    except (ValueError, RuntimeError):  # the latter for nesting too deep
        given = None
    if not isinstance(given, dict):
        raise SettingsError('this is not a JSON object such as {"sensor": "ecg"}')
    return check(given)


def load(path: str = PATH) -> "Settings":
    """The settings in the file, or the defaults where there is none."""
    try:
        with open(path, "rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError:
        return check({})
    return parse(content)


def _list(allowed: "Any") -> str:
    if isinstance(allowed, range):
        return "a whole number from %d to %d" % (allowed[0], allowed[-1])
    return "one of " + ", ".join(json.dumps(choice) for choice in allowed)
