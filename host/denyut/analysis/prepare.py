"""Turns a recording into what a board's sensor would have delivered."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from denyut import tables as table_files
from denyut.analysis import ecg, faults
from denyut.analysis.polarity import POLARITIES, orientation
from denyut.analysis.resample import Resampler, runs
from denyut.analysis.scale import FULL_SCALE, Scale, choose_scale
from denyut.analysis.spikes import without_spikes
from denyut.engines.job import Job
from denyut.errors import DenyutError
from denyut.recordings.grid import HIGHEST_RATE
from denyut.recordings.recording import Recording
from denyut.recordings.stream import Segment

_LOWEST_FS = {"ppg": 10, "ecg": 50}


@dataclass(frozen=True)
class Prepared:
    job: Job
    rate: int
    inverted: bool  # a PPG that falls in systole
    raw_light: bool  # pulse over level is meaningful
    notes: tuple[str, ...] = ()  # what was decided about the signal, where that may surprise
    fault: str = ""  # why the core will find no rate, where the host can tell


def prepare(
    recording: Recording, tables: Mapping[str, bytes] | None = None, polarity: str = "auto"
) -> Prepared:
    """The job gets exactly `tables`, by default the shipped ones. See `tables_in_use`.

    `polarity` turns a PPG. An ECG's is part of its table, since the core turns a lead itself.
    """
    _check(recording, polarity)
    tables = tables or table_files.shipped(recording.signal)
    rate = table_files.note_of(tables[f"{recording.signal}.dnt"])["rate"]
    resampler = Resampler(recording.fs, rate)
    samples, spikes = without_spikes(recording)
    recording = replace(recording, samples=samples)
    spans = runs(np.all(np.isfinite(samples), axis=1))
    fault = faults.losses(spans, recording.fs)
    notes = [f"spikes were replaced by the level around them: {spikes}" * bool(spikes)]
    if recording.signal == "ecg":
        scale, top = ecg.choose_scale(samples, recording.fs), ecg.FULL_SCALE
        inverted = raw_light = False
    else:
        found = orientation(recording)
        inverted = found.inverted if polarity == "auto" else polarity == "inverted"
        scale, top = choose_scale(samples, inverted), FULL_SCALE
        raw_light = scale.keeps_level and found.is_light
        spans = [(start + _start_up(samples[start:end], recording.fs), end) for start, end in spans]
        stray, is_sure = faults.stray_light(recording, found)
        notes.append(stray)
        if is_sure:  # a board's driver, too, passes on nothing without contact
            spans, fault = [], stray
        elif polarity == "auto" and found.is_close:
            taken, other = ("inverted", "normal") if inverted else ("normal", "inverted")
            notes.append(f"the polarity is a close call: taken as {taken}; try --polarity {other}")
    job = Job(recording.signal, tables, _segments(recording, spans, resampler, scale, top))
    return Prepared(job, rate, inverted, raw_light, tuple(filter(None, notes)), fault)


def _check(recording: Recording, polarity: str) -> None:
    name = recording.source or "the recording"
    if polarity not in POLARITIES:
        raise DenyutError(f"polarity must be one of {', '.join(POLARITIES)}, not {polarity!r}")
    if recording.signal not in _LOWEST_FS:
        raise DenyutError(f"{name}: the signal must be ppg or ecg, not {recording.signal!r}")
    lowest = _LOWEST_FS[recording.signal]
    if not lowest <= recording.fs <= HIGHEST_RATE:
        raise DenyutError(
            f"{name}: {recording.fs:g} Hz is no sample rate for a {recording.signal.upper()} "
            f"waveform; give --fs from {lowest} to {HIGHEST_RATE}"
        )
    if not 1 <= recording.samples.shape[1] <= (2 if recording.signal == "ppg" else 1):
        raise DenyutError(f"{name}: give one channel, or for PPG red and then infrared")


def _segments(
    recording: Recording, spans: list[tuple[int, int]], resampler: Resampler, scale: Scale, top: int
) -> list[Segment]:
    samples = recording.samples
    segments: list[Segment] = []
    for start, end in spans:
        outputs = resampler.span(start, end)
        counts, filled = np.empty((len(outputs), samples.shape[1]), np.uint32), 0
        for nearest, values in resampler.chunks(samples, start, end):
            chunk = (values * scale.gain + scale.offset).round().clip(0, top)
            chunk[samples[nearest] >= scale.ceiling] = top
            counts[filled : filled + len(chunk)] = chunk
            filled += len(chunk)
        if filled:
            # A gap shorter than one output still has to part the runs.
            touches = (
                bool(segments) and segments[-1].start + len(segments[-1].samples) == outputs[0]
            )
            segments.append(Segment(outputs[0] + touches, counts[int(touches) :]))
    return [segment for segment in segments if len(segment.samples)]


def _start_up(samples: np.ndarray, fs: float) -> int:
    """How many samples precede a sensor's jump to its level. A board's driver drops them too."""
    early = max(2, round(0.25 * fs))
    after = samples[early : early + round(2 * fs)]
    if len(after) < fs:
        return 0
    far = (np.abs(samples[:early] - after[0]) > 2 * np.ptp(after, axis=0)).any(axis=1)
    return int(np.flatnonzero(far)[-1]) + 1 if far.any() else 0
