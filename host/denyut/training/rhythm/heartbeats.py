"""Synthetic rhythms that are irregular and are not AF, as the times of their beats."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from denyut.models.scaling import Floats

LEAD_IN = 3.0  # seconds of beats before time 0, so that a strip opens in mid-stream
_REFRACTORY = 0.28  # seconds
_SHORTEST_PAUSE = 0.45  # of a cycle: a sinus beat due sooner after a ventricular one is blocked


class Heartbeats(NamedTuple):
    times: Floats  # seconds
    ventricular: NDArray[np.bool_]


@dataclass(frozen=True)
class Ectopy:
    """A focus that fires early. Times are shares of the sinus cycle."""

    ventricular: bool
    chance: float  # after each sinus beat
    period: int  # 2 is bigeminy, 3 trigeminy, and 0 no pattern
    run_chance: float  # that one early beat is followed by another
    coupling: float
    scatter: float  # of the coupling
    return_cycle: float  # after an atrial beat, which resets the sinus node

    @classmethod
    def draw(cls, rng: np.random.Generator, ventricular: bool) -> "Ectopy":
        return cls(
            ventricular,
            chance=rng.uniform(0.05, 0.35),
            period=rng.choice([0, 0, 0, 2, 3, 4]),
            run_chance=rng.choice([0, 0, 0.15, 0.35]),
            coupling=rng.uniform(0.5, 0.82),
            scatter=rng.uniform(0.005, 0.04 if ventricular else 0.09),
            return_cycle=rng.uniform(1, 1.3),
        )

    def fires(self, sinus_beats: int, rng: np.random.Generator) -> bool:
        """After this many sinus beats in a row. A pattern breaks off now and then."""
        if sinus_beats < self.period:
            return sinus_beats == self.period - 1 and rng.random() < 0.85
        return rng.random() < self.chance

    def episode(self, cycle: float, rng: np.random.Generator) -> list[float]:
        """The intervals to each early beat, and then the pause."""
        shares = rng.normal(self.coupling, self.scatter, rng.geometric(1 - self.run_chance))
        early = np.maximum(cycle * shares.clip(0.4, 0.92), _REFRACTORY)
        if self.ventricular:  # the sinus node keeps its own time
            return [*early, cycle * np.ceil(early.sum() / cycle + _SHORTEST_PAUSE) - early.sum()]
        return [*early, cycle * rng.normal(self.return_cycle, 0.04)]


def sinus(
    seconds: float, bpm: float, swing: float, rng: np.random.Generator, focus: Ectopy | None = None
) -> Heartbeats:
    """Breathing moves the cycle by the share `swing`."""
    breath, phase, unrest = rng.uniform(2.5, 7), rng.random(), rng.uniform(0.002, 0.02)
    times, ventricular, in_a_row = [-LEAD_IN - rng.random()], [False], 1
    while times[-1] < seconds:
        sway = swing * np.sin(2 * np.pi * (times[-1] / breath + phase))
        cycle = 60 / bpm * (1 + sway + rng.normal(0, unrest))
        intervals = focus.episode(cycle, rng) if focus and focus.fires(in_a_row, rng) else [cycle]
        in_a_row = in_a_row + 1 if len(intervals) == 1 else 1
        times += list(times[-1] + np.cumsum(intervals))
        ventricular += [bool(focus and focus.ventricular)] * (len(intervals) - 1) + [False]
    return Heartbeats(np.array(times), np.array(ventricular))


def fixed(seconds: float, rng: np.random.Generator) -> Heartbeats:
    """One to three lengths of interval, at any rate: paced, or with block."""
    usual = 60 / np.exp(rng.uniform(np.log(30), np.log(240)))
    lengths = usual * np.append(1, 2 ** rng.uniform(-1, 1.07, rng.integers(3)))
    count = int((seconds + LEAD_IN) / 0.25)
    intervals = np.resize(rng.choice(lengths, rng.choice([2, 3, 5, 8, count])), count)
    times = np.cumsum(intervals.clip(0.25, 2.4)) - LEAD_IN
    times = times[times < seconds]
    return Heartbeats(times, np.zeros(len(times), bool))
