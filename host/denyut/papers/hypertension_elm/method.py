"""Beats cut at low minima, and five features of each."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import signal

from denyut.analysis.pulse import SHAPE_FEATURES, Point, Pulse, Run, Signal, Trace, min_max
from denyut.errors import DenyutError
from denyut.papers.parameters import choice, number

FEATURE_SETS = {"skewness": SHAPE_FEATURES[:1], "peaks": SHAPE_FEATURES[1:], "both": SHAPE_FEATURES}

_HAMMING_TRANSITION = 3.3  # a Hamming design's transition is this many fs / taps wide


@dataclass(frozen=True)
class Parameters:
    skip_s: float = number(1.0, 0, 3600)  # dropped from the start
    low_hz: float = number(0.6, 0.05, 10)
    high_hz: float = number(15.0, 1, 500)
    filter: str = choice("fft", "hamming")  # the thesis's code masks a spectrum; its text has a FIR
    valley_below: float = number(0.42, 0, 1)  # a minimum below this ends a beat
    peak_above: float = number(0.2, 0, 1)  # the least height of a peak

    def __post_init__(self) -> None:
        if self.low_hz >= self.high_hz:
            raise DenyutError(f"low_hz ({self.low_hz:g}) must be below high_hz ({self.high_hz:g})")


def run(samples: Signal, fs: float, start: float, parameters: Parameters) -> Run | None:
    """The beats of an unbroken run with systole up, or None if nothing is left of it."""
    skipped = round(parameters.skip_s * fs)
    samples, start = samples[skipped:], start + skipped / fs
    if len(samples) < 3:
        return None
    detrended = signal.detrend(samples)
    filtered = band_pass(detrended, fs, parameters)
    scaled = min_max(filtered)
    cuts = signal.find_peaks(-scaled, height=-parameters.valley_below)[0]
    pulses = [
        _pulse(scaled[onset : end + 1], fs, start + onset / fs, parameters.peak_above)
        for onset, end in pairwise(cuts)
    ]
    stages = {"input": samples, "detrended": detrended, "band-passed": filtered, "scaled": scaled}
    trace = Trace(start, fs, stages, smoothing=("detrended", "band-passed"), marked="scaled")
    return Run(trace, [pulse for pulse in pulses if pulse])


def band_pass(samples: Signal, fs: float, parameters: Parameters) -> Signal:
    low, high = parameters.low_hz, parameters.high_hz
    if parameters.filter == "fft":
        frequency = np.fft.rfftfreq(len(samples), 1 / fs)
        return np.fft.irfft(
            np.fft.rfft(samples) * ((frequency >= low) & (frequency <= high)), len(samples)
        )
    if low >= fs / 2:
        raise DenyutError(f"low_hz ({low:g}) must be below half the sample rate ({fs:g} Hz)")
    length = int(_HAMMING_TRANSITION * fs / low) | 1
    taps = signal.firwin(length, [low, high] if high < fs / 2 else low, pass_zero=False, fs=fs)
    return signal.oaconvolve(np.pad(samples, length // 2, "reflect"), taps, "valid")


def shape_features(beat: Signal, fs: float, peak_above: float) -> dict[str, float]:
    """The five features, or none if the beat has no peak high enough."""
    peaks, found = signal.find_peaks(beat, height=peak_above, prominence=0, width=0)
    if not len(peaks):
        return {}
    chosen = slice(1, 3) if len(peaks) >= 3 else slice(0, 2)  # the thesis's rule
    pairs = np.zeros((2, 2))
    pairs[: len(peaks)] = np.column_stack([found["prominences"], found["widths"] / fs])[chosen]
    centred = beat - beat.mean()
    skewness = np.mean(centred**3) / np.mean(centred**2) ** 1.5
    return dict(zip(SHAPE_FEATURES, map(float, [skewness, *pairs.flat]), strict=True))


def _pulse(beat: Signal, fs: float, start: float, peak_above: float) -> Pulse | None:
    shape = shape_features(beat, fs, peak_above)
    if not shape:
        return None
    peaks = signal.find_peaks(beat, height=peak_above)[0]
    top = peaks[np.argmax(beat[peaks])]
    indices = {"onset": 0, "peak": top, "end": len(beat) - 1}
    if len(later := peaks[peaks > top]):
        indices |= {"notch": top + np.argmin(beat[top : later[0]]), "diastolic": later[0]}
    return Pulse({name: Point(start + i / fs, beat[i]) for name, i in indices.items()}, shape)
