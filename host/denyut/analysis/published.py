"""A recording as a published offline method saw it, beside the streaming core."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from denyut.analysis.analyze import Analysis
from denyut.analysis.comparison import Comparison, compare
from denyut.analysis.core_pulses import core_pulses
from denyut.analysis.pulse import POINTS, Pulse, Run
from denyut.analysis.summary import ALWAYS_GIVEN
from denyut.method_names import LETTERS

_NOT_GIVEN = [key for key in ALWAYS_GIVEN if key != "heart_rate_bpm"]


@dataclass(frozen=True)
class Published:
    core: Analysis
    method: str
    parameters: Any  # the method's own dataclass
    runs: list[Run]

    @cached_property
    def pulses(self) -> list[Pulse]:
        return [pulse for run in self.runs for pulse in run.pulses]

    @cached_property
    def comparison(self) -> Comparison:
        return compare([(self.pulses, core_pulses(self.core))])

    @property
    def beats(self) -> list[dict[str, Any]]:
        return [_beat(pulse) for pulse in self.pulses]

    @cached_property
    def summary(self) -> dict[str, Any]:
        name = self.method
        reasons = dict.fromkeys(_NOT_GIVEN, f"{name} does not give it; the streaming core does")
        peaks = ([pulse.time("peak") for pulse in run.pulses] for run in self.runs)
        intervals = [interval for times in peaks for interval in np.diff(times)]
        rate = None
        if (
            self.core.summary["heart_rate_bpm"] is None
        ):  # neither method can tell noise from a pulse
            reasons["heart_rate_bpm"] = self.core.summary["reasons"]["heart_rate_bpm"]
        elif not intervals:
            reasons["heart_rate_bpm"] = f"{name} found too few beats"
        else:
            rate = round(60 / float(np.median(intervals)), 1)
        return {"heart_rate_bpm": rate, **dict.fromkeys(_NOT_GIVEN), "reasons": reasons}

    def to_json(self) -> dict[str, Any]:
        return self.core.to_json() | {
            "method": LETTERS[self.method],
            "method_name": self.method,
            "parameters": asdict(self.parameters),
            "beats": self.beats,
            "summary": self.summary,
            "against_core": self.comparison.to_json(),
        }


def _beat(pulse: Pulse) -> dict[str, Any]:
    points = pulse.points
    return {
        "event": "beat",
        **{n: round(float(points[n].time), 4) if n in points else None for n in (*POINTS, "end")},
        "marks": {name: points[name].mark if name in points else None for name in POINTS},
        "good": pulse.rejected is None,
        "reason": pulse.rejected,
        **{name: round(value, 4) for name, value in pulse.shape.items()},
    }
