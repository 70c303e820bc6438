"""Scores the rate that a display would show, beside NeuroKit2's where that is installed.

    python tools/score_rate.py DATA

DATA holds the folders bidmc, cinc2015 and troika. The judge was trained on cinc2015, so take
Denyut's figure for that set from the judge's card, which holds people out.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.signal import butter, resample_poly, sosfilt

from denyut import Recording, analyze, open_engine
from denyut.engines.base import Engine
from denyut.models.scaling import Floats
from denyut.training.quality.cases import FS, Case, is_right, recorded, shown_at

_NONE = np.empty((0, 2))


@dataclass(frozen=True)
class Trial:
    wave: Floats
    times: Floats
    truth: Floats


def trial_of(case: Case) -> Trial:
    times = np.arange(10.0, len(case.wave) // FS)
    truth = case.true_rates(times)
    known = np.isfinite(truth)
    return Trial(case.wave, times[known], truth[known])


def under_hiss_and_hum(case: Case, seed: int) -> Case:
    """White noise as large as the pulse and hum of twice that, as from a bare ADC at 200 Hz."""
    wave = resample_poly(np.nan_to_num(case.wave), 2, 1)
    hum = 2 * np.sin(2 * np.pi * (50, 60)[seed % 2] * np.arange(len(wave)) / (2 * FS))
    hiss = np.sqrt(200 / 125) * np.random.default_rng(seed).normal(size=len(wave))
    return replace(case, wave=resample_poly(wave + wave.std() * (hiss + hum), 1, 2))


def running(folder: Path) -> Iterator[Trial]:
    for path in sorted(folder.glob("DATA_*.mat")):
        truth = loadmat(path.with_name(path.name.replace("DATA", "REF")))["BPM0"].ravel()[1:]
        wave = resample_poly(loadmat(path)["sig"][1], FS, 125)
        yield Trial(wave, 10 + 2 * np.arange(len(truth), dtype=float), truth)


def noise() -> Iterator[Trial]:
    random = np.random.default_rng(1)
    for band in ((1, 3), (0.5, 2), (0.5, 5), (0.05, 1)):
        wave = sosfilt(butter(2, band, "band", fs=FS, output="sos"), random.normal(size=900 * FS))
        yield trial_of(Case("", "", wave, np.empty(0), _NONE))


def by_denyut(trial: Trial, engine: Engine) -> Floats:
    readings = analyze(Recording(trial.wave, FS), engine=engine).readings
    rates = [reading["heart_rate_bpm"] or 0 for reading in readings]
    return shown_at(trial.times, [reading["time"] for reading in readings], rates)


def by_neurokit(trial: Trial) -> Floats:
    """From the median interval of its peaks in the last 8 s. It sees the whole recording."""
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        try:
            clean = neurokit2.ppg_clean(np.nan_to_num(trial.wave), FS)
            peaks = neurokit2.ppg_findpeaks(clean, FS)["PPG_Peaks"] / FS
        except IndexError:  # a flat record
            peaks = np.empty(0)
    last = (peaks[(peaks > time - 8) & (peaks <= time)] for time in trial.times)
    return np.array([60 / np.median(np.diff(each)) if len(each) > 2 else 0 for each in last])


def shares(trials: list[Trial], rates: list[Floats]) -> tuple[float, float, float]:
    """Right, wrong and withheld, in % of seconds."""
    shown = np.concatenate(rates)
    right = is_right(shown, np.concatenate([trial.truth for trial in trials]))
    return 100 * right.mean(), 100 * ((shown > 0) & ~right).mean(), 100 * (shown == 0).mean()


def sets(data: Path) -> Iterator[tuple[str, list[Trial]]]:
    bedside = list(recorded(data / "bidmc", "", every=4))
    yield "BIDMC", list(map(trial_of, bedside))
    yield (
        "BIDMC under hiss and hum",
        [trial_of(under_hiss_and_hum(case, seed)) for seed, case in enumerate(bedside)],
    )
    yield "TROIKA", list(running(data / "troika"))
    yield "noise", list(noise())
    yield "CinC 2015", list(map(trial_of, recorded(data / "cinc2015", "")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    with open_engine() as engine:
        for name, trials in sets(parser.parse_args().data):
            found = {"Denyut": [by_denyut(trial, engine) for trial in trials]}
            if find_spec("neurokit2"):
                found["NeuroKit2"] = list(map(by_neurokit, trials))
            for who, rates in found.items():
                text = "right {:.1f}, wrong {:.1f}, withheld {:.1f}".format(*shares(trials, rates))
                print(f"{name}, {who}: {text}")


if __name__ == "__main__":
    main()
