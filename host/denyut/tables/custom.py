"""Gathers the tables that a user gives in place of the shipped ones."""

from collections.abc import Mapping
from pathlib import Path

from denyut import tables
from denyut.errors import DenyutError
from denyut.tables.person import model_kept_for, pressure_tables
from denyut_shared.table import load

_FILTERS = ("sgol", "taps")  # the sections whose length follows the design


def custom_tables(
    signal: str = "ppg",
    *,
    model: str | Path | None = None,
    profile: str | Path | None = None,
    spo2_curve: str | Path | None = None,
    person: str | Path | None = None,
    age: int | None = None,
    sex: str | None = None,
) -> dict[str, bytes]:
    """Checked tables, by the file name under which a chain looks for them."""
    model, profile, spo2_curve, person = (
        Path(path) if path else None for path in (model, profile, spo2_curve, person)
    )
    found = {}
    if profile:
        found[f"{signal}.dnt"] = _profile(profile, signal)
    if model and tables.kind_of(tables.read(model)) != "pressure":
        found[f"{signal}_rhythm.dnt"] = _rhythm_model(model, signal)
        model = None
    if signal != "ppg":
        if model or spo2_curve or person or age is not None or sex:
            raise DenyutError("pressure and SpO2 come from a PPG; leave their options out for ECG")
        return found
    if spo2_curve:
        found["ppg_spo2.dnt"] = tables.read(spo2_curve, "spo2-curve")
    return found | pressure_tables(model, person, age, sex)


def tables_in_use(
    signal: str, own: Mapping[str, bytes] | None = None, polarity: str = "auto"
) -> dict[str, bytes]:
    """The shipped tables with a user's own over them, and an ECG lead's polarity designed in."""
    own = dict(own or {})
    chosen = tables.shipped(signal) | model_kept_for(own) | own
    if signal == "ecg" and polarity in ("normal", "inverted"):
        from denyut.tables.design.ecg import design  # scipy is slow to import

        chosen["ecg.dnt"] = design(tables.note_of(chosen["ecg.dnt"])["mains"], polarity)
    return chosen


def _profile(path: Path, signal: str) -> bytes:
    """Kernels check no index, so a profile must have the layout that they were written for."""
    content = tables.read(path, f"{signal}-profile")
    given, wanted = (
        {tag: 0 if tag in _FILTERS else len(items) for tag, items in load(str(source)).items()}
        for source in (path, tables.SHIPPED / f"{signal}.dnt")
    )
    if given != wanted or "rate" not in (tables.note_of(content) or {}):
        raise DenyutError(f"{path}: the profile does not fit this release; run `denyut profile`")
    return content


def _rhythm_model(path: Path, signal: str) -> bytes:
    content = tables.read(path)
    if (kind := tables.kind_of(content)) != f"{signal}-rhythm":
        raise DenyutError(
            f"{path}: a table of kind '{kind}' is no model for {signal.upper()}; "
            "give --model a table that `denyut export` wrote for this signal"
        )
    return content
