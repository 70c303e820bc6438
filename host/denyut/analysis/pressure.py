"""The pressure estimator's events in physical units, and a recording's verdict."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denyut.recordings.stream import Event
from denyut.tables.person import MODEL_TABLE, about_model
from denyut_shared.records import SIGNED_BIAS, pressure, pulse_shape

Record = Sequence[Any]

# What every display says of an estimate whose model was not validated on the sensor in use.
UNVALIDATED = "unvalidated demonstration"
HOW_TO_ADAPT = (
    "The pressure model is not validated on this sensor, where it can be worse than a constant "
    "guess. To adapt it, record some 20 people with a cuff and run `denyut train FOLDER --adapt`."
)

_DECIBELS = 10 * np.log10(2) / 256
_LEVEL = 1 / pulse_shape.HEIGHT
# By name: the slot, its bias and its unit.
_SHAPE = {
    "period_s": (pulse_shape.PERIOD, 0, 1e-3),
    **{
        name: (getattr(pulse_shape, name.upper()), 0, _LEVEL)
        for name in ("width_25", "width_50", "width_75", "width_90", "area", "early_area")
    },
    **{
        name: (getattr(pulse_shape, name.upper()), SIGNED_BIAS, _LEVEL)
        for name in ("upstroke", "downstroke", "rebound", "wave_a", "wave_b", "wave_e")
    },
    **{
        f"harmonic_{number}_db": (pulse_shape.HARMONIC_2 + number - 2, SIGNED_BIAS, _DECIBELS)
        for number in range(2, 7)
    },
}
_VALUES = ("hypertension_score", "sbp_mmhg", "dbp_mmhg")


def _estimate(record: Record) -> dict[str, Any]:
    flags = int(record[pressure.FLAGS])
    values: dict[str, Any] = {"hypertension_score": round(record[pressure.SCORE] / 1000, 3)}
    for name, slot, margin in (
        ("sbp", pressure.SBP, pressure.SBP_MARGIN),
        ("dbp", pressure.DBP, pressure.DBP_MARGIN),
    ):
        middle, reach = record[slot] / 10, record[margin] / 10
        interval = [round(middle - reach, 1), round(middle + reach, 1)]
        values[f"{name}_mmhg"] = round(middle, 1) if middle else None
        values[f"{name}_interval_mmhg"] = interval if middle else None
    return values | {
        "pressure_beats": int(record[pressure.BEATS]),
        "pressure_trust": round(record[pressure.TRUST] / pressure.FULL_TRUST, 2),
        "pressure_unfamiliar": bool(flags & pressure.UNFAMILIAR),
        "pressure_calibrated": bool(flags & pressure.CALIBRATED),
        "pressure_uses_age_and_sex": bool(flags & pressure.AGE_AND_SEX),
    }


def _live_estimate(record: Record) -> dict[str, Any]:
    return _estimate(record) | {"validated": bool(record[pressure.FLAGS] & pressure.VALIDATED)}


def ranges(values: Mapping[str, Any]) -> str:
    """The 90 % intervals of a summary or an event that has pressures, as in 98-152/61-90."""
    pairs = (values["sbp_interval_mmhg"], values["dbp_interval_mmhg"])
    return "/".join(f"{low:.0f}-{high:.0f}" for low, high in pairs)


def validation(tables: Mapping[str, bytes], sensor: str) -> dict[str, Any]:
    """For a summary. The core knows only a count of channels, which says little of a file."""
    named = about_model(tables[MODEL_TABLE]).get("validated_on") if MODEL_TABLE in tables else []
    sensors = named if isinstance(named, list) else []
    return {
        "pressure_validated": sensor.strip().casefold() in sensors,
        "pressure_validated_on": sensors,
    }


def _shape(record: Record) -> dict[str, Any]:
    return {
        name: round(float((record[slot] - bias) * unit), 4)
        for name, (slot, bias, unit) in _SHAPE.items()
    }


def _event(
    name: str, values: Callable[[Record], dict[str, Any]], record: Record, rate: int
) -> dict[str, Any]:
    return {"event": name, "time": round(record[pressure.TIME] / rate, 3), **values(record)}


DECODERS: dict[int, Callable[[Record, int], dict[str, Any]]] = {
    pressure.KIND: partial(_event, "pressure", _live_estimate),
    pulse_shape.KIND: partial(_event, "shape", _shape),
}


def settled(records: ArrayLike) -> NDArray[Any]:
    """Shape or pressure records, less those whose average was still growing."""
    rows = np.asarray(records)
    beats = rows[:, pulse_shape.BEATS].astype(int)
    return rows[np.append(np.diff(beats) <= 0, True)]


def summarise(events: Iterable[Event], rate: int) -> dict[str, Any]:
    """The mean of the settled estimates, each weighted by its beats."""
    shapes, estimates = [], []
    for kind, record in events:
        if kind == pulse_shape.KIND:
            shapes.append(record)
        elif kind in (pressure.KIND, pressure.HELD_KIND):
            estimates.append(record)
    shape = _shape(_mean(settled(shapes))) if shapes else None
    if not estimates:
        summary = dict.fromkeys(_estimate([0] * pressure.SIZE))
        return summary | {
            **validation({}, ""),
            "pulse_shape": shape,
            "reasons": dict.fromkeys(_VALUES, "too few good beats"),
        }
    rows = settled(estimates)
    verdict = _mean(rows)
    unfamiliar = np.average(
        rows[:, pressure.FLAGS] & pressure.UNFAMILIAR, weights=rows[:, pressure.BEATS]
    )
    verdict[pressure.FLAGS] = int(rows[0, pressure.FLAGS]) & ~pressure.UNFAMILIAR
    verdict[pressure.FLAGS] += pressure.UNFAMILIAR * bool(unfamiliar >= 0.5)
    summary = _estimate(verdict) | validation({}, "")
    absent = [key for key in _VALUES if summary[key] is None]
    reasons = dict.fromkeys(absent, "the model was trained without cuff readings")
    return summary | {"pulse_shape": shape, "reasons": reasons}


def _mean(rows: NDArray[Any]) -> list[float]:
    return list(np.average(rows, axis=0, weights=rows[:, pulse_shape.BEATS]).tolist())
