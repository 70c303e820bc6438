"""pressure-regression's checks of the preprocessing: stationarity, noise, residual and spectrum."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import signal

from denyut.analysis.pulse import Signal
from denyut.errors import require

STATIONARY_ABOVE_P = 0.05
USABLE_ABOVE_DB = 20
KPSS_P_RANGE = (0.01, 0.1)  # the test's table goes no further
BANDS_HZ = {"ppg": (0.5, 15.0), "ecg": (0.5, 40.0)}

_TOP_SHARE = 0.4  # of the rate: at a low rate, leave room above the band to measure noise in
_SEGMENT_S = 8
_PEAKS = 4
_PEAK_PROMINENCE_DB = 6
_FEWEST_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class Check:
    """The checks of one stage's output. What a flat or tiny signal cannot tell is NaN."""

    kpss_statistic: float
    kpss_p: float
    snr_db: float  # power within `band` over power above it
    band: tuple[float, float]
    frequencies: Signal
    density_db: Signal
    peaks: list[int]  # the strongest within the band, by frequency; indices of `frequencies`

    @property
    def stationary(self) -> bool:
        return self.kpss_p > STATIONARY_ABOVE_P

    @property
    def usable(self) -> bool:
        return self.snr_db > USABLE_ABOVE_DB


def check(samples: Signal, fs: float, kind: str = "ppg") -> Check:
    low, high = band = BANDS_HZ[kind][0], min(BANDS_HZ[kind][1], _TOP_SHARE * fs)
    if len(samples) < _FEWEST_SAMPLES or not np.ptp(samples):
        return Check(np.nan, np.nan, np.nan, band, np.empty(0), np.empty(0), [])
    segment = min(len(samples), round(_SEGMENT_S * fs))
    frequencies, density = signal.welch(samples, fs, nperseg=segment, nfft=4 * segment)
    density = np.maximum(density, density.max() * np.finfo(float).eps)
    within = (frequencies >= low) & (frequencies <= high)
    snr = density[within].sum() / density[frequencies > high].sum()
    density_db = 10 * np.log10(density)
    peaks = signal.find_peaks(density_db, prominence=_PEAK_PROMINENCE_DB)[0]
    strongest = sorted(peaks[within[peaks]].tolist(), key=lambda at: -density[at])[:_PEAKS]
    snr_db = float(10 * np.log10(snr)) if snr else np.nan
    return Check(*_kpss(samples), snr_db, band, frequencies, density_db, sorted(strongest))


def _kpss(samples: Signal) -> tuple[float, float]:
    kpss = require("statsmodels.tsa.stattools", "report").kpss
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns of every p outside KPSS_P_RANGE
        statistic, p, *_ = kpss(samples, regression="c", nlags="auto")
    return float(statistic), float(p)
