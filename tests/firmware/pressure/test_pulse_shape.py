"""The averaged beat and its features, on MicroPython, against the same measures in floats."""

import json

import numpy as np
import pytest

from denyut.training.pressure.model import shape_only_table
from denyut_shared.records import SIGNED_BIAS, ppg_beat
from denyut_shared.records import pulse_shape as slots

DRIVER = """
import json, micropython
from array import array
from denyut_fw.pressure.estimator import PressureEstimator
last = array("I", [0] * %(size)d)
def emit(kind, record):
    for index in range(len(record)):
        last[index] = record[index]
estimator = PressureEstimator(%(folder)r, 100, emit)
with open(%(folder)r + "/beats.json") as file:
    beats = [(array("I", beat), array("I", ring)) for beat, ring in json.load(file)]
def feed():
    micropython.heap_lock()
    for beat, ring in beats:
        estimator.on_beat(beat, ring)
    estimator.flush()
    micropython.heap_unlock()
feed()
print(list(last))
"""


def curve(phase, diastolic=0.5):
    bumps = np.exp(-(((phase - 0.22) / 0.11) ** 2)) + diastolic * np.exp(
        -(((phase - 0.5) / 0.14) ** 2)
    )
    return bumps * np.sin(np.pi * np.clip(phase, 0, 1)) ** 0.5


def beat(length=96, height=20_000, slope=0, time=0, flags=ppg_beat.GOOD, diastolic=0.5):
    """A beat's record and the ring that holds it."""
    steps = np.arange(length + 2)
    wave = curve(steps / length, diastolic)
    ring = np.zeros(256, int)
    ring[(time + steps) % 256] = np.rint(2_000_000 + height * wave / wave.max() + slope * steps)
    record = [0] * ppg_beat.SIZE
    record[ppg_beat.TIME], record[ppg_beat.FLAGS] = time, flags
    record[ppg_beat.END], record[ppg_beat.HEIGHT] = 64 * length, height
    return record, ring.tolist()


@pytest.fixture
def shape_of(micropython, tmp_path):
    (tmp_path / "ppg_pressure.dnt").write_bytes(shape_only_table())

    def run(beats):
        (tmp_path / "beats.json").write_text(json.dumps(beats))
        script = DRIVER % {"size": slots.SIZE, "folder": str(tmp_path)}
        return np.array(json.loads(micropython(script, "-X", "heapsize=16M")))

    return run


@pytest.mark.parametrize("diastolic", [0.1, 0.5, 0.8])
def test_features_match_their_definitions(shape_of, diastolic):
    found = shape_of([beat(diastolic=diastolic)] * 3)
    wave = curve(np.arange(32) / 32, diastolic)
    wave *= 2048 / wave.max()
    fine = np.interp(np.arange(0, 32, 0.001), np.arange(33), [*wave, 0])
    first = np.roll(wave, -1) - wave
    second = first - np.roll(first, 1)
    power = abs(np.fft.rfft(wave)) ** 2

    assert list(found[[slots.BEATS, slots.PERIOD]]) == [3, 960]
    widths = [2048 * (fine > 2048 * level).mean() for level in (0.25, 0.5, 0.75, 0.9)]
    areas = [wave.mean(), 2048 * wave[:12].sum() / wave.sum()]
    assert found[slots.WIDTH_25 : slots.UPSTROKE] == pytest.approx(widths + areas, abs=6)
    extremes = [first[:12].max(), -first[4:].min(), first[12:24].max()]
    extremes += [np.roll(second, 2)[:8].max(), -second[2:12].min(), second[10:22].max()]
    assert found[slots.UPSTROKE : slots.HARMONIC_2] - SIGNED_BIAS == pytest.approx(extremes, abs=4)
    decibels = (found[slots.HARMONIC_2 :] - SIGNED_BIAS) / 256 * 10 * np.log10(2)
    assert decibels == pytest.approx(10 * np.log10(power[2:7] / power[1] + 2**-13), abs=0.3)


@pytest.mark.parametrize(
    "change",
    [{"height": 3000}, {"height": 6_000_000}, {"slope": 400}, {"slope": -400}, {"time": 0xFFFFF0}],
)
def test_gain_drift_and_the_clock_leave_the_shape_alone(shape_of, change):
    plain, changed = shape_of([beat()]), shape_of([beat(**change)])
    assert changed[1 : slots.HARMONIC_2] == pytest.approx(plain[1 : slots.HARMONIC_2], abs=5)
    assert changed[slots.HARMONIC_2 :] == pytest.approx(plain[slots.HARMONIC_2 :], abs=25)


def test_a_tall_beat_counts_no_more_than_a_small_one(shape_of):
    even = shape_of([beat(diastolic=0.1), beat(diastolic=0.8)])
    uneven = shape_of([beat(diastolic=0.1, height=900_000), beat(diastolic=0.8)])
    assert uneven[slots.AREA] == pytest.approx(even[slots.AREA], abs=2)


def test_misplaced_onsets_do_not_blur_the_average(shape_of):
    def moved(samples):
        record, ring = beat(time=20)
        record[ppg_beat.TIME] += samples
        return record, [level or ring[20] for level in ring]

    sharp, jittered = shape_of([moved(-4)]), shape_of([moved(by) for by in (-4, -8, 0) * 3])
    # Unaligned, the fifth harmonic would lose some 6 dB; it may lose 1.
    assert jittered[slots.HARMONIC_5] == pytest.approx(sharp[slots.HARMONIC_5], abs=256 / 3)


def test_only_good_whole_beats_are_averaged(shape_of):
    odd = [beat(60, flags=flags, diastolic=0.9) for flags in (0, ppg_beat.GOOD | ppg_beat.CUT)]
    assert list(shape_of([beat(), *odd])) == list(shape_of([beat()]))


def test_old_beats_fade(shape_of):
    old, new = beat(64, diastolic=0.1), beat(96, diastolic=0.8)
    found, wanted = shape_of([old] * 130 + [new] * 700), shape_of([new])
    assert found[slots.BEATS] == slots.MEMORY
    assert found[slots.PERIOD : slots.UPSTROKE] == pytest.approx(
        wanted[slots.PERIOD : slots.UPSTROKE], abs=12
    )
