"""A board's alert events, in words."""

from collections.abc import Callable, Sequence
from typing import Any

from denyut_shared.records import alert

_LIMITS = {  # the name, the quantity, its unit, and the side of the limit
    alert.RATE_LOW: ("rate_low", "heart rate", "bpm", "below"),
    alert.RATE_HIGH: ("rate_high", "heart rate", "bpm", "above"),
    alert.SPO2_LOW: ("spo2_low", "SpO2", "%", "below"),
}


def decode_alert(record: Sequence[int], rate: float) -> dict[str, Any]:
    lost = record[alert.CAUSE] == alert.NO_PULSE
    return {
        "event": "alert",
        "time": round(record[alert.TIME] / rate, 3),
        "alert": "no_pulse" if lost else _LIMITS[record[alert.CAUSE]][0],
        "active": record[alert.PHASE] != alert.ENDED,
        "repeated": record[alert.PHASE] == alert.GOES_ON,
        "value": None if lost else record[alert.VALUE] or None,
        "limit": record[alert.LIMIT] or None,
        "seconds": record[alert.SECONDS],
        "message": _message(record),
    }


DECODERS: dict[int, Callable[..., dict[str, Any]]] = {alert.KIND: decode_alert}


def _message(record: Sequence[int]) -> str:
    cause, value = record[alert.CAUSE], record[alert.VALUE]
    ended, seconds = record[alert.PHASE] == alert.ENDED, record[alert.SECONDS]
    if cause == alert.NO_PULSE:
        return "Ended: the pulse is back" if ended else f"No pulse found for {seconds} s"
    _, quantity, unit, side = _LIMITS[cause]
    limit = f"{side} {record[alert.LIMIT]}"
    if ended:
        return f"Ended: {quantity} {limit}" + ("" if value else ", as it is no longer measured")
    if cause == alert.SPO2_LOW and not record[alert.CALIBRATED]:
        unit += " (uncalibrated)"
    shown = f"{value} {unit}, {limit}" if value else f"{limit} {unit}"
    return f"{quantity[0].upper()}{quantity[1:]} {shown}"
