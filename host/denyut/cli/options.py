"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from denyut.recordings.recording import Recording


class Signal(StrEnum):
    ppg = "ppg"
    ecg = "ecg"


class Polarity(StrEnum):
    auto = "auto"
    normal = "normal"
    inverted = "inverted"


PortOption = Annotated[
    str | None,
    Option("--port", metavar="PORT", help="Serial port or pyserial URL. Default: find the board."),
]
SignalOption = Annotated[
    Signal | None, Option("--signal", help="Default: what the names or the waveform say.")
]
FsOption = Annotated[
    float | None, Option("--fs", metavar="HZ", help="Sample rate. Default: the file's own.")
]
ColumnsOption = Annotated[
    str | None,
    Option("--columns", metavar="A[,B]", help="Column names or numbers; two are red, infrared."),
]
IrFileOption = Annotated[
    Path | None, Option("--ir-file", metavar="FILE", help="Infrared, where FILE holds only red.")
]
SensorOption = Annotated[
    str | None,
    Option(
        "--sensor",
        metavar="NAME",
        help="What recorded it: max30102, pulse or a name of yours. Default: what the file says.",
    ),
]
PolarityOption = Annotated[
    Polarity, Option("--polarity", help="Inverted is raw light, or a reversed ECG lead.")
]


def column_names(columns: str | None) -> tuple[str, ...] | None:
    return tuple(name.strip() for name in columns.split(",")) if columns else None


def read(
    path: Path,
    signal: Signal | None,
    fs: float | None,
    columns: str | None = None,
    ir_file: Path | None = None,
    sensor: str | None = None,
) -> "Recording":
    """Read a recording as the options above ask."""
    from denyut.recordings.read import read_recording

    return read_recording(
        path,
        signal=signal.value if signal else None,
        fs=fs,
        columns=column_names(columns),
        ir_file=ir_file,
        sensor=sensor,
    )
