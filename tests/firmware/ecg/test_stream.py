"""What the chain promises for any stream: blocks, gaps, wrapping time, and every runtime."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from denyut import tables
from denyut.engines.registry import open_engine
from denyut.errors import DenyutError
from denyut.recordings.synthetic.ecg_wave import beat_times, ecg
from denyut_shared.records import TIME_MASK, ecg_beat
from tests.support.ecg import counts_of, decoded, job_of, peaks_of
from tests.support.runtimes import wasm  # noqa: F401

LEAD = counts_of(ecg(12, af=True).samples)
STEPS = np.arange(1100)
PIECES = {
    "lead": LEAD[:1100],
    "loud": counts_of(ecg(4.4, 200).samples, 60_000),
    "noise": np.random.default_rng(0).integers(0, 65536, 1100),
    "fastest": STEPS % 2 * 65535,
    "square": STEPS // 7 % 2 * 65535,
    "steps": STEPS // 150 % 2 * 65535,
    "spikes": (STEPS % 53 == 0) * 65535,
    "floor": STEPS * 0,
    "ceiling": STEPS * 0 + 65535,
}
EVERYTHING = np.concatenate([*PIECES.values(), LEAD])


@pytest.mark.parametrize("block", [1, 7, 32, 5000])
def test_blocks_do_not_matter(engine, block):
    assert engine.run(job_of((0, LEAD), block=block)) == engine.run(job_of((0, LEAD)))


def test_extremes_give_the_same_on_cpython(engine):
    job = job_of((0, EVERYTHING))
    assert open_engine("cpython").run(job) == engine.run(job)


def test_extremes_give_the_same_in_32_bits(engine, wasm):  # noqa: F811
    job = job_of((TIME_MASK - 5000, EVERYTHING))
    assert wasm.run(job) == engine.run(job)


@pytest.mark.parametrize("start", [3013, TIME_MASK - 1500, TIME_MASK])
def test_a_gap_is_a_cold_start_at_any_time(engine, start):
    before, alone = (engine.run(job_of((0, counts))) for counts in (PIECES["loud"], LEAD))
    moved = [(kind, ((record[0] + start) & TIME_MASK, *record[1:])) for kind, record in alone]
    assert engine.run(job_of((0, PIECES["loud"]), (start, LEAD))) == before + moved


def test_a_lead_that_comes_off_loses_only_the_beats_in_the_gap(engine):
    counts, peaks = counts_of(ecg(12).samples), beat_times(12, 72)
    events = engine.run(job_of((0, counts[:1250]), (1750, counts[1750:])))
    assert peaks_of(events) == pytest.approx(peaks[(peaks < 5) | (peaks > 7)], abs=0.002)
    assert sum(beat["interval"] is None for beat in decoded(events, "beat")) == 2


@given(
    st.lists(st.tuples(st.sampled_from(list(PIECES)), st.integers(1, 1100)), min_size=1, max_size=5)
)
def test_any_stream_gives_ordered_beats_inside_it(engine, pieces):
    counts = np.concatenate([PIECES[name][-length:] for name, length in pieces])
    events = engine.run(job_of((0, counts)))
    assert max(max(record) for _, record in events) < 1 << 30
    assert all(record[ecg_beat.QUALITY] <= 100 for kind, record in events if kind == ecg_beat.KIND)
    assert (np.diff(peaks_of(events)) > 0).all()
    assert decoded(events, "reading")[-1]["time"] == pytest.approx((len(counts) - 1) / 250)
    for beat in decoded(events, "beat"):
        marks = [beat[name] for name in ("p_on", "qrs_on", "peak", "qrs_off", "t_off")]
        marks = [0, *(mark for mark in marks if mark is not None), len(counts) / 250]
        assert marks == sorted(marks)


def test_a_table_of_the_first_release_still_opens(engine):
    sample = (Path(__file__).parent / "samples" / "ecg-1.dnt").read_bytes()
    events = engine.run(replace(job_of((0, LEAD)), tables={"ecg.dnt": sample}))
    assert peaks_of(events) == pytest.approx(beat_times(12, 72, af=True), abs=0.002)


def test_a_table_without_its_filters_is_refused_by_name(engine):
    table = tables.pack("ecg-profile", {"tune": np.zeros(40, np.uint16)})
    with pytest.raises(DenyutError, match=r"ecg\.dnt: the table does not fit"):
        engine.run(replace(job_of((0, LEAD)), tables={"ecg.dnt": table}))
