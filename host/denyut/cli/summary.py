"""An analysis as readable text."""

from collections.abc import Callable, Iterator, Mapping
from textwrap import wrap
from typing import Any

import typer

from denyut.analysis import pressure
from denyut.report.document import duration, percent
from denyut.report.results import pressure_text

Summary = Mapping[str, Any]

_WIDTH = 94


def _of_spo2(text: str, summary: Summary) -> str:
    return text if summary["spo2_calibrated"] else f"{text}, uncalibrated"


def _spo2(summary: Summary) -> str:
    return _of_spo2(f"{summary['spo2_percent']:.0f} %", summary)


def _dips(summary: Summary) -> str:
    text = f"{summary['desaturations']}, or {summary['desaturations_per_hour']:.1f} an hour"
    return _of_spo2(
        f"{text}; under 90 % for {percent(summary['under_90_share'])} of the time", summary
    )


_Lines = dict[str, tuple[str, str | Callable[[Summary], str]]]
_MEASUREMENTS: _Lines = {
    "heart_rate_bpm": ("Heart rate", "{:.1f} bpm"),
    "quality": ("Signal quality", "{} of 100"),
    "spo2_percent": ("SpO2", _spo2),
    "desaturations_per_hour": ("SpO2 dips", _dips),
    "spo2_ratio": ("Red/IR ratio", "{:.3f}"),
    "perfusion_percent": ("Perfusion", "{:.2f} %"),
    "breaths_per_min": ("Breathing", "{:.1f} a minute"),
    "rmssd_ms": ("RMSSD", "{:.0f} ms"),
    "sdnn_ms": ("SDNN", "{:.0f} ms"),
    "pr_ms": ("PR", "{} ms"),
    "qrs_ms": ("QRS", "{} ms"),
    "qt_ms": ("QT", "{} ms"),
    "premature_beats": ("Premature beats", "{}"),
    "af_score": ("AF score", "{:.2f} (0.5 is the decision point)"),
}
_ESTIMATES: _Lines = {
    "sbp_mmhg": ("Pressure estimate", pressure_text),
    "hypertension_score": ("Hypertension score", "{:.2f} (0.5 is the decision point)"),
}
_PPG_ONLY = ("spo2_percent", "spo2_ratio", "breaths_per_min", *_ESTIMATES)
_ONLY_IF_KNOWN = ("desaturations_per_hour",)


def describe(result: Mapping[str, Any]) -> str:
    """`result` is what `--json` prints. For `typer.echo`, which keeps the dimming off a pipe."""
    columns = f" ({', '.join(result['columns'])})" if result["columns"] else ""
    polarity = f", {result['polarity']} polarity" if result["polarity"] else ""
    core = result.get("method_name", result["engine"])
    lines = [
        result["file"],
        f"  {result['signal'].upper()}{columns}, {duration(result['seconds'])} at "
        f"{result['fs']:.5g} Hz{polarity}, by {core}",
        *(_row(label, text) for label, text in _overview(result)),
        *_values(result, _MEASUREMENTS),
    ]
    estimates, summary = list(_values(result, _ESTIMATES)), result["summary"]
    demonstration = []
    if summary["hypertension_score"] is None or summary["pressure_validated"]:
        lines += estimates
    else:
        advice = wrap(pressure.HOW_TO_ADAPT, _WIDTH, break_on_hyphens=False)
        demonstration = [f"  An {pressure.UNVALIDATED}, not a measurement:"]
        demonstration += [*(f"  {line}" for line in estimates), *(f"    {line}" for line in advice)]
    lines += [f"  Note: {note}" for note in result["notes"]]
    dimmed = (typer.style(line, dim=True) for line in demonstration)
    # A name from a file must not steer the terminal.
    safe = ("".join(c if c.isprintable() else "?" for c in line) for line in lines)
    return "\n".join((*safe, *dimmed))


def _row(label: str, text: str) -> str:
    return f"  {label:<20}{text}"


def _overview(result: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    beats = result["beats"]
    if share := result["summary"].get("measured_share"):
        yield "Measured", f"{percent(share)} of the recording; the values below rest on that"
    yield "Beats", f"{len(beats)}, of which {sum(beat['good'] for beat in beats)} good"
    if paired := result.get("against_core", {}).get("paired"):
        against = result["against_core"]
        apart = against["points_ms"]["peak"]["median_absolute"]
        yield (
            "Against the core",
            f"{paired} of its {against['core_beats']} beats, peaks {apart:.0f} ms apart",
        )


def _values(result: Mapping[str, Any], lines: _Lines) -> Iterator[str]:
    summary = result["summary"]
    explained = summary["heart_rate_bpm"] and "method" not in result
    for key, (label, form) in lines.items():
        if key not in summary or (key in _PPG_ONLY and result["signal"] != "ppg"):
            continue
        if summary[key] is not None:
            yield _row(label, form(summary) if callable(form) else form.format(summary[key]))
        elif key == "heart_rate_bpm" or (explained and key not in _ONLY_IF_KNOWN):
            yield _row(label, f"none: {summary['reasons'][key]}")
