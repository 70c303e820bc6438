"""The simulated MAX30102 against its datasheet, where the driver does not exercise it."""

import numpy as np
import pytest

from denyut.recordings.recording import Recording
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.faults import Faults
from denyut.sim.max30102 import ADDRESS, Max30102
from denyut.sim.scene import Scene


class Bench:
    def __init__(self):
        self.now = 0.0
        self.chip = Max30102(self, lambda: self.now, Faults())

    def at(self, seconds):
        return 1007 + 8 * round(seconds * 50), 2007.0

    def write(self, register, *values):
        assert self.chip.connect(ADDRESS, False)
        for byte in (register, *values):
            self.chip.write(byte)

    def read(self, register, count=1):
        self.write(register)
        assert self.chip.connect(ADDRESS, True)
        return bytes(self.chip.read() for _ in range(count))

    def sample(self):
        return int.from_bytes(self.read(7, 3)) & 0x3FFFF


@pytest.fixture
def bench():
    bench = Bench()
    bench.write(0x0C, 36, 36)
    bench.write(0x0A, 0x63)
    return bench


def test_it_answers_only_at_its_address_and_status_clears_on_reading(bench):
    assert not bench.chip.connect(0x56, False)
    assert bench.read(0) + bench.read(0) == b"\1\0"


@pytest.mark.parametrize(("width", "highest"), list(enumerate([6, 5, 4, 3])))
def test_an_illegal_rate_is_lowered_silently(bench, width, highest):
    bench.write(0x09, 3, 7 << 2 | width)
    assert bench.read(0x0A)[0] == highest << 2 | width


def test_a_short_pulse_gives_fewer_bits_left_justified(bench):
    bench.write(0x09, 2, 0x60)
    bench.now = 0.021
    assert bench.sample() == 1015 & ~7


@pytest.mark.parametrize(("rollover", "oldest"), [(0, 1), (0x10, 9)])
def test_overflow_loses_the_newest_or_with_rollover_the_oldest(bench, rollover, oldest):
    bench.write(0x08, rollover, 2)
    bench.now = 0.801  # forty samples
    written, overflow, read = bench.read(4, 3)
    assert written == read and overflow == 8
    assert bench.sample() == 1007 + 8 * oldest
    assert bench.read(5) == b"\0"


def test_a_change_of_mode_keeps_old_data_and_shutdown_stops_sampling(bench):
    bench.write(0x09, 2)
    bench.now = 0.041
    bench.write(0x09, 0x83)
    bench.now = 1
    assert bench.read(4, 3) == b"\2\0\0"


def test_a_scene_keeps_the_ratio_and_turns_a_gap_into_no_contact():
    samples = pulse(10).samples.copy()
    samples[400:500] = np.nan
    scene, looped = (Scene(Recording(samples, 100), loop) for loop in (False, True))
    seen = np.array([scene.at(n / 100) for n in range(390)])
    assert seen / seen.mean(axis=0) == pytest.approx(samples[:390] / samples[:390].mean(axis=0))
    assert scene.at(4.5) is scene.at(10.1) is None
    assert looped.at(11) is not None
