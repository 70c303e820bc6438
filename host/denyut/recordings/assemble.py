"""Makes a recording from a sheet: takes the chosen columns, and settles their rate and gaps."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings import grid, limits, names, plausible, timebase, waveform
from denyut.recordings.account import Account, Column
from denyut.recordings.clock import Clock
from denyut.recordings.columns import Choice, choose
from denyut.recordings.labels import label_key
from denyut.recordings.names import Role
from denyut.recordings.recording import Recording
from denyut.recordings.sheet import Floats, Sheet
from denyut.recordings.stamps import UnusableTime, straighten
from denyut.recordings.timebase import Timebase

_LARGEST_VALUE = 1e30  # instruments write more than this for "out of range"
_MOST_UNREADABLE = 0.2
_RATES_AGREE = 0.02
_NO_RATE = "the file gives no sample rate"
_CLOCK_DISAGREES, _MOST_DOUBTFUL_LOSS = 0.05, 0.1


def assemble(
    sheet: Sheet, signal: str | None, fs: float | None, asked: Sequence[str], account: Account
) -> Recording:
    account.layout = sheet.layout
    blocks = (np.where(np.abs(b) < _LARGEST_VALUE, b, np.nan) for b in sheet.blocks if len(b))
    head = next(blocks, None)
    if head is None:
        raise DenyutError("the file has no samples; record or export it again")
    account.columns = [Column(sheet.title(at), values) for at, values in enumerate(head.T)]
    choice = choose(sheet, head, signal, asked)
    _tell_uses(account, choice)
    _take_constants(sheet, head)
    samples, stamps = _gather(chain([head], blocks), choice, _is_slower(head, choice))
    notes = choice.notes + sheet.notes + _check_readable(sheet, choice, samples)
    if not sheet.signal:  # Denyut's own recordings mark their gaps themselves
        notes += plausible.blank_marks(samples)
    if sheet.is_text:
        notes += plausible.blank_slips(samples)
    if not asked and not names.is_signal(sheet.names[choice.channels[0]]):
        plausible.check_one_channel(samples[:, 0])
    found, rate, account.clock = _timing(sheet, choice.clock, stamps, fs, notes)
    del stamps  # a day of them is as large as the samples
    if found and choice.clock:
        samples = grid.with_gaps(samples, found, rate, notes)
        is_timed = not (fs or choice.clock.is_index) and found.lost.sum() <= limits.GAP_SAMPLES
        if found.drift and is_timed:
            samples = grid.without_drift(samples, *found.drift)
            notes.append("the rate wanders, so the samples were put on an even grid by their times")
    told = "as --signal says" if signal else "as the file names it"
    account.signal = told if choice.signal else "by its waveform"
    signal = choice.signal or _by_waveform(samples[:, 0], rate, notes)
    titles = tuple(sheet.title(at) for at in choice.channels)
    return Recording(samples, rate, signal, "", titles, tuple(notes), sheet.labels, sheet.sensor)


def _tell_uses(account: Account, choice: Choice) -> None:
    uses = ("red", "infrared") if len(choice.channels) == 2 else ("the signal",)
    for at, use in zip(choice.channels, uses, strict=True):
        account.columns[at].use = use
    if clock := choice.clock:
        for at in clock.columns:
            account.columns[at].use = "sample number" if clock.is_index else "time"


def _by_waveform(values: Floats, fs: float, notes: list[str]) -> str:
    signal = waveform.signal_of(values, fs)
    if signal is None:
        raise DenyutError(
            "neither a name nor the waveform tells whether this is a PPG or an ECG; "
            "give --signal ppg or --signal ecg"
        )
    if signal == "ecg":
        notes.append("taken as an ECG, since it has QRS complexes; for a PPG give --signal ppg")
    return signal


def _is_slower(head: Floats, choice: Choice) -> bool:
    """Whether the channel fills only every second row or fewer, beside a faster one."""
    present = np.isfinite(head[:, choice.channels[-1]])
    return bool(np.count_nonzero(present[1:] & present[:-1]) < present.sum() / 10 - 1)


def _take_constants(sheet: Sheet, head: Floats) -> None:
    """A column that repeats one value may give the rate or a label."""
    for name, values in zip(sheet.names, head.T, strict=True):
        values = values[np.isfinite(values)]
        if name and len(values) and not np.ptp(values):
            if names.is_rate(name):
                sheet.fs = sheet.fs or float(values[0])
            elif (label := label_key(name)) and label[0] in ("sbp", "dbp", "age"):
                sheet.labels[label[0]] = float(values[0])


def _gather(blocks: Iterable[Floats], choice: Choice, is_slower: bool) -> tuple[Floats, Floats]:
    """The samples and their stamps, in arrays that grow in place."""
    samples, stamps, width = array("d"), array("d"), len(choice.channels)
    for block in blocks:
        part = block[:, choice.channels]
        missing = np.isnan(part).any(axis=1)
        part[missing] = np.nan
        if choice.clock:
            # The times on either side tell how much an empty row stands for.
            times = choice.clock.stamps(block)
            kept = ~(missing & (np.isnan(times) | is_slower) | plausible.is_filler(times, part))
            part = part[kept]
            stamps.frombytes(times[kept].tobytes())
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
    sheet: Sheet, clock: Clock | None, stamps: Floats, given: float | None, notes: list[str]
) -> tuple[Timebase | None, float, str]:
    """The gaps, if a clock shows them; the given, timed or stated rate; and where it is from."""
    found, timed, lack = None, None, _NO_RATE
    if named := [at for at, name in enumerate(sheet.names) if names.role(name) == Role.TIME]:
        lack += f" ({sheet.title(named[0])} holds no running time in plain numbers or h:m:s)"
    if clock:
        try:
            notes += straighten(stamps, clock.is_dial)
            found = timebase.fit(stamps)
            if clock.is_index:
                lack = f"{_NO_RATE} ({clock.title} goes up by one and names no unit)"
            else:
                timed, unit = grid.rate_of(found, clock.unit, stamps[0])
                origin = f"{clock.title}, read as {'clock time' if clock.is_dial else unit}"
        except UnusableTime as error:
            found, lack = None, f"the time in {clock.title} {error}"
            notes.append(f"{lack}, so it was not used")
    own = timed or sheet.fs
    if given:
        if own and abs(own / given - 1) > _RATES_AGREE:
            notes.append(f"used the given {given:g} Hz, though the file itself gives {own:.5g} Hz")
        is_wrong = timed and abs(timed / given - 1) > _CLOCK_DISAGREES
        if found and is_wrong and found.lost.sum() > _MOST_DOUBTFUL_LOSS * len(stamps):
            found = None  # so many gaps would change the rate that was given
            notes.append("the gaps that its clock shows were not believed either")
        return found, float(given), "as --fs says"
    if timed:
        if sheet.fs and abs(sheet.fs / timed - 1) > _RATES_AGREE:
            origin += f"; the file also states {sheet.fs:g} Hz, which --fs would choose"
        notes.append(f"the rate comes from {origin}")
        return found, float(timed), f"from {origin}"
    if sheet.fs is None:
        raise DenyutError(f"{lack}; give the rate in Hz with --fs")
    notes.append("the rate is the one that the file states")
    return found, grid.check_rate(sheet.fs, "the rate that it states"), "as the file states"
