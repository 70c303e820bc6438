"""The samples that the core takes, and the events that it gives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Segment(NamedTuple):
    """An unbroken run of samples at the profile's rate."""

    start: int
    samples: NDArray[np.uint32]  # one row a sample, one column a channel


class Event(NamedTuple):
    """An event exactly as the core emitted it; see `denyut_shared.records`."""

    kind: int
    record: tuple[int, ...]
