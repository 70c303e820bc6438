"""What the reader understood of a file, and why. It is filled in as far as the reading gets."""

from dataclasses import dataclass, field

from denyut.recordings.recording import Recording
from denyut.recordings.sheet import Floats


@dataclass
class Column:
    name: str
    first: Floats  # its values in the file's first rows
    use: str = ""


@dataclass
class Account:
    layout: str = ""
    columns: list[Column] = field(default_factory=list)
    clock: str = ""
    signal: str = ""
    recording: Recording | None = None
    refusal: str = ""
