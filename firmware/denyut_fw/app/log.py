"""Keeps readings, beats, rhythm verdicts, alerts and gaps in flash: one file from each start."""

import os
import sys

from denyut_fw.app import log_page
from denyut_fw.app.log_page import Page
from denyut_shared import log_format, wire
from denyut_shared.records import (
    TIME_MASK,
    alert,
    ecg_beat,
    ecg_reading,
    ppg_beat,
    ppg_reading,
    rhythm,
    status,
)
from denyut_shared.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from denyut_shared.viper import ptr32

_PAGE_SECONDS = const(50)  # beats are told late and writing takes time; a minute is the promise
_NEARLY_FULL = const(64)  # bytes, for what comes while a page waits its turn
_LEFT_FREE = const(64 * 1024)  # so that settings and firmware can still be written
_LARGEST_FILE = const(1 << 29)

# A page takes three steps of the application, because littlefs may erase a block at each: when
# it reopens the file's last block, when the file outgrows that, and when it commits. The sensor's
# buffer is emptied in between, so it has to outlast one erase and not three.
_FILLING = const(0)
_OPENING = const(1)
_WRITING = const(2)
_COMMITTING = const(3)
_CLOSED = const(4)


class Log:
    """An output. It only ever appends, and a disk that is full or fails stops it alone."""

    def __init__(self, record: "ptr32") -> None:
        self._record = record
        self._page = Page(
            record,
            {
                log_format.GAP_KIND: log_format.GAP_SIZE,
                ppg_beat.KIND: log_format.BEAT_SLOTS,
                ecg_beat.KIND: log_format.BEAT_SLOTS,
                ppg_reading.KIND: ppg_reading.SIZE,
                ecg_reading.KIND: ecg_reading.SIZE,
                rhythm.KIND: rhythm.SIZE,
                alert.KIND: alert.SIZE,
            },
        )
        self._gap = words(log_format.GAP_SIZE)  # the one that is going on
        # A host may reset the chain's time, so the log keeps its own. All are in samples.
        self._start = 0  # of the page
        self._now = self._gap_end = 0  # since then
        self._index = 0  # the chain's time at `_now`
        self._measured = False  # a board that only lies about leaves its file empty
        self._ending = log_format.GOES_ON
        self._stage = _CLOSED
        self._file: Any = None
        try:
            self._room = _free_bytes() - _LEFT_FREE
            if self._room >= log_page.SIZE:
                self._file = open(_new_path(), "ab")  # noqa: SIM115
                self._stage = _FILLING
        except OSError:
            pass

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        if frame_type == wire.EVENT and self._page.keeps(tag):
            self._follow(index)
            self._measured = True
            self._add(tag, _ahead(values[0], index), values)
        elif frame_type == wire.GAP:
            self._follow(index)
            self._skip(values[0], tag)
        elif frame_type == wire.STATUS:
            self._follow(index)
            if self._measured and self._now >= _PAGE_SECONDS * self._record[status.RATE]:
                self._stage = self._stage or _OPENING
        elif frame_type == wire.START:
            self._index = index

    def work(self) -> None:
        if self._stage == _CLOSED:
            self._record[status.HINTS] |= status.LOG_STOPPED
        elif self._stage:
            self._store()

    def stop(self) -> None:
        """Write what is still in memory."""
        if self._measured:
            self._ending = self._ending or log_format.STOPPED
            if self._stage == _COMMITTING and self._ending == log_format.STOPPED:
                self._stage = _FILLING  # one commit serves both pages
            self._stage = self._stage or _OPENING
            while self._stage != _CLOSED:
                self._store()
        self._stage = _CLOSED
        try:
            if self._file:
                self._file.close()
        except OSError:
            pass

    def _follow(self, index: int) -> None:
        self._now += _ahead(index, self._index)
        self._index = index

    def _skip(self, count: int, cause: int) -> None:
        """A gap comes in a piece at each step, and is kept as one."""
        gap = self._gap
        if cause != gap[log_format.GAP_CAUSE] or self._now != self._gap_end:
            self._make_room()
            self._end_gap()
        gap[log_format.GAP_CAUSE] = cause
        gap[log_format.GAP_LENGTH] += count
        self._follow(self._index + count)
        self._gap_end = self._now

    def _end_gap(self) -> None:
        length = self._gap[log_format.GAP_LENGTH]
        if length and self._stage != _CLOSED:
            self._page.add(log_format.GAP_KIND, self._gap_end - length, self._gap)
        self._gap[log_format.GAP_LENGTH] = 0

    def _add(self, kind: int, ahead: int, record: "ptr32") -> None:
        self._make_room()
        if self._stage != _CLOSED:
            self._page.add(kind, self._now + ahead, record)

    def _make_room(self) -> None:
        while self._page.room() < _NEARLY_FULL and self._stage != _CLOSED:
            self._stage = self._stage or _OPENING
            if self._page.room() >= 0:
                return
            self._store()  # a burst of events cannot wait for `work`

    def _store(self) -> None:
        """Take the page one stage further."""
        stage = self._stage
        if stage == _WRITING:
            self._end_gap()
        self._stage = _CLOSED  # an error or Ctrl-C in the middle leaves the file as it was
        try:
            if stage == _OPENING:
                _write(self._file, self._page.buffer, 0, 1)
                self._stage = _WRITING
            elif stage == _WRITING:
                self._write_page()
                self._stage = _COMMITTING
            else:
                self._file.flush()
                self._stage = _CLOSED if self._ending else _FILLING
        except OSError:
            pass

    def _write_page(self) -> None:
        if self._room < 2 * log_page.SIZE:
            self._ending = log_format.DISK_FULL
        size = self._page.seal(self._start, self._now, self._ending)
        _write(self._file, self._page.buffer, 1, size - 1)
        self._room -= size
        self._start += self._now
        self._now = 0
        self._page.clear()


def _ahead(time: int, reference: int) -> int:
    """How far a time that wraps is past `reference`; negative if it is before."""
    half = (TIME_MASK + 1) // 2
    return ((time - reference + half) & TIME_MASK) - half


def _write(file: "Any", buffer: bytearray, at: int, count: int) -> None:
    if sys.implementation.name == "micropython":
        file.write(buffer, at, count)  # a slice would allocate
    else:
        file.write(buffer[at : at + count])


def _free_bytes() -> int:
    if not hasattr(os, "statvfs"):  # the simulator, on Windows
        return _LARGEST_FILE
    disk = os.statvfs(os.getcwd())
    return min(disk[1] * disk[4], _LARGEST_FILE)


def _new_path() -> str:
    """The name after the highest number, unless that file is still empty."""
    if log_format.FOLDER not in os.listdir():
        os.mkdir(log_format.FOLDER)
    stems = [name.split(".")[0] for name in os.listdir(log_format.FOLDER)]
    number = max([int(stem) for stem in stems if stem.isdigit()] + [1])
    while True:
        path = "%s/%04d%s" % (log_format.FOLDER, number, log_format.SUFFIX)
        try:
            if not os.stat(path)[6]:
                return path
        except OSError:
            return path
        number += 1
