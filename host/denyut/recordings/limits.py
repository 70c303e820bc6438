"""The most that the reader takes. Each limit is far above real use."""

from pathlib import Path

from denyut.errors import DenyutError

FILE_BYTES = 4 << 30
TABLE_BYTES = 64 << 20  # a manifest or label table
JSON_BYTES = 256 << 20  # it is held whole
LINE_CHARACTERS = 128 << 20  # a line may hold a whole recording
CHANNELS = 256
SAMPLES = 250_000_000
GAP_SAMPLES = 10_000_000  # what jumps in time may add to a recording, in all


def check_file(path: Path, most: int = FILE_BYTES) -> None:
    if path.is_dir():
        raise DenyutError("this is a folder; name the files in it")
    if not path.exists():
        raise DenyutError("there is no such file; check the path")
    if not path.is_file():
        raise DenyutError("this is a pipe or a device; save its output to a file first")
    if not path.stat().st_size:
        raise DenyutError("the file is empty, so it has no samples; save or export it again")
    check_bytes(path.stat().st_size, most)


def check_bytes(size: int, most: int = FILE_BYTES) -> None:
    if size > most:
        raise DenyutError(f"it holds {size >> 20} MB, past the limit of {most >> 20} MB; split it")


def check_shape(samples: int, channels: int) -> None:
    if channels > CHANNELS:
        raise DenyutError(
            f"it has {channels} columns, past the limit of {CHANNELS}; save only those you need"
        )
    if samples > SAMPLES:
        raise DenyutError(f"it has more than the limit of {SAMPLES:,} samples; split it")
