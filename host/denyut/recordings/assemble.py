"""Makes a recording from a sheet: takes the chosen columns, and settles their rate and gaps."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings import grid, limits, names, timebase
from denyut.recordings.columns import Choice, choose
from denyut.recordings.labels import label_key
from denyut.recordings.names import Role
from denyut.recordings.recording import Recording
from denyut.recordings.sheet import Floats, Sheet
from denyut.recordings.stamps import UnusableTime, straighten
from denyut.recordings.text import plausible
from denyut.recordings.timebase import Timebase

_LARGEST_VALUE = 1e30  # instruments write more than this for "out of range"
_MOST_UNREADABLE = 0.2
_RATES_AGREE = 0.02
_RATE_COLUMNS = ("fs", "fshz", "samplerate", "sampleratehz", "samplingrate", "samplingratehz")


def assemble(
    sheet: Sheet, source: str, signal: str | None, fs: float | None, asked: Sequence[str]
) -> Recording:
    blocks = (np.where(np.abs(b) < _LARGEST_VALUE, b, np.nan) for b in sheet.blocks if len(b))
    head = next(blocks, None)
    if head is None:
        raise DenyutError("the file has no samples; record or export it again")
    choice = choose(sheet, head, signal, asked)
    _take_constants(sheet, head)
    samples, stamps = _gather(chain([head], blocks), choice)
    notes = choice.notes + sheet.notes + _check_readable(sheet, choice, samples)
    if sheet.is_text:
        notes += plausible.blank_slips(samples)
        if not asked and not names.is_signal(sheet.names[choice.channels[0]]):
            plausible.check_one_channel(samples[:, 0])
    found, rate = _timing(sheet, choice, stamps, fs, notes)
    del stamps  # a day of them is as large as the samples
    if found:
        samples = grid.with_gaps(samples, found, rate, notes)
    if (
        found
        and found.drift
        and not (fs or choice.is_index)
        and found.lost.sum() <= limits.GAP_SAMPLES
    ):
        samples = grid.without_drift(samples, *found.drift)
        notes.append("the rate wanders, so the samples were put on an even grid by their times")
    titles = tuple(sheet.title(at) for at in choice.channels)
    return Recording(
        samples, rate, choice.signal, source, titles, tuple(notes), sheet.labels, sheet.sensor
    )


def _take_constants(sheet: Sheet, head: Floats) -> None:
    """A column that repeats one value may give the rate or a label."""
    for name, values in zip(sheet.names, head.T, strict=True):
        values = values[np.isfinite(values)]
        if name and len(values) and not np.ptp(values):
            if names.key(name) in _RATE_COLUMNS:
                sheet.fs = sheet.fs or float(values[0])
            elif (label := label_key(name)) and label[0] in ("sbp", "dbp", "age"):
                sheet.labels[label[0]] = float(values[0])


def _gather(blocks: Iterable[Floats], choice: Choice) -> tuple[Floats, Floats]:
    """The samples and their stamps, in arrays that grow in place."""
    samples, stamps, width = array("d"), array("d"), len(choice.channels)
    for block in blocks:
        part = block[:, choice.channels]
        missing = np.isnan(part).any(axis=1)
        part[missing] = np.nan
        if choice.time is not None:
            # The times on either side tell how much an empty row stands for.
            kept = ~(missing & np.isnan(block[:, choice.time]))
            part = part[kept]
            stamps.frombytes(block[kept, choice.time].tobytes())
        samples.frombytes(part.tobytes())
        limits.check_shape(len(samples) // width, width)
    return np.frombuffer(samples).reshape(-1, width), np.frombuffer(stamps)


def _check_readable(sheet: Sheet, choice: Choice, samples: Floats) -> list[str]:
    titles = " and ".join(sheet.title(at) for at in choice.channels)
    tallies = [sheet.unreadable[at] for at in choice.channels if at in sheet.unreadable]
    worst = max(tallies, key=lambda tally: tally.count, default=None)
    if worst and worst.count > 1 + _MOST_UNREADABLE * len(samples):
        raise DenyutError(
            f"too many rows have no readable number in {titles}: {worst}; "
            "mend them, or choose another column with --columns"
        )
    if np.isnan(samples[:, 0]).all():
        raise DenyutError(f"the file has no samples in {titles}; choose another with --columns")
    return [f"unreadable rows were taken as gaps: {worst}"] if worst else []


def _timing(
    sheet: Sheet, choice: Choice, stamps: Floats, given: float | None, notes: list[str]
) -> tuple[Timebase | None, float]:
    """The gaps, if a column shows them, and the rate: the given, the timed or the stated one."""
    found, timed, lack = None, None, "the file gives no sample rate"
    if named := [at for at, name in enumerate(sheet.names) if names.role(name) == Role.TIME]:
        lack += f" ({sheet.title(named[0])} holds no running time in plain numbers or h:m:s)"
    if choice.time is not None:
        title, is_clock = sheet.title(choice.time), choice.time in sheet.clocks
        try:
            notes += straighten(stamps, is_clock)
            found = timebase.fit(stamps)
            if choice.is_index:
                lack = f"the file gives no sample rate ({title} goes up by one and names no unit)"
            else:
                unit = 1.0 if is_clock else names.time_unit(sheet.names[choice.time])
                timed, unit_name = grid.rate_of(found, unit, stamps[0])
                origin = f"{title}, read as {'clock time' if is_clock else unit_name}"
        except UnusableTime as error:
            found, lack = None, f"the time in {title} {error}"
            notes.append(f"{lack}, so it was not used")
    own = timed or sheet.fs
    if given:
        if own and abs(own / given - 1) > _RATES_AGREE:
            notes.append(f"used the given {given:g} Hz, though the file itself gives {own:.5g} Hz")
        return found, float(given)
    if timed:
        if sheet.fs and abs(sheet.fs / timed - 1) > _RATES_AGREE:
            origin += f"; the file also states {sheet.fs:g} Hz, which --fs would choose"
        notes.append(f"the rate comes from {origin}")
        return found, float(timed)
    if sheet.fs is None:
        raise DenyutError(f"{lack}; give the rate in Hz with --fs")
    notes.append("the rate is the one that the file states")
    return found, grid.check_rate(sheet.fs, "the rate that it states")
