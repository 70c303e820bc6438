"""Spots input that is faulty, or probably not what the user takes it for."""

from collections.abc import Sequence

import numpy as np

from denyut.recordings import names
from denyut.recordings.recording import Recording
from denyut.recordings.stream import Event
from denyut.recordings.waveform import signal_of
from denyut_shared.records import ecg_reading, ppg_reading, reasons

_USUAL_BPM = (35, 200)
_POSSIBLE_BPM = (30, 240)
_SURVEYED = 1 << 15
_DOMINANT_SHARE = 0.3  # of the gradient's power, near one frequency


def hints(recording: Recording, heart_rate: float | None) -> list[str]:
    check_rate = f"check that the sample rate really is {recording.fs:g} Hz (--fs)"
    is_one_wave = recording.signal == "ppg" and recording.samples.shape[1] == 1
    if is_one_wave and signal_of(recording.samples[:, 0], recording.fs) == "ecg":
        return [f"this looks like an ECG; if it is one give --signal ecg, else {check_rate}"]
    if heart_rate is not None:
        usual = _USUAL_BPM[0] <= heart_rate <= _USUAL_BPM[1]
        return [] if usual else [f"{heart_rate:.0f} bpm is unusual; {check_rate}"]
    samples = recording.samples[:_SURVEYED, -1]
    samples = samples[np.isfinite(samples)]
    if len(samples) < 16:
        return []
    if not np.ptp(samples):
        return ["the signal is flat; check the sensor, or choose another column (--columns)"]
    low, high = np.percentile(samples, [5, 95])
    if _POSSIBLE_BPM[0] <= low and high <= _POSSIBLE_BPM[1]:
        return ["these values look like heart rates or SpO2, not a waveform; give the raw signal"]
    bpm = _dominant_bpm(samples, recording.fs)
    if bpm and not _POSSIBLE_BPM[0] <= bpm <= _POSSIBLE_BPM[1]:
        return [f"the signal repeats {bpm:.0f} times a minute, which is no pulse; {check_rate}"]
    is_unnamed = not any(map(names.is_signal, recording.columns or ["ppg"]))
    return ["if this is an ECG, give --signal ecg"] * (is_one_wave and is_unnamed)


def saturation_notes(events: Sequence[Event], rate: int) -> list[str]:
    """A summary can look sound although the sensor was blinded for much of the time."""
    slots = {ppg_reading.KIND: ppg_reading.REASON, ecg_reading.KIND: ecg_reading.REASON}
    seconds = {
        record[0] // rate
        for kind, record in events
        if kind in slots and record[slots[kind]] == reasons.SATURATED
    }
    if not seconds:
        return []
    return [f"the sensor is saturated for about {len(seconds)} s, first near {min(seconds)} s"]


def _dominant_bpm(samples: np.ndarray, fs: float) -> float | None:
    gradient = np.diff(samples / np.ptp(samples))
    power = np.abs(np.fft.rfft((gradient - gradient.mean()) * np.hanning(len(gradient)))) ** 2
    top = int(power.argmax())
    near = power[int(0.9 * top) : int(1.1 * top) + 2].sum()
    distinct = top < len(power) // 3 and near > _DOMINANT_SHARE * power.sum()
    return 60 * fs * top / len(gradient) if distinct else None
