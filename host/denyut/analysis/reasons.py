"""The core's reasons for giving no rate, in words."""

from collections import Counter
from collections.abc import Iterable, Sequence

from denyut_shared.records import reasons

REASONS: dict[int, str | None] = {
    reasons.NONE: None,
    reasons.TOO_FEW_BEATS: "too few beats",
    reasons.NO_SIGNAL: "no beats found",
    reasons.NOISE: "noise or movement",
    reasons.SATURATED: "the sensor is saturated",
}
UNEVEN = "the pulse is too uneven for a rate"
_RATE, _REASON = 1, 3  # the slots, in both signals' readings
_LASTING_READINGS = 8
_LEAST_SHARE = 0.2


def rated_readings(readings: Sequence[Sequence[int]]) -> list[Sequence[int]]:
    """Those with a rate. Noise passes for a few beats now and then, so a stray few are none."""
    rated = [record for record in readings if record[_RATE]]
    with_beats = sum(record[_REASON] != reasons.NO_SIGNAL for record in readings)
    if len(readings) <= _LASTING_READINGS or len(rated) >= _LEAST_SHARE * with_beats:
        return rated
    lasts = b"\1" * _LASTING_READINGS in bytes(bool(record[_RATE]) for record in readings)
    return rated if lasts else []


def commonest_reason(codes: Iterable[int]) -> str:
    counts = Counter(code for code in codes if code != reasons.NONE)
    if counts[reasons.TOO_FEW_BEATS] or counts[reasons.NOISE]:  # so beats were found
        del counts[reasons.NO_SIGNAL]
    code = counts.most_common(1)[0][0] if counts else reasons.TOO_FEW_BEATS
    return str(REASONS[code])
