"""Any event of the core as a dictionary in physical units."""

from collections.abc import Callable, Sequence
from typing import Any

from denyut.analysis import alerts, ecg, ppg, pressure, rhythm
from denyut.recordings.stream import Event
from denyut_shared.records import TIME_MASK

_DECODERS: dict[int, Callable[..., dict[str, Any]]] = {
    **ppg.DECODERS,
    **ecg.DECODERS,
    **pressure.DECODERS,
    **rhythm.DECODERS,
    **alerts.DECODERS,
}
_NEW_SLOTS = (0,) * 8


def decode(kind: int, record: Sequence[int], rate: float) -> dict[str, Any] | None:
    """None for a kind with no decoder. Times follow slot 0, so unwrap that first."""
    decoder = _DECODERS.get(kind)
    # An earlier core's record lacks the newest slots, and 0 says that a value is absent.
    return decoder((*record, *_NEW_SLOTS), rate) if decoder else None


def unwrap(events: Sequence[Event]) -> list[Event]:
    """The events with their times counted on past the point where the core's wrap."""
    half = (TIME_MASK + 1) // 2
    unwrapped, now = [], events[0].record[0] if events else 0
    for event in events:
        now += (event.record[0] - now + half) % (2 * half) - half
        same = now == event.record[0]
        unwrapped.append(event if same else Event(event.kind, (now, *event.record[1:])))
    return unwrapped
