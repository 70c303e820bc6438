"""The PPG profile: every filter and threshold of the chain, for one sample rate.

Each section lists its values in the order of the slots in the firmware module that reads it.
"""

import math

import numpy as np

from denyut import tables
from denyut.errors import DenyutError
from denyut.tables.design import filters
from denyut_shared.records import SIGNED_BIAS

KIND = "ppg-profile"
RATE = 100
BAND = (0.6, 15.0)
_RATES = range(25, 401)


def design(rate: int = RATE, band: tuple[float, float] | None = None) -> bytes:
    """A profile table. The default band is 0.6-15 Hz, narrowed where the rate is too low."""
    if rate not in _RATES:
        raise DenyutError(f"a profile's rate must be {_RATES[0]} to {_RATES[-1]} Hz, not {rate}")
    low, high = band or (BAND[0], min(BAND[1], 0.4 * rate))

    def samples(seconds: float) -> int:
        return max(1, round(seconds * rate))

    def share(fraction: float) -> int:
        return round(256 * fraction)

    def snr(height_over_noise: float) -> int:
        # At a high rate smoothing removes more noise; at a low one the pulse itself is rough.
        return round(16 * height_over_noise * min(rate / 90, 1, math.sqrt(RATE / rate)))

    pulse_ring = 1 << math.ceil(math.log2(4.4 * rate))
    light_ring = pulse_ring // 2
    taps = filters.savitzky_golay(2 * max(2, samples(0.06)) + 1)
    words = {
        "head": [rate, light_ring, pulse_ring],
        "base": [pulse_ring - 1, round(math.log2(1.28 * rate)), 0],
        "band": [*(filters.band_pass(low, high, rate) + SIGNED_BIAS), 0, 0, 0, 0, 0],
    }
    halves = {
        "sgol": [light_ring - 1, pulse_ring - 1, len(taps) - 1, *(taps + SIGNED_BIAS)],
        "find": {
            "block": samples(0.32),
            "range blocks": 6,
            "min difference": share(0.04),
            "rise span": samples(0.05),
            "longest crest": samples(1.2),
            "pulse mask": pulse_ring - 1,
        }.values(),
        "pick": {
            "refractory": samples(0.2),
            "early": samples(0.33),
            "echo window": samples(0.5),
            "fade after": samples(0.8),
            "pause": samples(2.6),
            "echo most": share(0.6),
            "least": share(0.15),
            "echo margin": share(2.5),
            "one cycle": share(1.2),
        }.values(),
        "mark": {
            "narrow": samples(0.01),
            "wide": samples(0.03),
            "bend": samples(0.06),
            "margin": samples(0.06) + 2 * samples(0.03) + 2,
            "half rise": samples(0.5),
            "longest rise": samples(0.75),
            "shoulder": samples(0.12),
            "notch within": samples(0.28),
            "min difference": share(0.02),
            "recovery": share(0.8),
            "systole": share(0.42),
        }.values(),
        "beat": {
            "longest": samples(2.8),
            "compared": samples(0.64),
            "audible": snr(0.8),
            "clean": snr(1.4),
            "smooth": snr(100),
            "distance": round(0.16 * 4096),
        }.values(),
        "read": {
            "rate": rate,
            "expiry": samples(3.5),
            "good beats": 4,
            "good share": share(0.6),
            "quality": 45,
            "uneven quality": 66,
            "even": share(0.12),
        }.values(),
    }
    sections = {tag: np.array(values, np.uint32) for tag, values in words.items()}
    sections |= {tag: np.array(list(values), np.uint16) for tag, values in halves.items()}
    return tables.pack(KIND, sections, {"rate": rate, "band": [low, high]})
