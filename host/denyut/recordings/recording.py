"""A recording in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly spaced samples in the source's own units and polarity. NaN marks a gap."""

    samples: NDArray[np.float64]  # one row a sample; one column, or red then infrared
    fs: float
    signal: str = "ppg"  # or "ecg"
    source: str = ""
    columns: tuple[str, ...] = ()  # what the source calls the columns of `samples`
    notes: tuple[str, ...] = ()  # what the reader decided or left out, for the user to see
    labels: Mapping[str, float | str] = field(default_factory=dict)  # person, sbp, dbp, age, sex
    sensor: str = ""  # what made it, where the file or the user says

    def __post_init__(self) -> None:
        samples = np.asarray(self.samples, np.float64)
        object.__setattr__(self, "samples", samples[:, None] if samples.ndim == 1 else samples)

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.fs
