"""One analysed recording as the reports see it, whether by the core or by a published method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denyut.analysis.analyze import Analysis
from denyut.analysis.core_pulses import core_pulses
from denyut.analysis.published import Published
from denyut.analysis.pulse import Pulse, Signal, Trace
from denyut.report import checks
from denyut.report.taps import core_trace

_CHECKED_S = 60  # the length of the published methods' recordings
_SHOWN_S = 8
_LONGEST_BEAT_S = 2


@dataclass(frozen=True)
class View:
    result: Analysis | Published

    @property
    def core(self) -> Analysis:
        return self.result.core if isinstance(self.result, Published) else self.result

    @property
    def signal(self) -> str:
        return self.core.recording.signal

    @property
    def pipeline(self) -> str:
        if isinstance(self.result, Published):
            return self.result.method
        return "streaming core"

    @cached_property
    def pulses(self) -> list[Pulse]:
        return self.result.pulses if isinstance(self.result, Published) else core_pulses(self.core)

    @cached_property
    def good(self) -> list[Pulse]:
        return [pulse for pulse in self.pulses if not pulse.rejected]

    @cached_property
    def peaks(self) -> Signal:
        return np.array([pulse.time("peak") for pulse in self.pulses])

    @cached_property
    def spans(self) -> list[tuple[float, float]]:
        """The start and end of each unbroken run that the pipeline saw."""
        if isinstance(self.result, Published):
            return [(run.trace.start, run.trace.times[-1]) for run in self.result.runs]
        rate, segments = self.core.rate, self.core.prepared.job.segments
        return [(start / rate, (start + len(samples) - 1) / rate) for start, samples in segments]

    @cached_property
    def checked(self) -> Trace | None:
        """The cleanest minute, or None if the pipeline saw no signal."""
        return self.trace(*self._best(self.spans, _CHECKED_S)) if self.spans else None

    @cached_property
    def shown(self) -> Trace | None:
        """The seconds of that minute that are plotted in detail."""
        if self.checked is None:
            return None
        span = (self.checked.start, self.checked.times[-1])
        return self.checked.between(*self._best([span], _SHOWN_S))

    @cached_property
    def checks(self) -> dict[str, checks.Check]:
        trace = self.checked
        if trace is None:
            return {}
        return {n: checks.check(wave, trace.fs, self.signal) for n, wave in trace.stages.items()}

    def trace(self, start: float, end: float) -> Trace:
        """From `start` to `end`, as far as the unbroken run at their middle reaches."""
        middle = (start + end) / 2
        run = int(np.argmin([max(first - middle, middle - last) for first, last in self.spans]))
        if isinstance(self.result, Published):
            return self.result.runs[run].trace.between(start, end)
        return core_trace(self.core, start, end, run)

    def within(self, trace: Trace, margin: float = 0) -> list[Pulse]:
        """The beats whose peak lies in `trace`, widened by `margin` seconds."""
        first, last = np.searchsorted(self.peaks, [trace.start - margin, trace.times[-1] + margin])
        return self.pulses[first:last]

    def _best(self, spans: list[tuple[float, float]], length: float) -> tuple[float, float]:
        windows = [
            (start, min(start + length, last))
            for first, last in spans
            for start in np.arange(first, max(last - length, first) + 1e-6, length / 4)
        ]
        # Beats count by their length, or a fast pulse would outweigh a clean one.
        seconds = np.minimum(np.diff(self.peaks, append=np.inf), _LONGEST_BEAT_S)
        good = np.array([not pulse.rejected for pulse in self.pulses], bool)
        quality = np.array([pulse.quality / 100 for pulse in self.pulses])
        bounds = np.searchsorted(self.peaks, windows)
        kept, lost = (
            np.diff(np.append(0, np.cumsum(seconds * counted))[bounds])[:, 0]
            for counted in (good * quality, ~good)
        )
        merit = np.where(kept > 0, kept - lost, -np.inf)
        return windows[np.lexsort((-np.diff(windows)[:, 0].round(3), -merit))[0]]
