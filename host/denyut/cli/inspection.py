"""What `denyut inspect` prints."""

import numpy as np
from rich.console import Console
from rich.table import Table

from denyut.analysis.polarity import orientation
from denyut.analysis.prepare import Prepared, prepare
from denyut.cli.sketch import sketch
from denyut.recordings import names
from denyut.recordings.account import Account, Column
from denyut.recordings.names import Role
from denyut.recordings.recording import Recording

_MOST_COLUMNS = 24
_PREVIEW_ROWS, _PREVIEW_WIDTH = 500, 24
_PLOT_SECONDS, _PLOT_LINES, _WIDEST = 5, 7, 100
_UNUSED = {
    Role.TIME: "a time",
    Role.READING: "a reading",
    Role.OTHER: "no pulse or ECG",
    Role.UNKNOWN: "unknown",
    Role.PPG: "a PPG",
    Role.ECG: "an ECG",
}


def show(account: Account, polarity: str) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = min(console.width, _WIDEST)
    plain = console.options.ascii_only
    if hasattr(console.file, "reconfigure"):
        console.file.reconfigure(errors="replace")  # a name may not fit the terminal's code page
    if not account.columns:
        return
    console.print(_facts([("Layout", account.layout, "")]))
    console.print(_columns(account.columns, plain))
    recording = account.recording
    if recording is None:
        return
    prepared = prepare(recording, polarity=polarity)
    lost = np.isnan(recording.samples[:, 0]).sum() / recording.fs
    length = f"{recording.seconds:.1f} s" + f", {lost:.2f} s of them in gaps" * bool(lost)
    notes = (*recording.notes, *prepared.notes, prepared.fault)
    facts = [
        ("Columns", ", ".join(recording.columns), "--columns"),
        ("Clock", f"{recording.fs:.6g} Hz, {account.clock}; {length}", "--fs"),
        ("Signal", f"{recording.signal.upper()}, {account.signal}", "--signal"),
        ("Polarity", _polarity(recording, prepared, polarity), "--polarity"),
        *(("Note", note, "") for note in dict.fromkeys(notes) if note),
    ]
    console.print(_facts(facts))
    count = round(_PLOT_SECONDS * recording.fs)
    start = max(0, (len(recording.samples) - count) // 2)
    values = recording.samples[start : start + count, -1] * (-1 if prepared.inverted else 1)
    span = f"{start / recording.fs:.1f} to {(start + len(values)) / recording.fs:.1f} s"
    way = ", turned over" * prepared.inverted
    hint = ". Each pulse should start with a steep rise." * (recording.signal == "ppg")
    console.print(f"\n{recording.columns[-1]}, {span}{way}{hint}")
    console.print("\n".join(sketch(values, console.width - 1, _PLOT_LINES, plain)), no_wrap=True)


def _facts(rows: list[tuple[str, str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", min_width=8)
    table.add_column(overflow="fold")
    table.add_column(style="cyan", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    return table


def _columns(columns: list[Column], plain: bool) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1), title=" ", caption=" ")
    table.add_column("#", justify="right")
    for heading in ("Name", "Taken as", "Values"):
        table.add_column(heading, overflow="fold")
    table.add_column("" if plain else "First rows", no_wrap=True)
    for number, column in enumerate(columns, 1):
        if number > _MOST_COLUMNS and not column.use:
            continue
        values = column.first[np.isfinite(column.first)]
        preview = "" if plain else sketch(values[:_PREVIEW_ROWS], _PREVIEW_WIDTH, 1)[0]
        use = column.use or f"unused: {_unused(column.name, values)}"
        table.add_row(
            str(number), column.name, use, _span(values), preview, style="bold" * bool(column.use)
        )
    if len(columns) > _MOST_COLUMNS:
        table.add_row("", f"{len(columns)} in all")
    return table


def _span(values: np.ndarray) -> str:
    if not len(values):
        return ""
    low, high = f"{values.min():.6g}", f"{values.max():.6g}"
    if low != high:
        return f"{low} to {high}"
    return f"spans {np.ptp(values):.3g}" if np.ptp(values) else low  # as times since 1970 do


def _unused(name: str, values: np.ndarray) -> str:
    if not len(values):
        return "no samples"
    role = names.role(name)
    return _UNUSED.get(role, role.name.lower()) if np.ptp(values) else "flat"


def _polarity(recording: Recording, prepared: Prepared, asked: str) -> str:
    if asked != "auto":
        return f"{asked}, as --polarity says"
    if recording.signal == "ecg":
        return "the core finds it from the first beats"
    way = "inverted (falls in systole)" if prepared.inverted else "normal (rises in systole)"
    light = "" if prepared.raw_light else "; it gives no perfusion or SpO2"
    return f"{way}: {orientation(recording).why}{light}"
