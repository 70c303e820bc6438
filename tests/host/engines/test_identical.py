"""Every runtime gives CPython's integers, in any block size, with all the shipped models."""

from dataclasses import replace

import numpy as np
import pytest

from denyut import tables
from denyut.analysis.prepare import prepare
from denyut.engines.compare import first_difference
from denyut.engines.job import Job
from denyut.engines.registry import open_engine
from denyut.recordings.read import read_recording
from denyut.recordings.stream import Segment
from denyut.recordings.synthetic import synthetic_recording
from denyut.tables.custom import tables_in_use
from denyut.tables.design.ppg import design
from denyut.tables.person import pressure_tables
from denyut_shared.records import TIME_MASK, ecg_beat, ppg_beat, pressure, rhythm
from tests.support.runtimes import pico_image, wasm  # noqa: F401

RATE = {"ppg": 100, "ecg": 250}
TOP = {"ppg": (1 << 18) - 1, "ecg": (1 << 16) - 1}
REAL = {
    "max30102": ("max30102/s01_01.csv", "ppg", None),
    "ppg in AF": ("mimic_perform_af/*af*.hea", "ppg", None),
    "hb_ppg": ("hb_ppg/data_mat/*.mat", "ppg", 200),
    "mitdb": ("mitdb/2*.hea", "ecg", None),
    "ecg in AF": ("mimic_perform_af/*af*.hea", "ecg", None),
}


def extreme_signals(signal, seconds):
    """Each from 0 to 1 of full scale. Those just short of it get past the check for saturation."""
    time = np.arange(seconds * RATE[signal]) / RATE[signal]
    chance = np.random.default_rng(1)
    natural = synthetic_recording(signal, seconds).samples[:, -1]
    return {
        "flat": np.zeros_like(time),
        "saturated": np.ones_like(time),
        "steps": time * 1.3 % 1 < 0.5,
        "unclipped steps": 0.999 * (time * 1.3 % 1 < 0.3),
        "spikes": 0.999 * (time * 2 % 1 < 0.02),
        "alternating": 0.999 * (np.arange(len(time)) % 2),
        "noise": 0.999 * chance.random(len(time)),
        "binary noise": 0.999 * (chance.random(len(time)) < 0.5),
        "sweep": 0.499 + 0.499 * np.sin(time**2 * 3),
        "full-scale beats": 0.999 * (natural - natural.min()) / np.ptp(natural),
    }


def extreme_job(signal, seconds, own_tables=None):
    """Each extreme signal from a cold start, then all in a row. Red is infrared upside down."""
    shares = list(extreme_signals(signal, seconds).values())
    segments, start = [], TIME_MASK - 1000
    for share in [*shares, np.concatenate([share[: len(share) // 3] for share in shares])]:
        counts = np.round(share * TOP[signal]).astype(np.uint32)[:, None]
        samples = np.hstack([TOP[signal] - counts, counts]) if signal == "ppg" else counts
        segments.append(Segment(start, samples))
        start += len(samples) + 37
    return Job(signal, tables.shipped(signal) | (own_tables or {}), segments)


def assert_identical(job, engines_and_blocks):
    expected = open_engine("cpython").run(job)
    for engine, blocks in engines_and_blocks:
        for block in blocks:
            difference = first_difference(expected, engine.run(replace(job, block=block)))
            assert difference is None, f"{engine.name}, blocks of {block}: {difference}"
    return {event.kind for event in expected}


@pytest.fixture
def everywhere(engine, wasm):  # noqa: F811
    return [(engine, (1, 3, 8, 33, 1000)), (wasm, (7,))]


@pytest.mark.parametrize("name", REAL)
def test_real_recordings(data, everywhere, name):
    pattern, signal, fs = REAL[name]
    prepared = prepare(read_recording(min(data.glob(pattern)), signal=signal, fs=fs))
    kinds = assert_identical(prepared.job.first(100 * prepared.rate), everywhere)
    assert {ppg_beat.KIND if signal == "ppg" else ecg_beat.KIND, rhythm.KIND} <= kinds


@pytest.mark.parametrize("signal", ["ppg", "ecg"])
def test_extreme_signals(everywhere, signal):
    assert rhythm.KIND in assert_identical(extreme_job(signal, 15), everywhere)


@pytest.mark.parametrize("rate", [25, 400])
def test_extreme_signals_at_the_extreme_rates(everywhere, rate):
    assert ppg_beat.KIND in assert_identical(
        extreme_job("ppg", 15, {"ppg.dnt": design(rate)}), everywhere
    )


def test_the_model_with_age_and_sex(everywhere):
    job = prepare(
        synthetic_recording("ppg", 20), tables_in_use("ppg", pressure_tables(age=70, sex="male"))
    ).job
    assert pressure.KIND in assert_identical(job, everywhere)


@pytest.mark.pico
@pytest.mark.slow
def test_short_recordings_on_the_emulated_pico(data, pico_image):  # noqa: F811
    with open_engine("pico") as pico:
        for pattern, signal, fs in (REAL["max30102"], REAL["mitdb"]):
            prepared = prepare(read_recording(min(data.glob(pattern)), signal=signal, fs=fs))
            assert rhythm.KIND in assert_identical(
                prepared.job.first(12 * prepared.rate), [(pico, (64,))]
            )
        for signal, seconds in (("ppg", 4), ("ecg", 2)):
            assert assert_identical(extreme_job(signal, seconds), [(pico, (100,))])
