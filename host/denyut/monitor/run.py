"""Runs the monitor: one feed from a board, for the chosen views and a recording."""

import math
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from denyut.errors import DenyutError
from denyut.monitor.connection import Feed
from denyut.monitor.events import Fields, Translator
from denyut.monitor.panel import Panel
from denyut.monitor.recorder import Recorder
from denyut.monitor.study import Study
from denyut.monitor.views import View, print_json, readable_view
from denyut.recordings.label_values import checked_labels


def monitor(
    port: str | None = None,
    *,
    as_json: bool = False,
    web_port: int | None = None,
    record: Path | None = None,
    labels: Mapping[str, float | str] | None = None,
    seconds: float | None = None,
    until: Callable[[], bool] | None = None,
    source: str | None = None,
    study: Path | None = None,
) -> None:
    """Watch a board until Ctrl-C, `seconds` of its signal, or `until()` and a quiet port.

    `port` is a device or any pyserial URL; by default the one board that is plugged in. With a
    `web_port` (0 for any) the page is served too. `labels` go into the `record` file. `source` is
    what the views call the board. With a `study` folder, the page records takes of `seconds` each.
    """
    if study and (record or labels):
        raise DenyutError("a study takes its labels from the page; leave out --record and labels")
    _check_labels(labels, record)
    takes = Study(Path(study), seconds) if study else None
    if takes:
        web_port, seconds = web_port or 0, None
    panel, translator = Panel(source), Translator()
    with ExitStack() as stack:
        recorder = Recorder(Path(record), labels) if record else None
        if recorder:
            stack.callback(_close, recorder)
        if takes:
            stack.callback(lambda: print(takes.close(), file=sys.stderr))
        address = None if web_port is None else _serve(stack, panel, web_port, takes)
        feed = stack.enter_context(closing(Feed(port, restart=bool(recorder))))
        if address:
            print(f"The monitor is at {address}", file=sys.stderr, flush=True)
        target = f"Recording to {record or study}" if record or study else ""
        footer = "  ".join(filter(None, ["Ctrl-C stops.", address, target]))
        view: View = print_json if as_json else stack.enter_context(readable_view(panel, footer))

        def show(event: Fields) -> None:
            if address or not as_json:
                panel.show(event)
            view(event)

        with suppress(KeyboardInterrupt):
            for messages in feed.batches(until):
                if recorder:
                    recorder.add(messages)
                for event in filter(None, map(translator.translate, messages)):
                    show(event)
                for event in takes.add(messages, feed.restart) if takes else ():
                    view(event)
                view(None)
                if (recorder or translator).seconds >= (seconds or math.inf):
                    break
        view(translator.end())


def _check_labels(labels: Mapping[str, float | str] | None, record: Path | None) -> None:
    """Refuse now what `train` would refuse after the recording had been made."""
    if not labels:
        return
    if not record:
        raise DenyutError("labels are only stored in a recording; add --record FILE")
    if ("sbp" in labels) != ("dbp" in labels):
        raise DenyutError("a cuff reading has two numbers; give both --sbp and --dbp")
    if "sbp" in labels and not str(labels.get("person", "")).strip():
        raise DenyutError("training keeps people apart, so a cuff reading needs --person too")
    checked_labels(labels, "the labels")


def _serve(stack: ExitStack, panel: Panel, port: int, study: Study | None) -> str:
    from denyut.monitor.web import serving

    return stack.enter_context(serving(panel, port, study))


def _close(recorder: Recorder) -> None:
    recorder.close()
    kept = f"{recorder.seconds:.1f} s of signal to {recorder.path}"
    print(f"Recorded {kept if recorder.seconds else 'no signal'}", file=sys.stderr)
