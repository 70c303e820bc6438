"""What the terminal and the page show. A reading stays only as long as it holds."""

import threading
import time
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from denyut.analysis.ecg import DURATIONS
from denyut.analysis.reasons import UNEVEN
from denyut.monitor.events import Fields
from denyut.monitor.tiles import Tile, tiles
from denyut.monitor.trace import Trace

DISCLAIMER = "For research and teaching. Not a medical device."
NO_ALARM = "not a medical alarm"
POINTS = {
    "ppg": {
        "onset": "onset",
        "peak": "systolic peak",
        "notch": "notch",
        "diastolic": "diastolic peak",
    },
    "ecg": {
        "p_on": "P onset",
        "qrs_on": "QRS onset",
        "peak": "R peak",
        "qrs_off": "QRS end",
        "t_off": "T end",
    },
}
TREND_SECONDS = 300

_STALE_S = 3.0
_TRENDS = ("heart_rate_bpm", "spo2_percent", "breaths_per_min", "quality")
# How many seconds of signal each kind of event lasts. A board repeats an alert while it holds.
_LIFETIMES = {"reading": 4, "beat": 8, "pressure": 15, "rhythm": 60, "alert": 15}
_STATES = {
    "no contact": {"ppg": "no finger on the sensor", "ecg": "a lead is off"},
    "no sensor": {"ppg": "the sensor does not answer", "ecg": "the sensor does not answer"},
}


@dataclass(frozen=True)
class Picture:
    """One moment. Times are in seconds on the board's clock."""

    source: str
    state: str
    is_live: bool
    signal: str
    now: float
    window: float
    fs: int
    heights: NDArray[np.float64]  # up to `now`
    beats: list[Fields]
    tiles: list[Tile]
    trends: dict[str, list[float | None]]  # one value a second
    counts: dict[str, int]
    notices: list[str]
    alerts: list[str]


class Panel:
    """One thread shows it events while others take pictures."""

    def __init__(self, source: str | None = None) -> None:
        """`source` is shown in place of the port's name."""
        self._source = source
        self._lock = threading.Lock()
        self._port = ""
        self._trouble = "waiting for the board"  # with the connection; "" when there is none
        self._status: Fields = {"signal": "ppg", "state": "", "hints": []}
        self._trace = Trace("ppg", 100)
        self._heard = time.monotonic()
        self._beats: deque[Fields] = deque(maxlen=64)
        self._latest: dict[str, Fields] = {}
        self._is_validated = False
        self._alerts: dict[str, Fields] = {}
        self._trend: deque[Fields] = deque(maxlen=TREND_SECONDS)
        self._texts: deque[str] = deque(maxlen=3)
        self._counts = dict.fromkeys(("beats", "premature", "lost frames", "lost samples"), 0)

    def show(self, event: Fields) -> None:
        with self._lock:
            kind = event["event"]
            if kind in ("connected", "disconnected", "silence", "text", "loss"):
                self._take_connection(kind, event)
            else:
                self._heard = time.monotonic()
                self._take_board(kind, event)

    def picture(self) -> Picture:
        with self._lock:
            status, trace, state = self._status, self._trace, self._state()
            values = self._values()
            rate = f"{status['true_fs']:.1f}" if status.get("true_fs") else status.get("fs")
            source = [self._source or self._port, status.get("sensor"), rate and f"{rate} Hz"]
            shown = tiles(status, values, state == "measuring", self._is_validated)
            trended = [tile.key for tile in shown if tile.key in _TRENDS]
            board = {"sensor overruns": "overrun_samples", "sensor faults": "sensor_faults"}
            return Picture(
                source=", ".join(filter(None, source)),
                state=state,
                is_live=state == "measuring",
                signal=trace.signal,
                now=trace.end / trace.rate,
                window=trace.window_s,
                fs=trace.rate,
                heights=trace.heights(),
                beats=list(self._beats),
                tiles=shown,
                trends={key: [row.get(key) for row in self._trend] for key in trended},
                counts=self._counts | {name: status.get(key, 0) for name, key in board.items()},
                notices=[*self._texts, *status["hints"]],
                alerts=[e["message"] for e in self._alerts.values() if self._is_fresh(e)],
            )

    def _take_connection(self, kind: str, event: Fields) -> None:
        if kind == "loss":
            self._counts["lost frames"] += event["frames"]
            self._counts["lost samples"] += event["samples"]
        elif kind == "text":
            if event["line"] not in self._texts:
                self._texts.append(event["line"])
        else:
            self._latest.clear()
            self._alerts.clear()
            self._port = event.get("port", self._port)
            unplugged = "unplugged; waiting for it to come back"
            self._trouble = event.get("hint") or (
                "waiting for the board" if kind == "connected" else unplugged
            )

    def _take_board(self, kind: str, event: Fields) -> None:
        if kind in ("start", "status"):
            self._take_status(event)
        elif kind == "samples":
            self._trace.add(event["index"], event["values"])
            self._status = self._status | {"state": "measuring"}
        elif kind in ("gap", "skip"):
            self._trace.skip_to(round(event["time"] * self._trace.rate))
            self._status = self._status | {"state": event["cause"]}
            if event["cause"] in _STATES:  # the next pulse may be another person's
                self._latest.clear()
        elif kind == "beat":
            self._counts["beats"] += 1
            self._counts["premature"] += bool(event.get("premature"))
            self._beats.append(event)
            if event.get("good") and "qrs_on" in event:
                self._hold(kind, {"event": kind, "time": event["time"]} | _durations(event))
        elif kind == "reading":
            if event["reason"] or not event["heart_rate_bpm"]:
                event = {key: event[key] for key in ("event", "time", "quality", "reason")}
            held = {name: e for name, e in self._latest.items() if _supports(event, name)}
            self._latest = held | {kind: event}
        elif kind == "pressure":
            self._is_validated = bool(event.get("validated"))
            self._hold(kind, event)
        elif kind == "rhythm":
            self._hold(kind, event)
        elif kind == "alert" and event["active"]:
            self._alerts[event["alert"]] = event
        elif kind == "alert":
            self._alerts.pop(event["alert"], None)

    def _hold(self, kind: str, estimate: Fields) -> None:
        """Only what was estimated on a trusted pulse is kept. An older board sends the rest too."""
        if _supports(self._latest.get("reading", {}), kind):
            self._latest[kind] = estimate

    def _take_status(self, status: Fields) -> None:
        trace = self._trace
        form = status["signal"], status["fs"] or trace.rate
        is_earlier = (status["time"] or 0) < trace.end / trace.rate - 1
        if status["event"] == "start" or is_earlier or form != (trace.signal, trace.rate):
            self._trace = Trace(*form)
            self._beats.clear()
            self._alerts.clear()
            self._latest.clear()
        if status["state"] == "measuring" and self._status["state"] in ("no sensor", "halted"):
            self._texts.clear()
        self._status, self._trouble = status, ""
        if status["event"] == "status":
            self._trend.append(self._values())

    def _state(self) -> str:
        if self._trouble:
            return self._trouble
        if time.monotonic() - self._heard > _STALE_S:
            return "the board has gone quiet"
        state = self._status["state"]
        return _STATES[state][self._status["signal"]] if state in _STATES else state

    def _is_fresh(self, event: Fields) -> bool:
        return self._trace.end / self._trace.rate - event["time"] <= _LIFETIMES[event["event"]]

    def _values(self) -> Fields:
        """With no heart rate, nothing that rests on beats is shown either."""
        fresh = {
            kind: event
            for kind, event in self._latest.items()
            if self._is_fresh(event) and self._state() == "measuring"
        }
        reading = fresh.get("reading", {})
        if not reading:
            return {}
        values = {key: value for event in fresh.values() for key, value in event.items()}
        if any("swapped" in hint for hint in self._status["hints"]):  # an old board sends SpO2
            reading = reading | {"spo2_percent": None, "leds_swapped": True}
        return values | reading | {"af_reason": fresh.get("rhythm", {}).get("reason")}


def _supports(reading: Fields, kind: str) -> bool:
    """A pulse that is too uneven for a rate still supports a verdict on its rhythm."""
    is_uneven = reading.get("reason") == UNEVEN
    return bool(reading.get("heart_rate_bpm")) or (is_uneven and kind == "rhythm")


def _durations(beat: Fields) -> Fields:
    return {
        key: 1000 * (beat[last] - beat[first])
        for key, (first, last, _) in DURATIONS.items()
        if None not in (beat[first], beat[last])
    }
