"""Tables of features by beat, their means by recording, and the preprocessing checks."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from denyut.analysis import point_features
from denyut.analysis.analyze import Analysis
from denyut.analysis.published import Published
from denyut.report.document import Table
from denyut.report.glossary import FEATURES, beat_values
from denyut.report.spreadsheet import write_tables
from denyut.report.view import View

Row = dict[str, Any]

_MARKED = ("onset", "notch", "diastolic")


def write_features(results: Iterable[Analysis | Published], path: Path) -> list[Path]:
    """Save the tables in the format of `path`'s suffix, and return the files written."""
    beats: list[Row] = []
    recordings: list[Row] = []
    glossary: dict[str, tuple[str, str]] = {}
    for view in map(View, results):
        rows = [_beat_row(view, index) for index in range(len(view.pulses))]
        beats += rows
        recordings.append(_recording_row(view, rows))
        glossary |= FEATURES[view.signal]
    legend = [
        {"feature": name, "unit": unit, "meaning": meaning, "sets": _sets_of(name)}
        for name, (unit, meaning) in glossary.items()
    ]
    tables = {"beats": beats, "recordings": recordings, "legend": legend}
    return write_tables([_table(title, rows) for title, rows in tables.items()], path)


def _beat_row(view: View, index: int) -> Row:
    pulse = view.pulses[index]
    marked = _MARKED if view.signal == "ppg" else ()
    return {
        "file": view.core.recording.source,
        "beat": index + 1,
        "good": int(not pulse.rejected),
        "reason": pulse.rejected or "",
        **beat_values(pulse, view.signal),
        **{f"{p}_found": pulse.points[p].mark if p in pulse.points else "" for p in marked},
    }


def _recording_row(view: View, beats: list[Row]) -> Row:
    recording = view.core.recording
    row: Row = {
        "file": recording.source,
        **recording.labels,
        "pipeline": view.pipeline,
        "beats": len(beats),
        "good_beats": len(view.good),
        "heart_rate_bpm": view.result.summary["heart_rate_bpm"],
    }
    for name in FEATURES[view.signal]:
        values = [beat[name] for beat in beats if beat["good"] and np.isfinite(beat[name])]
        row[name] = np.mean(values) if values else None
    if view.checked:
        before, after = (view.checks[stage] for stage in view.checked.smoothing)
        stages = list(view.checks.values())
        row |= {"kpss_p_before": stages[0].kpss_p, "kpss_p_after": stages[-1].kpss_p}
        row |= {"snr_db_before": before.snr_db, "snr_db_after": after.snr_db}
    return row


def _sets_of(name: str) -> str:
    return " ".join(key for key, members in point_features.FEATURE_SETS.items() if name in members)


def _table(title: str, rows: list[Row]) -> Table:
    columns = list(dict.fromkeys(name for row in rows for name in row)) or ["file"]
    return Table(title, columns, [[row.get(name) for name in columns] for row in rows])
