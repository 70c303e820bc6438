"""Runs a recording through the firmware core."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from denyut.analysis import ppg, pressure
from denyut.analysis.decode import decode, unwrap
from denyut.analysis.hints import hints, saturation_notes
from denyut.analysis.prepare import Prepared, prepare
from denyut.analysis.summary import readings_of, summarise
from denyut.engines.base import Engine
from denyut.engines.registry import open_engine
from denyut.recordings.recording import Recording
from denyut.recordings.stream import Event
from denyut.tables.custom import tables_in_use
from denyut_shared.records import ecg_beat, ppg_beat

_BEAT_KINDS = (ppg_beat.KIND, ecg_beat.KIND)
_BRIEF_SECONDS = 6  # too short to tell a rhythm from noise, so its beats stand without a rate


@dataclass(frozen=True)
class Analysis:
    """What the core made of a recording. Times are seconds from its first sample."""

    recording: Recording
    prepared: Prepared
    events: list[Event]
    engine: str

    @property
    def rate(self) -> int:
        return self.prepared.rate

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What cannot be told is None, and `summary["reasons"]` says why."""
        summary = summarise(self.events, self.prepared, self.recording.seconds)
        reasons = summary["reasons"]
        if self.prepared.fault and (vague := reasons.get("heart_rate_bpm")):
            reasons |= {key: self.prepared.fault for key, why in reasons.items() if why == vague}
        if self.recording.signal == "ppg":
            summary |= pressure.validation(self.prepared.job.tables, self.recording.sensor)
        return summary

    @cached_property
    def beats(self) -> list[dict[str, Any]]:
        """Every beat, good or not; but none where a whole PPG recording is noise."""
        beats = [
            decode(*event, self.rate) or {} for event in self.events if event[0] in _BEAT_KINDS
        ]
        judged = self.recording.signal == "ppg" and self.recording.seconds >= _BRIEF_SECONDS
        if judged and self.summary["heart_rate_bpm"] is None and ppg.is_noise(beats):
            return []
        return beats

    @cached_property
    def readings(self) -> list[dict[str, Any]]:
        """What a board would have shown, about once a second."""
        return readings_of(self.events, self.prepared)

    def to_json(self) -> dict[str, Any]:
        recording = self.recording
        bpm = self.summary["heart_rate_bpm"]
        inverted = "inverted" if self.prepared.inverted else "normal"
        return {
            "file": recording.source,
            "signal": recording.signal,
            "fs": int(recording.fs) if recording.fs % 1 == 0 else recording.fs,
            "seconds": round(recording.seconds, 3),
            "columns": list(recording.columns),
            "polarity": self.summary.get("polarity", inverted),
            "engine": self.engine,
            "notes": [
                *recording.notes,
                *self.prepared.notes,
                *[self.prepared.fault] * bool(self.prepared.fault and bpm),
                *saturation_notes(self.events, self.rate),
                *hints(recording, bpm),
            ],
            "beats": self.beats,
            "readings": self.readings,
            "summary": self.summary,
        }


def analyze(
    recording: Recording,
    *,
    tables: Mapping[str, bytes] | None = None,
    engine: Engine | str | None = None,
    polarity: str = "auto",
) -> Analysis:
    """`tables` come from `custom_tables`. For many recordings, pass one `open_engine()` to all."""
    if not isinstance(engine, Engine):
        with open_engine(engine) as opened:
            return analyze(recording, tables=tables, engine=opened, polarity=polarity)
    prepared = prepare(recording, tables_in_use(recording.signal, tables, polarity), polarity)
    return Analysis(recording, prepared, unwrap(engine.run(prepared.job)), engine.name)
