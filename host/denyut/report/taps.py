"""Reads the output of each stage of the core, by running its own classes here over an excerpt."""

import tempfile
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from denyut.analysis.analyze import Analysis
from denyut.analysis.pulse import Trace
from denyut_fw.dsp.detrend import detrend, prime_detrend
from denyut_fw.dsp.fixed import fill
from denyut_fw.ecg import condition
from denyut_fw.ppg import tracker
from denyut_fw.ppg.finder import Finder
from denyut_fw.ppg.intake import FULL_SCALE
from denyut_shared import table
from denyut_shared.viper import words

_WARM_UP_S = 8  # for the filters to forget that the excerpt is not the start
_RUN_OUT_S = 2  # further than they look ahead
_FINE = 16  # smoothed samples are in 1/16 counts
_SMOOTH_ZERO = 1 << 21
_BAND_ZERO = 1 << 24


def core_trace(analysis: Analysis, start: float, end: float, run: int = 0) -> Trace:
    """The stages from `start` to `end`, in the core's counts, within one unbroken run."""
    job, rate = analysis.prepared.job, analysis.rate
    segment, name = job.segments[run], f"{job.signal}.dnt"
    first, last = (round(time * rate) - segment.start for time in (start, end))
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        Path(folder, name).write_bytes(job.tables[name])
        profile = table.load(str(Path(folder, name)))
    hop = condition.BLOCK if job.signal == "ecg" else profile["find"][tracker.BLOCK]
    skipped = max(0, first - _WARM_UP_S * rate) // hop * hop
    counts = segment.samples[skipped : last + _RUN_OUT_S * rate, -1].tolist()
    trace = (_ecg_trace if job.signal == "ecg" else _ppg_trace)(profile, counts, rate)
    return replace(trace, start=(segment.start + skipped) / rate).between(start, end)


def _ppg_trace(profile: Any, counts: list[int], rate: int) -> Trace:
    light, pulse = (words(size) for size in profile["head"][1:3])
    baseline = copy(profile["base"])
    finder = Finder(profile, light, pulse)
    hop, detrended = finder.block_size, words(finder.block_size)
    turned = [FULL_SCALE - count for count in counts]
    fill(light, len(light), turned[0])
    finder.prime(turned[0])
    prime_detrend(baseline, pulse[0])
    hops = []
    for time in range(0, len(counts), hop):
        _feed(light, turned, time, hop + finder.delay)
        finder.run(time, hop)
        # The band-pass overwrites its input, so that is made again.
        detrend(pulse, detrended, baseline, time, hop)
        limits = [min(finder.history[::2])] * hop, [max(finder.history[1::2])] * hop
        hops.append([_read(pulse, time, hop), list(detrended), list(finder.band), *limits])
    outputs = np.concatenate(hops, axis=1)[:, : len(counts)]
    centred = (outputs[1:] - _BAND_ZERO) / _FINE
    stages = {
        "input": np.array(turned, float),
        "smoothed": (outputs[0] - _SMOOTH_ZERO) / _FINE,
        "detrended": centred[0],
        "band-passed": centred[1],
    }
    return Trace(0, rate, stages, ("input", "smoothed"), "smoothed", limits=centred[2:])


def _ecg_trace(profile: Any, counts: list[int], rate: int) -> Trace:
    stage, hop = condition.Conditioner(profile["taps"], profile["base"]), condition.BLOCK
    hops = []
    for time in range(0, len(counts) + stage.delay, hop):
        _feed(stage.raw, counts, time, hop)
        if not time:
            stage.prime(time)
        stage.run(time)
        hops.append(
            [_read(ring, time - stage.delay, hop) for ring in (stage.smoothed, stage.clean)]
        )
    smoothed, clean = np.concatenate(hops, axis=1)[:, stage.delay : stage.delay + len(counts)]
    stages = {
        "input": np.array(counts, float),
        "mains removed": (smoothed - _SMOOTH_ZERO) / _FINE,
        "baseline removed": clean - float(condition.CLEAN_ZERO),
    }
    return Trace(0, rate, stages, ("input", "mains removed"), "baseline removed")


def _feed(ring: Any, samples: list[int], time: int, count: int) -> None:
    """Past the end, hold the last sample, as a flush does."""
    for at in range(time, time + count):
        ring[at % len(ring)] = samples[min(at, len(samples) - 1)]


def _read(ring: Any, time: int, count: int) -> list[int]:
    return [ring[at % len(ring)] for at in range(time, time + count)]
