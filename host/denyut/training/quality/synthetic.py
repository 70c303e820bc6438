"""Synthetic trouble for real pulses, noise with no pulse, and pulses of every rhythm.

No licensed set has movement beside an ECG, so the judge learns of it from these.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from denyut.models.scaling import Floats
from denyut.recordings.synthetic.pulse_wave import pulse_at
from denyut.training.quality.cases import FS, Case

_NO_SPANS = np.empty((0, 2))
_FASTEST_BPM = 195


def moving(case: Case, random: Generator) -> Case:
    """A person who rests and then runs: a faster, fuller pulse under strides and jolts."""
    count = len(case.wave)
    room = max(_FASTEST_BPM * np.median(np.diff(case.beats)) / 60, 1)
    first, last = sorted(random.uniform(1, min(room, 2.2), 2))
    speed = np.linspace(first, last, count)
    places = np.cumsum(speed)
    places = places[places < count - 1]
    times = np.arange(len(places)) / FS
    wave = _unit(_other_sensor(np.interp(places, np.arange(count), case.wave), random))
    start, ramp = random.uniform(-10, 30), random.uniform(1, 10)
    effort = np.clip((times - start) / ramp, 0, 1)
    wave *= np.exp(effort * random.uniform(0, 0.8) + 0.15 * _band(len(times), 0.05, 0.8, random))
    trouble = _strides(len(times), random) * (random.random() < 0.7)
    trouble += random.uniform(0, 0.7) * _noise(len(times), random)
    wave += np.exp(random.uniform(-6, -1.5)) * random.normal(size=len(times))
    size = np.exp(random.uniform(-1.2, 1.2) + 0.4 * _band(len(times), 0.01, 0.1, random))
    beats = case.beats[(case.beats > places[0] / FS) & (case.beats < places[-1] / FS)]
    return Case(
        "under movement",
        case.person,
        wave + effort * size * trouble,
        np.interp(beats, places / FS, times),
        np.interp(case.unsure, places / FS, times),
    )


def hissing(case: Case, random: Generator) -> Case:
    hiss = random.uniform(0.2, 1.2) * _band(len(case.wave), 0.1, random.uniform(20, 49), random)
    wave = _other_sensor(case.wave, random) if random.random() < 0.3 else case.wave
    return replace(case, group="under hiss", wave=_unit(wave) + hiss)


def noise_alone(name: str, random: Generator) -> Case:
    wave = _noise(random.choice([15, 120]) * FS, random)
    wave += np.exp(random.uniform(-6, 0)) * random.normal(size=len(wave))
    return Case("noise alone", name, wave, np.empty(0), _NO_SPANS)


def tone(name: str, random: Generator) -> Case:
    """A steady wave that is too fast for a heart, as a tremor, or too slow, as breathing."""
    hertz = random.uniform(4.8, 14) if random.random() < 0.7 else random.uniform(0.15, 0.4)
    phase = 2 * np.pi * np.cumsum(hertz * (1 + 0.02 * _band(30 * FS, 0.05, 0.5, random))) / FS
    wave = np.sin(phase) + random.uniform(0, 0.4) * np.sin(2 * phase + random.uniform(0, 2 * np.pi))
    wave += np.exp(random.uniform(-6, -1)) * _noise(len(wave), random)
    return Case("noise alone", name, wave, np.empty(0), _NO_SPANS)


def rhythmic(name: str, random: Generator) -> Case:
    """Any rate from 30 to 240, even, with premature beats, or fibrillating."""
    rhythm = random.choice(["even", "premature", "fibrillating"], p=[0.4, 0.35, 0.25])
    slowest, fastest = (28, 245) if rhythm == "even" else (50, 125)
    cycle = 60 / np.exp(random.uniform(np.log(slowest), np.log(fastest)))
    count = round(30 / cycle)
    breath = np.sin(2 * np.pi * random.uniform(0.1, 0.4) * cycle * np.arange(count))
    cycles = cycle * (1 + random.choice([0, 0.03, 0.06, 0.12]) * breath)
    if rhythm == "premature":
        early = np.arange(random.integers(1, 8), count - 1, random.choice([2, 2, 3, 4, 6, 9]))
        lead = random.uniform(0.2, 0.4) * cycle
        cycles[early] -= lead
        cycles[early + 1] += lead * min(random.uniform(0.2, 1.5), 1)
    elif rhythm == "fibrillating":
        cycles *= np.exp(random.normal(0, random.uniform(0.12, 0.25), count))
    beats = np.cumsum(cycles) - random.uniform(0, cycle)
    light = pulse_at(
        beats,
        FS,
        filling=random.uniform(0, 1),
        diastolic=random.uniform(0, 0.9),
        noise=np.exp(random.uniform(-7, -3)),
        seed=int(random.integers(1 << 30)),
    )
    wave = -light.samples[:, 1]
    wave = _other_sensor(wave, random) if random.random() < 0.3 else wave
    return Case("synthetic pulses", name, wave, beats, _NO_SPANS)


def _other_sensor(wave: Floats, random: Generator) -> Floats:
    """As a wrist, or an analogue amplifier, would pass it."""
    band = [np.exp(random.uniform(-2.5, 0.3)), random.uniform(2.5, 10)]
    return sosfilt(butter(random.integers(1, 3), band, "band", fs=FS, output="sos"), wave - wave[0])


def _strides(count: int, random: Generator) -> Floats:
    hertz = random.uniform(0.8, 1.5) * (1 + 0.03 * _band(count, 0.02, 0.3, random))
    phase = 2 * np.pi * np.cumsum(hertz) / FS
    wave = np.zeros(count)
    for harmonic, most in enumerate((1, 1, 0.3, 0.2), 1):  # the arm's swing, then the steps
        size = random.uniform(0, most) * (1 + 0.2 * _band(count, 0.05, 0.5, random))
        wave += size * np.sin(harmonic * phase + random.uniform(0, 2 * np.pi))
    return _unit(wave)


def _noise(count: int, random: Generator) -> Floats:
    low = np.exp(random.uniform(np.log(0.05), np.log(2)))
    near = max(low * random.uniform(2.5, 8), random.uniform(0.8, 2.5))
    high = near if random.random() < 0.75 else random.uniform(6, 48)
    return _band(count, low, high, random, int(random.integers(1, 4)))


def _band(count: int, low: float, high: float, random: Generator, order: int = 2) -> Floats:
    run_in = 5 * FS
    passed = butter(order, [low, high], "band", fs=FS, output="sos")
    return _unit(sosfilt(passed, random.normal(size=count + run_in))[run_in:])


def _unit(wave: Floats) -> Floats:
    return (wave - wave.mean()) / (wave.std() or 1)
