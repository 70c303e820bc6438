"""Runs the firmware's log on real MicroPython and littlefs, over flash of a Pico's shape."""

import json
import struct
from array import array
from dataclasses import dataclass
from typing import NamedTuple

import pytest

from denyut_shared import log_format, wire
from denyut_shared.records import TIME_MASK, ecg_beat, ppg_beat, status

BLOCK = 4096
PICO_BLOCKS = 352
STEP, STOP = 0, 63  # in place of a frame's type

_BOARD = """
import array, json, micropython, os, struct, vfs
from denyut_fw.app.log import Log

@micropython.viper
def copy(target: ptr8, to: int, source: ptr8, start: int, count: int):
    for i in range(count):
        target[to + i] = source[start + i]

class Flash:
    def __init__(self, content):
        self.content, self.journal = content, None
    def readblocks(self, block, buffer, offset):
        copy(buffer, 0, self.content, block * 4096 + offset, len(buffer))
    def writeblocks(self, block, buffer, offset):
        return self.change(block * 4096 + offset, buffer)
    def ioctl(self, request, block):
        if request == 6:
            return self.change(block * 4096, BLANK)
        return len(self.content) // 4096 if request == 4 else 4096 if request == 5 else 0
    def change(self, at, content):
        if self.journal and now >= {fails_at}:
            return -5
        copy(self.content, at, content, 0, len(content))
        if self.journal:
            struct.pack_into("<5I", NOTE, 0, now, step, at, len(content), content is BLANK)
            self.journal.write(NOTE)
            self.journal.write(content)
        return 0

BLANK, NOTE = b"\\xff" * 4096, bytearray(20)
frames, image = open("{folder}/frames", "rb"), open("{folder}/image", "r+b")
flash = Flash(bytearray(image.read()))
journal = open("{folder}/journal", "wb")
vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/disk")  # as the Pico's _boot.py does
os.chdir("/disk")
flash.journal = journal if {journal} else None
now = step = 0
record = array.array("I", {record})
head, values = array.array("I", [0] * 4), array.array("I", [0] * 32)
log = Log(record)
micropython.heap_lock()
while frames.readinto(head):
    frames.readinto(values, 4 * head[3])
    if head[0] == 0:
        now, step = head[2], step + 1
        log.work()
    elif head[0] == 63:
        log.stop()
    else:
        log.take(head[0], head[1], head[2], values, head[3])
micropython.heap_unlock()
image.seek(0)
image.write(flash.content)
image.close()
journal.close()
print(json.dumps(list(record)))
"""


class Change(NamedTuple):
    """One erase, or one write."""

    index: int  # the sample count at the time
    step: int
    at: int
    content: bytes
    is_erase: bool


@dataclass
class Outcome:
    image: bytes
    changes: list[Change]
    stopped: bool

    @property
    def logs(self):
        return logs_in(self.image)


def mounted(image=None, blocks=PICO_BLOCKS):
    littlefs = pytest.importorskip("littlefs")
    blocks = len(image) // BLOCK if image else blocks
    context = littlefs.UserContext(blocks * BLOCK)
    context.buffer[:] = image or b"\xff" * (blocks * BLOCK)
    shape = {"block_size": BLOCK, "read_size": 32, "prog_size": 256, "cache_size": 1024}
    disk = littlefs.LittleFS(context, False, block_count=blocks, **shape)
    if not image:
        disk.format()
    disk.mount()
    return disk


def image_of(files, blocks=PICO_BLOCKS):
    disk = mounted(blocks=blocks)
    for path, content in files.items():
        if folder := path.rpartition("/")[0]:
            disk.makedirs(folder, exist_ok=True)
        with disk.open(path, "wb") as file:
            file.write(content)
    return bytes(disk.context.buffer)


def logs_in(image):
    disk, found = mounted(image), {}
    for name in disk.listdir(log_format.FOLDER) if log_format.FOLDER in disk.listdir() else ():
        with disk.open(f"{log_format.FOLDER}/{name}", "rb") as file:
            found[name] = file.read()
    return found


def frames_of(events, seconds, rate=100):
    """What the outputs hear of `events`, each of which is told within the next second."""
    events, at = list(events), 0
    for index in range(rate, (seconds + 1) * rate, rate):
        stamp = index & TIME_MASK
        while at < len(events) and events[at][1][0] <= index:
            kind, (time, *rest) = events[at]
            yield wire.EVENT, kind, stamp, (time & TIME_MASK, *rest)
            at += 1
        yield wire.STATUS, 0, stamp, ()
        yield from [(STEP, 0, index, ())] * 4


def kept(events):
    """`events` as a log gives them back."""
    slots, beats = log_format.BEAT_SLOTS, (ppg_beat.KIND, ecg_beat.KIND)
    return [
        (kind, (*record[:slots], *[0] * (len(record) - slots)) if kind in beats else tuple(record))
        for kind, record in events
    ]


def run_log(micropython, folder, frames, image=None, *, journal=False, fails_at=1 << 29, ecg=False):
    """With the heap locked. From the sample count `fails_at` on, the flash refuses all changes."""
    words = array("I")
    for frame_type, tag, index, values in frames:
        words.extend((frame_type, tag, index, len(values), *values))
    (folder / "frames").write_bytes(words.tobytes())
    (folder / "image").write_bytes(image or image_of({}))
    record = [0] * status.SIZE
    record[status.SENSOR], record[status.RATE], record[status.CHANNELS] = (
        (2, 250, 1) if ecg else (0, 100, 2)
    )
    script = _BOARD.format(folder=folder, journal=journal, record=record, fails_at=fails_at)
    hints = json.loads(micropython(script, "-X", "heapsize=8M"))[status.HINTS]
    changes = list(_changes((folder / "journal").read_bytes()))
    return Outcome((folder / "image").read_bytes(), changes, bool(hints & status.LOG_STOPPED))


def _changes(journal):
    at = 0
    while at < len(journal):
        index, step, place, size, is_erase = struct.unpack_from("<5I", journal, at)
        at += 20 + size
        yield Change(index, step, place, journal[at - size : at], bool(is_erase))
