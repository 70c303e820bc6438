"""An analysis as readable text."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

Summary = Mapping[str, Any]


def _pressure(summary: Summary) -> str:
    text = f"{summary['sbp_mmhg']:.0f}/{summary['dbp_mmhg']:.0f} mmHg"
    systolic, diastolic = (summary[f"{name}_interval_mmhg"] for name in ("sbp", "dbp"))
    text += " (90 % within {:.0f}-{:.0f} and {:.0f}-{:.0f})".format(*systolic, *diastolic)
    if summary["pressure_calibrated"]:
        text += ", calibrated"
    if summary["pressure_unfamiliar"]:
        text += "; unlike the training data, so drawn toward the mean"
    return text


def _spo2(summary: Summary) -> str:
    state = "" if summary["spo2_calibrated"] else ", uncalibrated"
    return f"{summary['spo2_percent']:.0f} %{state}"


_LINES: dict[str, tuple[str, str | Callable[[Summary], str]]] = {
    "heart_rate_bpm": ("Heart rate", "{:.1f} bpm"),
    "quality": ("Signal quality", "{} of 100"),
    "spo2_percent": ("SpO2", _spo2),
    "spo2_ratio": ("Red/IR ratio", "{:.3f}"),
    "perfusion_percent": ("Perfusion", "{:.2f} %"),
    "rmssd_ms": ("RMSSD", "{:.0f} ms"),
    "sdnn_ms": ("SDNN", "{:.0f} ms"),
    "pr_ms": ("PR", "{} ms"),
    "qrs_ms": ("QRS", "{} ms"),
    "qt_ms": ("QT", "{} ms"),
    "hypertension_score": ("Hypertension score", "{:.2f} (0.5 is the decision point)"),
    "sbp_mmhg": ("Pressure estimate", _pressure),
    "af_score": ("AF score", "{:.2f} (0.5 is the decision point)"),
}
_PPG_ONLY = ("spo2_percent", "spo2_ratio", "hypertension_score", "sbp_mmhg")


def describe(result: Mapping[str, Any]) -> str:
    """`result` is what `--json` prints."""
    columns = f" ({', '.join(result['columns'])})" if result["columns"] else ""
    polarity = f", {result['polarity']} polarity" if result["polarity"] else ""
    core = result.get("method_name", result["engine"])
    lines = [
        result["file"],
        f"  {result['signal'].upper()}{columns}, {result['seconds']:.1f} s at {result['fs']:.5g} Hz"
        f"{polarity}, by {core}",
        *(f"  {label:<20}{text}" for label, text in _rows(result)),
        *(f"  Note: {note}" for note in result["notes"]),
    ]
    # A name from a file must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


def _rows(result: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    summary, beats = result["summary"], result["beats"]
    yield "Beats", f"{len(beats)}, of which {sum(beat['good'] for beat in beats)} good"
    if paired := result.get("against_core", {}).get("paired"):
        against = result["against_core"]
        apart = against["points_ms"]["peak"]["median_absolute"]
        yield (
            "Against the core",
            f"{paired} of its {against['core_beats']} beats, peaks {apart:.0f} ms apart",
        )
    for key, (label, form) in _LINES.items():
        if key not in summary or (key in _PPG_ONLY and result["signal"] != "ppg"):
            continue
        if summary[key] is not None:
            yield label, form(summary) if callable(form) else form.format(summary[key])
        elif key == "heart_rate_bpm" or (summary["heart_rate_bpm"] and "method" not in result):
            yield label, f"none: {summary['reasons'][key]}"
