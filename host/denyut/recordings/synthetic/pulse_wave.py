"""A synthetic pulse, for the demonstration and for tests."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denyut.recordings.recording import Recording

_LEVELS = np.array([90_000.0, 110_000.0])  # red and infrared counts, as from a fingertip
_BREATH_HZ = 0.25


def pulse(
    seconds: float = 30,
    bpm: float = 72,
    fs: float = 100,
    *,
    ratio: float = 0.52,
    diastolic: float = 0.45,
    noise: float = 0.003,
    variability: float = 0.03,
    seed: int = 0,
) -> Recording:
    """Raw red and infrared light, falling in systole.

    `ratio` is the ratio of ratios. `diastolic` and `noise` are shares of the pulse's height, and
    `variability` is the share by which breathing sways the rate.
    """
    random = np.random.default_rng(seed)
    t = np.arange(round(seconds * fs)) / fs
    breath = np.sin(2 * np.pi * _BREATH_HZ * t)
    cycles = np.cumsum(1 + variability * breath) * bpm / 60 / fs + 0.7
    period = 60 / bpm
    wave = np.zeros_like(t)
    for earlier in (0, 1, 2):
        wave += _beat((cycles % 1 + earlier) * period / _systole(period), diastolic)
    return _as_light(wave + 0.1 * breath, fs, ratio, noise, random)


def pulse_at(
    beats: ArrayLike,
    fs: float = 100,
    *,
    filling: float = 0.7,
    diastolic: float = 0.45,
    noise: float = 0.003,
    seed: int = 0,
) -> Recording:
    """The same light, for beats at these times in seconds. It ends at the last of them.

    A heart that has had less time to fill gives a smaller pulse: `filling` is that power.
    """
    times = np.asarray(beats, float)
    before = np.diff(times, prepend=2 * times[0] - times[1])
    usual = float(np.median(before))
    t = np.arange(round(times[-1] * fs)) / fs
    wave = np.zeros_like(t)
    for time, height in zip(times, (before / usual) ** filling, strict=True):
        span = slice(*np.searchsorted(t, [time, time + 3]))
        wave[span] += height * _beat((t[span] - time) / _systole(usual), diastolic)
    return _as_light(wave, fs, 0.52, noise, np.random.default_rng(seed))


def _systole(period: float) -> float:
    """Over that at 70 bpm. It shortens less than the cycle does."""
    return min(period / 0.85, np.sqrt(period / 0.85))


def _beat(age: NDArray[np.float64], diastolic: float) -> NDArray[np.float64]:
    wave = 0.85 * np.exp(-(((age - 0.16) / 0.075) ** 2)) * (1 - np.exp(-((age / 0.05) ** 2)))
    wave += 0.75 * diastolic * np.exp(-(((age - 0.42) / 0.09) ** 2))
    return wave + 0.35 * (age / 0.24) ** 2 * np.exp(2 - 2 * age / 0.24)


def _as_light(
    wave: NDArray[np.float64], fs: float, ratio: float, noise: float, random: np.random.Generator
) -> Recording:
    depth = 0.015 * np.array([ratio, 1.0])
    absorbed = wave[:, None] + noise * random.standard_normal((len(wave), 2))
    light = np.round(_LEVELS * (1 - depth * absorbed))
    return Recording(light, fs, "ppg", "synthetic pulse", ("red", "ir"))
