"""What goes into a run of the core and what comes out, in the files `denyut_fw.replay` uses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from denyut.recordings.stream import Event, Segment

_PIECE_FRAMES = 1024


@dataclass(frozen=True)
class Job:
    signal: str
    tables: Mapping[str, bytes]  # by file name
    segments: Sequence[Segment]  # in order, and apart
    block: int = 256

    @property
    def channels(self) -> int:
        return self.segments[0].samples.shape[1] if self.segments else 1

    @property
    def length(self) -> int:
        """How many samples it holds, gaps aside."""
        return sum(len(segment.samples) for segment in self.segments)

    @property
    def frame_bytes(self) -> int:
        return 4 * (2 + self.block * self.channels)

    def stream(self) -> bytes:
        return b"".join(self._pieces())

    def files(self) -> dict[str, bytes]:
        """All that `replay` reads, by file name."""
        return {**self.tables, "stream.bin": self.stream()}

    def first(self, count: int) -> "Job":
        """The same job, ending after `count` samples."""
        kept = []
        for start, samples in self.segments:
            if count > 0:
                kept.append(Segment(start, samples[:count]))
            count -= len(samples)
        return replace(self, segments=kept)

    def write(self, folder: Path) -> None:
        for name, content in self.tables.items():
            (folder / name).write_bytes(content)
        with (folder / "stream.bin").open("wb") as file:
            file.writelines(self._pieces())

    def _pieces(self) -> Iterator[bytes]:
        """The stream in parts, so that a day of signal is never copied whole."""
        end, step = 0, _PIECE_FRAMES * self.block
        for start, samples in self.segments:
            for at in range(0, len(samples), step):
                yield self._frames(0 if at else start - end, samples[at : at + step]).tobytes()
            end = start + len(samples)

    def _frames(self, lost: int, samples: NDArray[np.uint32]) -> NDArray[np.uint32]:
        padding = -len(samples) % self.block
        body = np.pad(samples, ((0, padding), (0, 0))).reshape(-1, self.block * self.channels)
        frames = np.zeros((len(body), 2 + body.shape[1]), "<u4")
        frames[:, 1], frames[:, 2:] = self.block, body
        frames[0, 0] = lost
        frames[-1, 1] -= padding
        return frames


def parse_events(content: bytes) -> list[Event]:
    words = memoryview(content).cast("I")
    events, at = [], 0
    seen: dict[int, int] = {}  # equal values share one object, which saves much over a day
    while at < len(words):
        end = at + 2 + words[at + 1]
        record = words[at + 2 : end].tolist()
        events.append(Event(words[at], tuple(map(seen.setdefault, record, record))))
        at = end
    return events
