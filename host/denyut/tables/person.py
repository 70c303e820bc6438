"""Chooses the pressure model for a person, and holds their age, sex and cuff calibration."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from denyut import tables
from denyut.errors import DenyutError
from denyut_shared import pressure_table as layout
from denyut_shared.formats import SHARE_ONE

MODEL_TABLE = "ppg_pressure.dnt"
PERSON_TABLE = "ppg_person.dnt"
AGE_AND_SEX_MODEL = "age_sex_pressure.dnt"  # shipped; on a board it takes MODEL_TABLE's place
SEXES = ("female", "male")
VERSION = 2  # of a person's table. Version 1 follows the whole of the estimate's change
LEAST_TO_FOLLOW = 5  # readings
_LUCK = 0.025  # the largest chance that an estimate which follows nothing gets a weight
_RETIRED = Path(__file__).with_name("retired")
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
    version: int = VERSION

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
            note = dict(tables.note_of(tables.read(path, "person")))
            if (version := note.get("version", 1)) not in (1, VERSION):
                raise DenyutError(f"{path}: its format {version} is unknown here; upgrade Denyut")
            readings = [CuffReading(**reading) for reading in note["readings"]]
            person = cls(note["age"], note["sex"], note["model"], readings, version)
            person.table()
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise DenyutError(f"{path}: the readings are damaged; calibrate again") from error
        return person

    def weights(self) -> tuple[float, ...]:
        """For SBP and DBP, the share of the estimate's change that a calibrated one follows."""
        if self.version == 1 or not self.readings:
            return (1, 1)
        return tuple(_supported_slope(*pair) for pair in self._pairs())

    def offsets(self) -> tuple[float, ...]:
        """For SBP and DBP, the mean of the cuff less the weighted estimate."""
        return tuple(
            float((cuff - weight * estimate).sum()) / (len(self.readings) or 1)
            for weight, (estimate, cuff) in zip(self.weights(), self._pairs(), strict=True)
        )

    def _pairs(self) -> NDArray[np.float64]:
        """For SBP and DBP, the estimates and then the cuff's readings."""
        rows = [(r.estimated_sbp, r.sbp, r.estimated_dbp, r.dbp) for r in self.readings]
        return np.array(rows, float).reshape(-1, 4).T.reshape(2, 2, len(rows))

    def table(self) -> bytes:
        slots = np.zeros(layout.PERSON_SIZE, np.uint32)
        slots[layout.AGE] = self.age or 0
        slots[layout.MALE] = self.sex == "male"
        slots[layout.CALIBRATED_FOR] = self.model if self.readings else 0
        slots[layout.OFFSETS : layout.WEIGHTS] = [
            round(mmhg * (1 << layout.OUTPUT_BITS)) + layout.OUTPUT_BIAS for mmhg in self.offsets()
        ]
        slots[layout.WEIGHTS :] = [round(SHARE_ONE * weight) for weight in self.weights()]
        note = asdict(self) | {"file": PERSON_TABLE}
        if self.version == 1:  # byte for byte as it was, since recordings know a table by its CRC
            slots = slots[: layout.WEIGHTS]
            del note["version"]
        return tables.pack("person", {"self": slots}, note)


def _supported_slope(estimates: NDArray[np.float64], cuffs: NDArray[np.float64]) -> float:
    """The least slope of cuff on estimate that the readings leave room for, within 0 to 1.

    No public set shows that the pulse follows one person's pressure, so it has to earn its weight.
    """
    if len(cuffs) < LEAST_TO_FOLLOW or not np.ptp(estimates):
        return 0
    from scipy import stats  # slow to import

    line = stats.linregress(estimates, cuffs)
    least = line.slope - stats.t.isf(_LUCK, len(cuffs) - 2) * np.nan_to_num(line.stderr)
    return int(SHARE_ONE * np.clip(least, 0, 1)) / SHARE_ONE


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
    path = path or shipped_model(bool(person.age), person.model)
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


def shipped_model(age_and_sex: bool, identity: object = 0) -> Path:
    """The retired model of that identity if there is one, and otherwise today's."""
    name = AGE_AND_SEX_MODEL if age_and_sex else MODEL_TABLE
    retired = _RETIRED / str(identity) / name
    return retired if isinstance(identity, int) and retired.is_file() else tables.SHIPPED / name


def model_kept_for(given: Mapping[str, bytes]) -> dict[str, bytes]:
    """The retired model that a calibration among `given` needs, if their own is another one."""
    person, model = (about_model(given.get(name, b"")) for name in (PERSON_TABLE, MODEL_TABLE))
    path = shipped_model(bool(person.get("age")), person.get("model"))
    needed = path.is_relative_to(_RETIRED) and person["model"] != model.get("identity")
    return {MODEL_TABLE: tables.read(path)} if needed else {}


def about_model(table: bytes) -> dict[str, Any]:
    try:
        note = tables.note_of(table)
    except (ValueError, struct.error):
        return {}
    return note if isinstance(note, dict) else {}
