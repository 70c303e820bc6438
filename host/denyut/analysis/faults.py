"""Faults of a recording that the core cannot name, since it sees one stretch at a time."""

import numpy as np

from denyut.analysis.polarity import Orientation
from denyut.recordings import names, survey
from denyut.recordings.names import Role
from denyut.recordings.recording import Recording

_NEEDED_SECONDS = 4  # of unbroken signal, for a rate
_FEWEST_GAPS = 3
_DIMMEST_FINGER = 3000  # counts; a finger reflects tens of thousands, and a room gives hundreds
_TONE_SECONDS = 8
_LEAST_OVERTONES = 0.003  # of the fundamental's power; a pulse has a few per cent or more


def losses(spans: list[tuple[int, int]], fs: float) -> str:
    """Says so, if gaps cut most of the signal into pieces too short for a rate."""
    lengths = np.array([end - start for start, end in spans]) / fs
    if len(spans) <= _FEWEST_GAPS or 2 * lengths[lengths >= _NEEDED_SECONDS].sum() > lengths.sum():
        return ""
    lost = (spans[-1][1] - spans[0][0]) / fs - lengths.sum()
    return (
        f"lost samples: {len(spans) - 1} gaps, of {lost:.2f} s in all, leave stretches of about "
        f"{np.median(lengths):.1f} s; check the cable, or print less in the loop"
    )


def stray_light(recording: Recording, found: Orientation) -> tuple[str, bool]:
    """Why this seems to be no finger's light, if so, and whether that is sure."""
    roles = {names.role(name) for name in recording.columns}
    if not (recording.samples.shape[1] == 2 or roles & {Role.RED, Role.INFRARED} or found.is_light):
        return "", False
    is_dim = found.is_counts and found.level < _DIMMEST_FINGER
    if not found.has_shape and _is_tone(recording):
        dim = f" at only {found.level:.0f} counts" * is_dim
        return f"this is no finger's light: a pure sine{dim}, as from a flickering lamp", is_dim
    if is_dim:
        return f"the light is only {found.level:.0f} counts; check that a finger was on", False
    return "", False


def _is_tone(recording: Recording) -> bool:
    rows = survey.windows(recording.samples[:, -1], recording.fs, _TONE_SECONDS, most=8)
    if not len(rows) or rows.shape[1] < _NEEDED_SECONDS * recording.fs:
        return False
    tapered = survey.detrended(rows, 1) * np.blackman(rows.shape[1])
    power = (np.abs(np.fft.rfft(tapered / np.abs(tapered).max())) ** 2).sum(axis=0)
    top = int(power.argmax())
    overtones = power[top + 4 : 3 * top + 3].sum()
    return bool(top > 3 and overtones < _LEAST_OVERTONES * power[top - 3 : top + 4].sum())
