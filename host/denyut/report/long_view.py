"""What the sections on a long recording need. None of it needs the waveform, so a log has it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from denyut.analysis.analyze import Analysis
from denyut.analysis.episodes import Episode, af_episodes, verdicts_of
from denyut.analysis.logged import LogAnalysis
from denyut.analysis.oxygen import Dip, find_dips
from denyut.analysis.timeline import Series, Stretch, Timeline, timeline_of
from denyut.analysis.variability import normal_intervals


@dataclass(frozen=True)
class LongView:
    analysis: Analysis

    @property
    def summary(self) -> dict[str, Any]:
        return self.analysis.summary

    @cached_property
    def timeline(self) -> Timeline:
        analysis = self.analysis
        return timeline_of(analysis.events, analysis.prepared, analysis.recording.seconds)

    @cached_property
    def unmeasured(self) -> list[Stretch]:
        gaps = self.analysis.gaps if isinstance(self.analysis, LogAnalysis) else []
        return list(self.timeline.unmeasured(gaps))

    @cached_property
    def dips(self) -> list[Dip]:
        return find_dips(self.timeline.spo2) if self.summary.get("desaturations") else []

    @cached_property
    def verdicts(self) -> list[dict[str, Any]]:
        """On AF. There are none where the summary withholds its own."""
        scored = self.summary["af_score"] is not None
        return verdicts_of(self.analysis.events, self.analysis.rate) if scored else []

    @cached_property
    def episodes(self) -> list[Episode]:
        return af_episodes(self.verdicts)

    @cached_property
    def intervals(self) -> Series:
        beats = self.analysis.beats if self.summary["heart_rate_bpm"] else []
        return normal_intervals(beats, self.timeline, self.episodes)
