"""What goes to standard output: JSON lines, the live screen, or a plain line a second."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

from denyut.monitor.events import DRAWN_ONLY, Fields
from denyut.monitor.panel import DISCLAIMER, Panel
from denyut.monitor.terminal import open_screen, plain_line
from denyut.monitor.tiles import HOW_TO_ADAPT, NO_VALUE

View = Callable[[Fields | None], None]  # takes each event, and None whenever there is a pause


def print_json(event: Fields | None) -> None:
    if event and event["event"] not in DRAWN_ONLY:
        print(json.dumps(event), flush=True)


@contextmanager
def readable_view(panel: Panel, footer: str) -> Iterator[View]:
    """The view for a person. `panel` must have been shown each event first."""
    console, closing = Console(), _Closing(panel)
    try:
        if console.is_terminal and not console.is_dumb_terminal:
            with open_screen(console, footer) as screen:

                def draw(event: Fields | None) -> None:
                    closing.take(event)
                    if event is None and screen.is_due():
                        screen.draw(panel.picture())

                yield draw
        else:
            print(DISCLAIMER, flush=True)
            yield _Log(panel, closing).take
    finally:
        closing.print()


class _Closing:
    """A stream often ends as the finger lifts, so the last readings are said once more."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._lines: dict[str, str] = {}

    def take(self, event: Fields | None) -> None:
        if event and event["event"] == "status":
            picture = self._panel.picture()
            if picture.tiles[0].value != NO_VALUE:
                self._lines["reading"] = f"Last reading: {plain_line(picture)}"
        elif event and event["event"] == "end":
            self._lines["end"] = (
                "{beats} beats in {seconds:.0f} s; {lost_frames} frames and {lost_samples} samples "
                "lost on the way".format(**event)
            )

    def print(self) -> None:
        for line in self._lines.values():
            print(line, flush=True)


class _Log:
    def __init__(self, panel: Panel, closing: _Closing) -> None:
        self._panel, self._closing = panel, closing
        self._hints: list[str] = []
        self._alerts: set[str] = set()
        self._advice = [HOW_TO_ADAPT]  # said once

    def take(self, event: Fields | None) -> None:
        self._closing.take(event)
        for line in self._lines(event) if event else ():
            print(line, flush=True)

    def _lines(self, event: Fields) -> Iterator[str]:
        match event["event"]:
            case "connected":
                yield f"connected to {event['port']}"
            case "disconnected" | "silence":
                yield self._panel.picture().state
            case "text":
                yield f"board: {event['line']}"
            case "alert" if not (event.get("repeated") and event["alert"] in self._alerts):
                self._alerts.add(event["alert"])
                yield f"alert: {event['message']}"
            case "take":
                problem = event["problem"]
                yield f"{event['file']} is " + (f"left out: {problem}" if problem else "good")
            case "status":
                picture = self._panel.picture()
                lost = f", {event['lost_frames']} frames lost" * bool(event["lost_frames"])
                beats = picture.counts["beats"]
                yield f"{event['time'] or 0:5.0f} s  {beats} beats{lost}  {plain_line(picture)}"
                yield from (hint for hint in event["hints"] if hint not in self._hints)
                self._hints = event["hints"]
                if any(tile.demonstration and tile.value != NO_VALUE for tile in picture.tiles):
                    yield from self._advice
                    self._advice = []
