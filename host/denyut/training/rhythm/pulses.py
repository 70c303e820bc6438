"""Simulates the PPG that some heartbeats would give, for the core to find its own beats in.

The public PPG sets have few ectopic rhythms and the ECG sets many. A waveform carries over what a
list of times would not: an early beat is weak, comes late to the finger, and is often lost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from denyut.models.scaling import Floats
from denyut.recordings.recording import Recording
from denyut.training.rhythm.heartbeats import LEAD_IN, Heartbeats

FS = 100
_PULSE_SECONDS = 3


@dataclass(frozen=True)
class Circulation:
    """One simulated person and sensor. Times are in seconds."""

    empty_until: float  # after a beat, the ventricle starts to fill
    filling: float  # and does so with this time constant
    rebound: float  # how much a pause strengthens the beat after it
    ventricular_strength: float
    ventricular_delay: float
    weak_delay: float  # a weak beat opens the aortic valve later
    breath: float
    breath_depth: float
    breath_delay: float
    jitter: float
    ejection: float  # to the top of the flow, at 60 beats a minute
    storage: float  # how much the arteries hold back, against the flow itself
    run_off: float  # the time constant at which they empty
    reflection: float
    reflection_delay: float
    high_pass_hz: float
    noise: float  # in the pulse's own band, over the pulse's deviation

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "Circulation":
        between = rng.uniform
        return cls(
            empty_until=between(0.15, 0.3),
            filling=between(0.1, 0.4),
            rebound=between(0, 0.2),
            ventricular_strength=between(0.1, 0.9),
            ventricular_delay=between(0, 0.07),
            weak_delay=between(0, 0.08),
            breath=between(2.5, 6),
            breath_depth=between(0, 0.15),
            breath_delay=between(0, 0.01),
            jitter=between(0, 0.006),
            ejection=between(0.09, 0.17),
            storage=np.exp(between(0, 2.5)),
            run_off=between(0.3, 1),
            reflection=between(0, 0.25),
            reflection_delay=between(0.2, 0.3),
            high_pass_hz=between(0.1, 0.6),
            noise=np.exp(between(np.log(0.02), np.log(0.25))),
        )

    def wave(self, beats: Heartbeats, seconds: float, rng: np.random.Generator) -> Floats:
        """With a deviation of 1 before the noise."""
        usual = float(np.median(np.diff(beats.times)))
        arrivals, strengths = self._strokes(beats, usual, rng)
        count, skipped = round((seconds + LEAD_IN) * FS), round(LEAD_IN * FS)
        whole, part = np.divmod((arrivals + LEAD_IN) * FS, 1)
        strokes = np.zeros(count)
        for at, share in ((whole, 1 - part), (whole + 1, part)):
            inside = (at >= 0) & (at < count)
            np.add.at(strokes, at[inside].astype(int), (strengths * share)[inside])
        wave = np.convolve(strokes, self._pulse(usual))[:count]
        wave = _high_pass(wave - wave.mean(), self.high_pass_hz)[skipped:]
        return wave / wave.std() + self.noise * _band_noise(len(wave), FS, 0.2, 4, rng)

    def _strokes(
        self, beats: Heartbeats, usual: float, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """When each beat reaches the finger, and how strongly."""
        times, ventricular = beats
        intervals = np.diff(times, prepend=times[0] - usual)
        filled = -np.expm1(-np.maximum(intervals - self.empty_until, 0.01) / self.filling)
        breathing = 2 * np.pi * times / self.breath
        strengths = (
            filled
            / (np.percentile(filled, 60) + 0.05)
            * (intervals / np.roll(intervals, 1)) ** self.rebound
            * np.where(ventricular, self.ventricular_strength, 1)
            * (rng.normal(1, 0.03, len(times)) + self.breath_depth * np.sin(breathing))
        ).clip(0, 1.8)
        delays = (
            self.weak_delay * (1 - np.minimum(strengths, 1.3))
            + self.ventricular_delay * ventricular
            + self.breath_delay * np.cos(breathing)
        )
        return times + rng.normal(delays, self.jitter), strengths

    def _pulse(self, interval: float) -> Floats:
        """The flow, what the arteries store of it (a Windkessel), and one reflection."""
        t, top = np.arange(_PULSE_SECONDS * FS) / FS, self.ejection * interval**0.3
        flow = (t / top) ** 2 * np.exp(1 - (t / top) ** 2)
        stored = np.convolve(flow, np.exp(-t / self.run_off))[: len(t)] / flow.sum()
        pulse = flow + self.storage * stored
        echo = np.exp(-0.5 * ((t - top - self.reflection_delay) / 0.07) ** 2)
        return pulse / pulse.max() + self.reflection * echo


def strip(pieces: Sequence[Heartbeats], seconds: float, rng: np.random.Generator) -> Recording:
    """One person's pieces, end to end. A seam is like a jolt and a sudden change of rate."""
    person = Circulation.draw(rng)
    waves = [person.wave(beats, seconds / len(pieces), rng) for beats in pieces]
    return Recording(np.concatenate(waves), FS, "ppg", "simulated PPG")


def moved(recording: Recording, level: float, rng: np.random.Generator) -> Recording:
    """Under synthetic movement that waxes and wanes; half of the time it has a stride."""
    count, fs = len(recording.samples), recording.fs

    def noise(low: float, high: float) -> Floats:
        return _band_noise(count, fs, low, high, rng)

    movement = noise(rng.uniform(0.2, 1), rng.uniform(2, 6))
    if rng.random() < 0.5:
        phase = 2 * np.pi * np.cumsum(rng.uniform(0.7, 1.5) * (1 + 0.03 * noise(0.02, 0.3))) / fs
        for harmonic in (1, 2, 3):
            movement += rng.uniform(0, 3) * np.sin(harmonic * phase + rng.uniform(0, 2 * np.pi))
    movement *= np.exp(rng.uniform(0, 0.6) * noise(0.02, 0.3))
    movement *= level * np.nanstd(recording.samples) / movement.std()
    return replace(recording, samples=recording.samples + movement[:, None])


def hissed(recording: Recording, level: float, rng: np.random.Generator) -> Recording:
    """Under white noise, which leaves the rate but moves each beat."""
    hiss = rng.normal(0, level * np.nanstd(recording.samples), recording.samples.shape)
    return replace(recording, samples=recording.samples + hiss)


def _band_noise(count: int, fs: float, low: float, high: float, rng: np.random.Generator) -> Floats:
    """With a deviation of 1, and the skirts of a second-order filter."""
    hz = np.fft.rfftfreq(count, 1 / fs)
    gain = hz**2 / np.sqrt((hz**4 + low**4) * (hz**4 + high**4))
    noise = np.fft.irfft(gain * np.fft.rfft(rng.normal(size=count)), count)
    return noise / noise.std()


def _high_pass(wave: Floats, hz: float) -> Floats:
    return np.asarray(signal.lfilter([1, -1], [1, -np.exp(-2 * np.pi * hz / FS)], wave))
