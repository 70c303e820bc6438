"""Moves a model's estimates to match one person's cuff."""

from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from denyut.analysis.analyze import analyze
from denyut.engines.base import Engine
from denyut.errors import DenyutError
from denyut.recordings.label_values import checked_labels
from denyut.recordings.recording import Recording
from denyut.tables.person import (
    MODEL_TABLE,
    PERSON_TABLE,
    VERSION,
    CuffReading,
    Person,
    about_model,
    model_for,
)


def calibrate(
    person: Person,
    recording: Recording,
    sbp: float | None = None,
    dbp: float | None = None,
    model: Path | None = None,
    engine: Engine | None = None,
) -> Person:
    """`person` with one more cuff reading. Without `sbp` and `dbp` it is the recording's own."""
    where = recording.source or "the recording"
    if recording.signal != "ppg":
        raise DenyutError(f"{where}: pressure is estimated from PPG, and this is not one")
    cuff = recording.labels if sbp is None and dbp is None else {"sbp": sbp, "dbp": dbp}
    labels = checked_labels({key: cuff.get(key) for key in ("sbp", "dbp")}, where)
    if not {"sbp", "dbp"} <= labels.keys():
        raise DenyutError(f"{where}: no cuff reading; give both --sbp and --dbp")
    table = model_for(person, model)
    plain = {MODEL_TABLE: table, PERSON_TABLE: Person(person.age, person.sex).table()}
    summary = analyze(recording, tables=plain, engine=engine).summary
    if summary["sbp_mmhg"] is None:
        raise DenyutError(
            f"{where}: no pressure estimate to calibrate ({summary['reasons']['sbp_mmhg']}); "
            "it takes a model trained on cuff readings, and some 30 s of a still finger"
        )
    digest = sha256(recording.samples.tobytes()).hexdigest()[:16]
    new = CuffReading(
        digest, labels["sbp"], labels["dbp"], summary["sbp_mmhg"], summary["dbp_mmhg"]
    )
    others = [reading for reading in person.readings if reading.recording != digest]
    identity = about_model(table)["identity"]
    return replace(person, model=identity, readings=[*others, new], version=VERSION)
