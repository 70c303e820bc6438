"""The filters, on real MicroPython, against scipy with unquantised coefficients."""

import json

import numpy as np
import pytest
from scipy import signal

from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.tables.design.ppg import design

LEAST_SNR_DB = {"smooth": 45, "detrend": 54, "band": 38}

STAGES = """
import json
from denyut_fw.dsp.bandpass import band_pass, prime_band_pass
from denyut_fw.dsp.detrend import detrend, prime_detrend
from denyut_fw.dsp.fir import REACH, smooth
from denyut_fw.dsp.fixed import fill
from denyut_shared.table import load
from denyut_shared.viper import words

table = load(FOLDER + "/ppg.dnt")
counts = json.load(open(FOLDER + "/counts.json"))
light, smoothed, out = words(table["head"][1]), words(table["head"][2]), words(1)
fill(light, len(light), counts[0])
fill(smoothed, len(smoothed), (counts[0] << 4) + (1 << 21))
prime_detrend(table["base"], smoothed[0])
prime_band_pass(table["band"])
for now, count in enumerate(counts):
    light[now % len(light)] = count
    time = now - table["sgol"][REACH]
    if time >= 0:
        smooth(light, smoothed, table["sgol"], time, 1)
        detrend(smoothed, out, table["base"], time, 1)
        level = out[0]
        band_pass(table["band"], out, 1)
        print(smoothed[time % len(smoothed)] - (1 << 21), level - (1 << 24), out[0] - (1 << 24))
"""


def stages(micropython, folder, rate, counts):
    (folder / "ppg.dnt").write_bytes(design(rate))
    (folder / "counts.json").write_text(json.dumps(counts.astype(int).tolist()))
    printed = micropython(f"FOLDER = {str(folder)!r}" + STAGES)
    return np.array(printed.split(), float).reshape(-1, 3).T / 16


def snr_db(got, wanted):
    return 10 * np.log10(np.var(wanted) / np.mean((got - wanted) ** 2))


def square_wave(rate):
    return np.tile(np.repeat([0.0, 2**18 - 1], rate // 2), 8)


@pytest.mark.parametrize("rate", [25, 100, 400])
@pytest.mark.parametrize("source", [lambda rate: pulse(8, fs=rate).samples[:, 1], square_wave])
def test_each_filter_agrees_with_scipy(micropython, tmp_path, rate, source):
    counts = source(rate)
    smoothed, detrended, band = stages(micropython, tmp_path, rate, counts)

    window = 2 * (len(counts) - len(smoothed)) + 1
    wanted = signal.savgol_filter(counts, window, 3, mode="nearest")[: len(smoothed)]
    assert snr_db(smoothed, wanted) > LEAST_SNR_DB["smooth"]

    length = round(1.28 * rate)
    change = smoothed - counts[0]
    wanted = change - signal.lfilter(np.ones(length) / length, 1, change)
    assert snr_db(detrended, wanted) > LEAST_SNR_DB["detrend"]

    b, a = signal.butter(1, [0.6, min(15, 0.4 * rate)], "bandpass", fs=rate)
    assert snr_db(band, signal.lfilter(b, a, detrended)) > LEAST_SNR_DB["band"]


def test_the_band_pass_comes_to_rest_after_a_step(micropython, tmp_path):
    counts = np.repeat([1000.0, 250_000.0], [50, 6000])
    assert np.abs(stages(micropython, tmp_path, 400, counts)[2][-200:]).max() <= 1 / 16
