"""Chooses the pressure model for a person, and holds their age, sex and cuff calibration."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from denyut import tables
from denyut.errors import DenyutError
from denyut_shared import pressure_table as layout

MODEL_TABLE = "ppg_pressure.dnt"
PERSON_TABLE = "ppg_person.dnt"
AGE_AND_SEX_MODEL = "age_sex_pressure.dnt"  # shipped; on a board it takes MODEL_TABLE's place
SEXES = ("female", "male")
_AGES = range(18, 121)


@dataclass(frozen=True)
class CuffReading:
    """A cuff's reading in mmHg, and the model's estimate from a recording made with it."""

    recording: str  # a digest of its samples, so that no recording counts twice
    sbp: float
    dbp: float
    estimated_sbp: float
    estimated_dbp: float


@dataclass(frozen=True)
class Person:
    age: int | None = None
    sex: str | None = None
    model: int = 0  # the identity of the model that the readings' estimates came from
    readings: Sequence[CuffReading] = ()

    def __post_init__(self) -> None:
        if (self.age is None) != (self.sex is None):
            raise DenyutError("the model takes age and sex together; give both --age and --sex")
        if self.age is not None and self.age not in _AGES:
            raise DenyutError(
                f"the models are for adults: give an age of 18 to 120, not {self.age}"
            )
        if self.sex is not None and self.sex not in SEXES:
            raise DenyutError(f"--sex is female or male, not {self.sex!r}")

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            note = tables.note_of(tables.read(path, "person"))
            readings = [CuffReading(**reading) for reading in note["readings"]]
            person = cls(note["age"], note["sex"], note["model"], readings)
            person.table()
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise DenyutError(f"{path}: the readings are damaged; calibrate again") from error
        return person

    def offsets(self) -> tuple[float, float]:
        """The mean of cuff minus estimate, for SBP and DBP."""
        count = len(self.readings) or 1
        return (
            sum(reading.sbp - reading.estimated_sbp for reading in self.readings) / count,
            sum(reading.dbp - reading.estimated_dbp for reading in self.readings) / count,
        )

    def table(self) -> bytes:
        slots = np.zeros(layout.PERSON_SIZE, np.uint32)
        slots[layout.AGE] = self.age or 0
        slots[layout.MALE] = self.sex == "male"
        slots[layout.CALIBRATED_FOR] = self.model if self.readings else 0
        slots[layout.OFFSETS :] = [
            round(256 * mmhg) + layout.OUTPUT_BIAS for mmhg in self.offsets()
        ]
        return tables.pack("person", {"self": slots}, asdict(self) | {"file": PERSON_TABLE})


def pressure_tables(
    model: Path | None = None,
    person: Path | None = None,
    age: int | None = None,
    sex: str | None = None,
) -> dict[str, bytes]:
    """The tables to lay over the shipped ones, by file name.

    `model` is from `denyut export` and `person` from `denyut calibrate`. Given age and sex, the
    default is the shipped model that takes them.
    """
    if person is None and age is None and sex is None:
        return {MODEL_TABLE: model_for(Person(), model)} if model else {}
    who = find_person(person, age, sex)
    return {MODEL_TABLE: model_for(who, model), PERSON_TABLE: who.table()}


def find_person(path: Path | None, age: int | None, sex: str | None) -> Person:
    sex = sex and next((name for name in SEXES if sex.lower() in (name, name[0])), sex)
    if path is None:
        return Person(age, sex)
    stored = Person.read(path)
    if age not in (None, stored.age) or sex not in (None, stored.sex):
        held = f"{stored.age}, {stored.sex}" if stored.age else "neither"
        raise DenyutError(
            f"{path} was calibrated with another age and sex ({held}); "
            "leave out --age and --sex, or calibrate into a new file"
        )
    return stored


def model_for(person: Person, path: Path | None = None) -> bytes:
    """The table at `path` or the fitting shipped one, if it suits the person."""
    path = path or tables.SHIPPED / (AGE_AND_SEX_MODEL if person.age else MODEL_TABLE)
    table = tables.read(path, "pressure")
    about = about_model(table)
    if about.get("age_and_sex") and not person.age:
        raise DenyutError(f"{path}: this model takes age and sex; give --age and --sex")
    if person.age and not about.get("age_and_sex"):
        raise DenyutError(
            f"{path}: this model does not take age and sex; leave them out, "
            "or train it with --age-and-sex"
        )
    if person.readings and person.model != about.get("identity"):
        raise DenyutError(
            f"the calibration was made with another model than {path}; "
            "give that model with --model, or calibrate again into a new file"
        )
    return table


def about_model(table: bytes) -> dict[str, Any]:
    try:
        note = tables.note_of(table)
    except ValueError:
        return {}
    return note if isinstance(note, dict) else {}
