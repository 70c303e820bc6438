"""A board's log as an `Analysis`. The core has already run, so there is no waveform."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from denyut.analysis.analyze import Analysis
from denyut.analysis.decode import decode
from denyut.analysis.hints import saturation_notes
from denyut.analysis.prepare import Prepared
from denyut.engines.job import Job
from denyut.errors import DenyutError
from denyut.recordings.board_log import Gap, read_log
from denyut.recordings.recording import Recording
from denyut_shared.records import alert, ppg_beat

_NOT_KEPT = "a log does not keep it"
_OF_THE_WAVEFORM = ("hypertension_score", "sbp_mmhg", "dbp_mmhg", "pr_ms", "qrs_ms", "qt_ms")


@dataclass(frozen=True)
class LogAnalysis(Analysis):
    """Times are seconds from the board's start."""

    gaps: list[Gap]

    @cached_property
    def summary(self) -> dict[str, Any]:
        summary = super().summary
        not_kept = {key: _NOT_KEPT for key in _OF_THE_WAVEFORM if key in summary["reasons"]}
        return summary | {"reasons": summary["reasons"] | not_kept}

    @cached_property
    def beats(self) -> list[dict[str, Any]]:
        """Each with its interval and its flags, and one time: a PPG's onset or an ECG's peak."""
        beats = super().beats
        onsets = (record[ppg_beat.TIME] for kind, record in self.events if kind == ppg_beat.KIND)
        for beat, onset in zip(beats, onsets, strict=False):  # an ECG has no onsets
            beat |= {"onset": round(onset / self.rate, 4), "end": None}
        return beats

    @cached_property
    def alerts(self) -> list[dict[str, Any]]:
        """The start and the end of each."""
        told = (decode(*event, self.rate) or {} for event in self.events if event[0] == alert.KIND)
        return [event for event in told if not event["repeated"]]

    def to_json(self) -> dict[str, Any]:
        gaps = [gap._asdict() for gap in self.gaps]
        notes = [*self.recording.notes, *saturation_notes(self.events, self.rate)]
        return super().to_json() | {"notes": notes, "gaps": gaps, "alerts": self.alerts}


def analyze_log(path: str | Path) -> LogAnalysis:
    """What a board measured, from a file that `denyut download` fetched."""
    log = read_log(path)
    no_samples = np.broadcast_to(np.nan, (round(log.seconds * log.rate), log.channels))
    recording = Recording(no_samples, log.rate, log.signal, str(path), notes=log.notes)
    job = Job(log.signal, {}, [])
    prepared = Prepared(job, log.rate, inverted=log.signal == "ppg", raw_light=log.channels == 2)
    analysis = LogAnalysis(recording, prepared, log.events, "board", log.gaps)
    try:
        _ = analysis.readings, analysis.alerts, analysis.summary
    except LookupError as error:
        raise DenyutError(f"{path}: a later release wrote this log; update Denyut") from error
    return analysis
