"""The autocorrelation and the blended smoother, against numpy."""

from array import array

import numpy as np
import pytest

from denyut.tables.design.filters import savitzky_golay
from denyut_fw.dsp.fir import CENTRE, TAP_BIAS, TAP_ONE
from denyut_fw.ppg import period
from denyut_fw.ppg.hiss import blend_taps
from denyut_shared.formats import TICKS_A_SECOND


def followed(wave, rate):
    state = period.period_state(rate)
    period.prime_period(state)
    period.follow(state, array("I", np.rint(wave + (1 << 24)).astype(int).tolist()), len(wave))
    return state


@pytest.mark.parametrize("rate", [25, 60, 100, 400])
@pytest.mark.parametrize("bpm", [31, 72, 137, 230])
@pytest.mark.parametrize("size", [300, 2_000_000])
def test_the_period_of_a_wave_with_a_harmonic(rate, bpm, size):
    phase = 2 * np.pi * bpm / 60 * np.arange(20 * rate) / rate
    state = followed(size * (np.sin(phase) + 0.3 * np.sin(2 * phase + 1)), rate)
    assert 60 * TICKS_A_SECOND / period.find_period(state) == pytest.approx(bpm, rel=0.015)


def test_the_correlation_agrees_with_numpy():
    wave = 1e4 * np.convolve(np.random.default_rng(0).normal(size=1000), np.hanning(9), "same")
    steps, weights = (wave[3:] - wave[:-3])[::-1], (127 / 128) ** np.arange(900)
    wanted = [weights @ (steps[:900] * steps[lag : lag + 900]) for lag in range(50)]
    state = followed(wave, 25)
    found = [period.correlation(state, lag * TICKS_A_SECOND // 25) / 256 for lag in range(50)]
    assert found == pytest.approx(np.divide(wanted, wanted[0]), abs=0.06)


@pytest.mark.parametrize("window", [5, 13, 49])
@pytest.mark.parametrize("blend", [0, 100, 256])
def test_a_blend_lies_between_the_two_smoothers_and_keeps_the_level(window, blend):
    gentle = savitzky_golay(window)
    given = array("H", [0, 0, window // 2, *(gentle + TAP_BIAS)])
    design = given[:]
    blend_taps(design, given, blend)
    taps = np.array(design[CENTRE:], int) - TAP_BIAS
    parabola = len(taps) ** 2 - np.arange(len(taps)) ** 2
    strong = TAP_ONE * parabola / (2 * parabola.sum() - parabola[0])
    assert 2 * taps.sum() - taps[0] == TAP_ONE
    assert taps[1:] == pytest.approx((gentle + (strong - gentle) * blend / 256)[1:], abs=2)
