"""Reads the output of each stage of the core, by running its own classes here over an excerpt."""

import tempfile
from array import array
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from denyut import tables
from denyut.analysis.analyze import Analysis
from denyut.analysis.pulse import Trace
from denyut_fw.dsp.detrend import detrend, prime_detrend
from denyut_fw.ecg import condition
from denyut_fw.ppg import tracker
from denyut_fw.ppg.chain import PpgChain
from denyut_fw.ppg.intake import FULL_SCALE
from denyut_shared import table
from denyut_shared.formats import COUNT_BITS
from denyut_shared.viper import words

_WARM_UP_S = 12  # for the filters to forget that the excerpt is not the start
_RUN_OUT_S = 2  # further than they look ahead
_FINE = 1 << COUNT_BITS
_SMOOTH_ZERO = 1 << 21
_BAND_ZERO = 1 << 24


def core_trace(analysis: Analysis, start: float, end: float, run: int = 0) -> Trace:
    """The stages from `start` to `end`, in the core's counts, within one unbroken run."""
    job, rate = analysis.prepared.job, analysis.rate
    segment, name = job.segments[run], f"{job.signal}.dnt"
    first, last = (round(time * rate) - segment.start for time in (start, end))
    with tempfile.TemporaryDirectory(prefix="denyut-") as folder:
        for file in tables.essential(job.signal):
            Path(folder, file).write_bytes(job.tables[file])
        profile = table.load(str(Path(folder, name)))
        block = condition.BLOCK if job.signal == "ecg" else profile["find"][tracker.BLOCK]
        skipped = max(0, first - _WARM_UP_S * rate) // block * block
        counts = segment.samples[skipped : last + _RUN_OUT_S * rate, -1].tolist()
        if job.signal == "ecg":
            trace = _ecg_trace(profile, counts, rate)
        else:
            trace = _ppg_trace(_TappedChain(folder, profile), counts)
    return replace(trace, start=(segment.start + skipped) / rate).between(start, end)


class _TappedChain(PpgChain):
    """The whole chain must run, since the smoother's strength follows the beats' noise."""

    def __init__(self, folder: str, profile: Any) -> None:
        super().__init__(folder, lambda kind, record: None)
        self.blocks: list[list[list[int]]] = []
        self._baseline = profile["base"]

    def _prime(self) -> None:
        super()._prime()
        prime_detrend(self._baseline, self._pulse[0])

    def _find(self, count: int) -> None:
        time, finder, detrended = self._time, self._finder, words(count)
        super()._find(count)
        # The band-pass overwrites its input, so that is made again.
        detrend(self._pulse, detrended, self._baseline, time, count)
        limits = [min(finder.history[::2])] * count, [max(finder.history[1::2])] * count
        smoothed = _read(self._pulse, time, count)
        self.blocks.append([smoothed, list(detrended), list(finder.band)[:count], *limits])


def _ppg_trace(chain: _TappedChain, counts: list[int]) -> Trace:
    chain.push(array("I", counts), len(counts))
    chain.flush()
    outputs = np.concatenate(chain.blocks, axis=1)
    centred = (outputs[1:] - _BAND_ZERO) / _FINE
    stages = {
        "input": FULL_SCALE - np.array(counts, float),
        "smoothed": (outputs[0] - _SMOOTH_ZERO) / _FINE,
        "detrended": centred[0],
        "band-passed": centred[1],
    }
    return Trace(0, chain.rate, stages, ("input", "smoothed"), "smoothed", limits=centred[2:])


def _ecg_trace(profile: Any, counts: list[int], rate: int) -> Trace:
    stage, block = condition.Conditioner(profile["taps"], profile["base"]), condition.BLOCK
    blocks = []
    for time in range(0, len(counts) + stage.delay, block):
        _feed(stage.raw, counts, time, block)
        if not time:
            stage.prime(time)
        stage.run(time)
        blocks.append(
            [_read(ring, time - stage.delay, block) for ring in (stage.smoothed, stage.clean)]
        )
    smoothed, clean = np.concatenate(blocks, axis=1)[:, stage.delay : stage.delay + len(counts)]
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
