"""A board's messages as the dictionaries that `--json` prints and the views draw from."""

from collections.abc import Sequence
from typing import Any

from denyut.analysis.decode import decode
from denyut.monitor.connection import Connection, Loss, Silence
from denyut_shared.wire_reader import Event, Gap, Samples, Start, Status, Text

Fields = dict[str, Any]

DRAWN_ONLY = ("samples", "skip")  # these come many times a second, and are not printed


def decoded(kind: int, record: Sequence[int], rate: int) -> Fields | None:
    try:
        return decode(kind, record, rate)
    except LookupError:  # a record from another release's firmware
        return None


class Translator:
    """Times are in seconds since the board's chain last started."""

    def __init__(self) -> None:
        self.seconds = 0.0  # of signal and gaps, over all starts
        self._rate = 0
        self._gap = (-1, "")  # where the last one ended, and its cause
        self._beats = self._lost_frames = self._lost_samples = 0

    def translate(self, message: Any) -> Fields | None:
        """None for a message that needs the rate before the board has told it."""
        match message:
            case Connection(port, up):
                self._rate = 0
                return {"event": "connected" if up else "disconnected", "port": port}
            case Silence(hint):
                return {"event": "silence", "hint": hint}
            case Text(line):
                return {"event": "text", "line": line}
            case Loss(frames, samples):
                self._lost_frames += frames
                self._lost_samples += samples
                self.seconds += samples / self._rate if self._rate else 0
                return {"event": "loss", "frames": frames, "samples": samples}
            case Start(status, tables):
                sums = tables and {name: f"{crc:08x}" for name, crc in tables.items()}
                return self._status(status) | {"event": "start", "tables": sums}
            case Status():
                return self._status(message)
        return self._timed(message) if self._rate else None

    def end(self) -> Fields:
        return {
            "event": "end",
            "seconds": round(self.seconds, 2),
            "beats": self._beats,
            "lost_frames": self._lost_frames,
            "lost_samples": self._lost_samples,
        }

    def _status(self, status: Status) -> Fields:
        self._rate = status.rate
        return {
            "event": "status",
            "time": self._time(status.index) if status.rate else None,
            "signal": status.signal,
            "sensor": status.sensor,
            "channels": status.channels,
            "fs": status.rate or None,
            "true_fs": status.true_rate,
            "state": status.state,
            "hints": list(status.hints),
            "level": status.level,
            "red_ma": status.red_ma,
            "infrared_ma": status.infrared_ma,
            "overrun_samples": status.overrun,
            "sensor_faults": status.faults,
            "lost_frames": self._lost_frames,
            "lost_samples": self._lost_samples,
        }

    def _timed(self, message: Samples | Gap | Event) -> Fields | None:
        time = self._time(message.index)
        if isinstance(message, Samples):
            last_channel = message.values[message.channels - 1 :: message.channels]
            self.seconds += len(last_channel) / self._rate
            return {"event": "samples", "index": message.index, "values": last_channel}
        if isinstance(message, Gap):
            self.seconds += message.lost / self._rate
            end, cause = message.index + message.lost, message.cause
            goes_on, self._gap = self._gap == (message.index, cause), (end, cause)
            return {"event": "skip" if goes_on else "gap", "time": time, "cause": cause}
        fields = decoded(message.kind, (message.index, *message.record[1:]), self._rate)
        if fields is None:
            return {"event": "unknown", "time": time, "kind": message.kind}
        self._beats += fields.get("event") == "beat"
        return {"event": "estimate", "time": time} | fields

    def _time(self, index: int) -> float:
        return round(index / self._rate, 3)
