import numpy as np
import pytest

from denyut.report.checks import check

FS = 100
TIME = np.arange(60 * FS) / FS
PULSE = np.sin(2 * np.pi * 1.25 * TIME)


@pytest.mark.parametrize(("noise", "decibels", "usable"), [(0.01, 40, True), (0.5, 6.02, False)])
def test_snr_is_the_band_against_what_lies_above_it(noise, decibels, usable):
    result = check(PULSE + noise * np.sin(2 * np.pi * 30 * TIME), FS)
    assert result.snr_db == pytest.approx(decibels, abs=0.1)
    assert result.usable == usable


def test_a_trend_is_not_stationary_and_a_steady_pulse_is():
    assert check(PULSE, FS).stationary
    assert not check(PULSE + TIME / 10, FS).stationary


def test_the_strongest_peaks_are_the_pulse_and_its_harmonics():
    harmonics = sum(np.sin(2 * np.pi * 1.25 * k * TIME) / k for k in (1, 2, 3, 4))
    result = check(harmonics, FS)
    assert result.frequencies[result.peaks] == pytest.approx([1.25, 2.5, 3.75, 5], abs=0.02)


@pytest.mark.parametrize("samples", [np.full(500, 7.0), np.arange(3.0)])
def test_a_flat_or_tiny_signal_passes_no_check(samples):
    result = check(samples, FS)
    assert (result.stationary, result.usable, result.peaks) == (False, False, [])
