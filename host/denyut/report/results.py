"""The section that opens a recording's report: each value, or why there is none."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from denyut.analysis import pressure
from denyut.report.document import Block, Facts, Section, Table, percent

Summary = Mapping[str, Any]

# By summary key: the label, and the form of the value.
_MEASUREMENTS = {
    "heart_rate_bpm": ("Heart rate", "{:.1f} bpm"),
    "spo2_percent": ("SpO₂", "{:.1f} %"),
    "breaths_per_min": ("Breathing", "{:.1f} a minute"),
    "spo2_ratio": ("Ratio of ratios", "{:.3f}"),
    "perfusion_percent": ("Perfusion index", "{:.2f} %"),
    "rmssd_ms": ("RMSSD", "{:.0f} ms"),
    "sdnn_ms": ("SDNN", "{:.0f} ms"),
    "pr_ms": ("PR", "{:.0f} ms"),
    "qrs_ms": ("QRS", "{:.0f} ms"),
    "qt_ms": ("QT", "{:.0f} ms"),
    "premature_beats": ("Premature beats", "{}"),
    "af_score": ("AF score", "{:.2f}"),
}
_ESTIMATES = {"hypertension_score": "Hypertension score", "sbp_mmhg": "Pressure"}
_LABELS = {key: label for key, (label, _) in _MEASUREMENTS.items()} | _ESTIMATES
_PPG_ONLY = ("spo2_percent", "spo2_ratio", "breaths_per_min", *_ESTIMATES)


def spo2_label(summary: Summary, name: str = "SpO₂") -> str:
    return name if summary.get("spo2_calibrated") else f"{name}, uncalibrated"


def results_section(
    summary: Summary, signal: str, beats: Sequence[Mapping[str, Any]], notes: Sequence[str]
) -> Section:
    keys = [key for key in _LABELS if key in summary and (signal == "ppg" or key not in _PPG_ONLY)]
    facts = {
        spo2_label(summary) if key == "spo2_percent" else label: form.format(summary[key])
        for key, (label, form) in _MEASUREMENTS.items()
        if summary.get(key) is not None
    }
    facts["Good beats"] = f"{sum(beat['good'] for beat in beats)} of {len(beats)}"
    if summary.get("measured_share") is not None:
        facts["Time with a rate"] = percent(summary["measured_share"])
    blocks: list[Block] = [Facts(facts), *_pressure(summary)]
    if any(summary.get(key) is not None for key in ("hypertension_score", "af_score")):
        blocks.append("Scores run from 0 to 1, and 0.5 is the decision point.")
    blocks += [f"Note: {note}" for note in notes]
    withheld: dict[str, list[str]] = {}
    for key in keys:
        if summary[key] is None:
            withheld.setdefault(summary["reasons"].get(key, ""), []).append(_LABELS[key])
    if withheld:
        rows = [[", ".join(labels), reason] for reason, labels in withheld.items()]
        blocks.append(Table("What could not be told", ["result", "why"], rows))
    return Section("Results", blocks)


def pressure_text(summary: Summary) -> str:
    """An estimate that is not validated leads with its range."""
    estimate = f"{summary['sbp_mmhg']:.0f}/{summary['dbp_mmhg']:.0f}"
    if summary["pressure_validated"]:
        text = f"{estimate} mmHg (90 % within {pressure.ranges(summary)})"
    else:
        text = f"90 % within {pressure.ranges(summary)} mmHg, around {estimate}"
    if summary["pressure_calibrated"]:
        text += ", calibrated from your cuff reading"
    if summary["pressure_unfamiliar"]:
        text += "; unlike the training data, so drawn toward the mean"
    return text


def _pressure(summary: Summary) -> Iterator[Block]:
    facts = {}
    if summary.get("sbp_mmhg") is not None:
        facts["Pressure estimate"] = pressure_text(summary)
    if summary.get("hypertension_score") is not None:
        facts["Hypertension score"] = f"{summary['hypertension_score']:.2f}"
    if facts and summary["pressure_validated"]:
        yield Facts(facts)
    elif facts:
        labelled = {f"{label}: {pressure.UNVALIDATED}": text for label, text in facts.items()}
        yield Facts(labelled, minor=True)
        yield pressure.HOW_TO_ADAPT.replace("`", "")
