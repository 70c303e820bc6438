"""Standard output for the ESP32, whose poll always says that there is room.

Its UART never waits for the host. Its own USB port does, once the host stops reading: an S2 or
S3 for half a second at every write, a C3 or C6 for 200 ms at the first write alone.
"""

from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PATIENCE_MS = const(100)
_STALLS_TO_REST = const(2)
_REST_MS = const(15000)


class Impatient:
    """After two writes in a row that had to wait, it discards everything for a while."""

    def __init__(self, stream: "Any") -> None:
        self._stream = stream
        self._stalls = self._stalled_at = 0

    def resume(self) -> None:
        """A host has spoken, so it is reading again."""
        self._stalls = 0

    def write(self, buffer: bytearray, at: int, count: int) -> None:
        start = ticks_ms()
        is_rested = not 0 <= ticks_diff(start, self._stalled_at) < _REST_MS
        if self._stalls < _STALLS_TO_REST or is_rested:
            self._stream.write(buffer, at, count)
            waited = ticks_diff(ticks_ms(), start) > _PATIENCE_MS
            self._stalls, self._stalled_at = self._stalls + 1 if waited else 0, start
