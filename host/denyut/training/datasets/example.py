"""A labelled recording, and who it is of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from denyut.recordings.recording import Recording


@dataclass(frozen=True, eq=False)
class Example:
    """The samples are read on demand, so a set of any size is cheap to list and to send out.

    Labels in use: `sbp` and `dbp` (mmHg), `hypertension` and `af` (0 or 1), `age` (years) and
    `male` (0 or 1). An unknown label is absent.
    """

    name: str
    person: str  # unique across sets
    read: Callable[[], Recording]
    labels: Mapping[str, float] = field(default_factory=dict)
    dataset: str = ""
    sensor: str = ""  # empty where unknown
