"""Denyut as a library, for a `main.py` of your own."""

from denyut_fw.app.application import Application
from denyut_fw.app.readings import Readings
from denyut_shared import settings, wire
from denyut_shared.records import ecg_beat, ppg_beat, status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from denyut_shared.viper import ptr32


class Meter:
    """Measures whenever `poll` is called. Keywords override the settings file.

    `on_event(kind, record)` gets each event of `denyut_shared.records`; the record is reused.
    The serial port is left to the caller unless `output` is among the keywords.
    """

    def __init__(
        self, on_event: "Callable[[int, ptr32], object] | None" = None, **overrides: "Any"
    ) -> None:
        chosen = settings.load()
        chosen.update(overrides)
        self._application = Application(settings.check(chosen), "output" in overrides)
        self._listener = _Listener(on_event)
        self._application.outputs.append(self._listener)

    def poll(self) -> int:
        """Process what the sensor holds, and return how many beats that completed."""
        self._listener.beats = 0
        self._application.step()
        return self._listener.beats

    def stop(self) -> None:
        """Turn the sensor off, and let go of the watchdog."""
        self._application.stop()

    @property
    def period_ms(self) -> int:
        """Poll this often. Four times slower loses samples."""
        return self._application.shortest_period_ms

    @property
    def heart_rate(self) -> "int | None":
        """Beats a minute; None without contact, or while the signal cannot be trusted."""
        return self._listener.rate or None

    @property
    def spo2(self) -> "int | None":
        """Percent. It is uncalibrated until a curve has been fitted for this sensor."""
        return self._listener.spo2 or None

    @property
    def breaths_per_min(self) -> "int | None":
        """None until about a minute of pulse shows breathing clearly, and for an ECG."""
        return self._listener.breaths or None

    @property
    def quality(self) -> int:
        """From 0 to 100."""
        return self._listener.quality

    @property
    def contact(self) -> bool:
        """Whether a finger is on the sensor, or the leads are on."""
        state = self._application.status[status.STATE]
        return state == status.MEASURING or state == status.SETTLING

    @property
    def fault(self) -> "str | None":
        """What to check, while the sensor cannot be used."""
        return self._application.source.fault or None


class _Listener(Readings):
    def __init__(self, on_event: "Callable[[int, ptr32], object] | None") -> None:
        super().__init__()
        self._on_event = on_event
        self.beats = 0

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        Readings.take(self, frame_type, tag, index, values, count)  # super() may allocate
        if frame_type == wire.EVENT:
            self.beats += tag == ppg_beat.KIND or tag == ecg_beat.KIND
            if self._on_event:
                self._on_event(tag, values)
