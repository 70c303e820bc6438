"""Whatever comes in, the chain stays inside its arrays and every runtime agrees.

Viper checks no index and no sign. CPython checks both, and WebAssembly catches a value past 2**30.
"""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from denyut.engines.registry import open_engine
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.records import TIME_MASK, ppg_beat
from tests.support.ppg import beats_of, job_of
from tests.support.runtimes import wasm  # noqa: F401

TOP = 2**18 - 1


def wild_signal(seed, rate):
    """Stretches of pulses, steps, ramps and noise, of any size."""
    random = np.random.default_rng(seed)
    pieces = []
    for _ in range(random.integers(1, 6)):
        count = int(random.integers(1, 5 * rate))
        period = random.uniform(0.1, 3.5) * rate
        phase = np.arange(count) / period % 1
        piece = [
            pulse(count / rate, 60 * rate / period, rate, seed=seed).samples[:, 1],
            (phase < random.random()) * 1.0,
            phase * random.choice([-1, 1]),
            random.normal(size=count),
            random.normal(size=count).cumsum(),
            np.sin(2 * np.pi * phase),
        ][random.integers(6)]
        size = min(TOP - 8, 2 ** random.uniform(0, 22))
        piece = (piece - piece.min()) / (np.ptp(piece) or 1) * size
        pieces.append(piece + random.uniform(0, TOP - size))
    infrared = np.concatenate(pieces)
    red = [infrared, TOP - infrared, infrared / 1000, random.integers(0, TOP, len(infrared))]
    return np.column_stack([red[random.integers(4)], infrared])


@settings(max_examples=60)
@given(
    seed=st.integers(0, 2**32),
    rate=st.sampled_from([25, 33, 58, 100, 116, 232, 400]),
    start=st.sampled_from([0, TIME_MASK - 150]),
    block=st.integers(1, 40),
)
def test_runtimes_agree_and_points_are_in_order(engine, wasm, seed, rate, start, block):  # noqa: F811
    light = wild_signal(seed, rate)
    with open_engine("cpython") as checked:
        events = checked.run(job_of((start, light), rate=rate))
    in_blocks = job_of((start, light), rate=rate, block=block)
    assert engine.run(in_blocks) == events
    assert wasm.run(in_blocks) == events
    for beat in beats_of(events):
        points = [beat[ppg_beat.ONSET], *filter(None, beat[ppg_beat.PEAK : ppg_beat.END + 1])]
        assert len(points) == 5 or beat[ppg_beat.FLAGS] & ppg_beat.CUT
        assert (np.diff(points) > 0).all()
        assert (beat[ppg_beat.TIME] - start) & TIME_MASK < len(light)


def test_the_wrap_of_time_changes_nothing_else(engine):
    light = pulse(20).samples
    early, late = (engine.run(job_of((start, light))) for start in (0, TIME_MASK - 999))
    assert [(kind, (r[0] - 1000) & TIME_MASK, r[1:]) for kind, r in early] == [
        (kind, r[0], r[1:]) for kind, r in late
    ]
