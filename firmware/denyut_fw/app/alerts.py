"""Limits for rate and SpO2, and a lost pulse. They are aids, and no medical alarms."""

from machine import Pin

from denyut_fw.app.readings import Readings
from denyut_shared import wire
from denyut_shared.records import alert, ppg_reading
from denyut_shared.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.records import Emit
    from denyut_shared.settings import Settings
    from denyut_shared.viper import ptr32

_RECOVERY_S = const(3)  # before an alert ends, so that a value at its limit does not flutter
_REPEAT_S = const(5)  # for a host that connects late, or loses a frame
_PATIENCE_S = const(10)  # without a value: as long as a chain may need to find the pulse again


class Alerts:
    """An output that judges once a second, by the whole numbers that a display shows."""

    def __init__(self, settings: "Settings", emit: "Emit") -> None:
        below, above = settings["alert_rate_below"], settings["alert_rate_above"]
        if below and above and below > above:
            raise ValueError("denyut.json: alert_rate_below is over alert_rate_above; swap them")
        rate_delay, spo2 = settings["alert_rate_delay_s"], settings["alert_spo2_below"]
        self._watches = [
            _Watch(cause, limit, delay)
            for cause, limit, delay in (
                (alert.RATE_LOW, below, rate_delay),
                (alert.RATE_HIGH, above, rate_delay),
                (alert.SPO2_LOW, spo2, settings["alert_spo2_delay_s"]),
                (alert.NO_PULSE, 0, settings["alert_no_pulse_s"]),
            )
            if limit is not None and delay is not None
        ]
        number = settings["alert_pin"]
        self._pin = None if number is None else Pin(number, Pin.OUT)
        self._emit = emit
        self._readings = Readings()
        self._record = words(alert.SIZE)
        self._due = self._is_uneven = self._has_pulse = self._had_pulse = False
        self._excused_s = 0
        self.stop()

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        self._readings.take(frame_type, tag, index, values, count)
        if frame_type == wire.GAP or frame_type == wire.START:
            self._is_uneven = False
        elif frame_type == wire.EVENT and tag == ppg_reading.KIND:
            self._is_uneven = values[ppg_reading.UNEVEN] != 0  # it has no rate, but is a pulse
        if frame_type == wire.STATUS:
            self._record[alert.TIME], self._due = index, True
        elif frame_type == wire.START:
            self._record[alert.TIME] = index
            # A host's reset of the chain is no lost pulse, nor does it excuse one.
            self._excused_s = self._excused_s or _PATIENCE_S * self._has_pulse

    def work(self) -> None:
        if self._due:
            self._due = False
            self._judge()

    def stop(self) -> None:
        if self._pin:
            self._pin.value(0)

    def _judge(self) -> None:
        self._has_pulse = self._readings.rate > 0 or self._is_uneven
        self._had_pulse |= self._has_pulse
        self._excused_s = 0 if self._has_pulse else max(self._excused_s - 1, 0)
        any_active = False
        for watch in self._watches:
            was_active = watch.active
            watch.count(self._holds(watch))
            watch.untold_s += watch.active
            if watch.active != was_active:
                self._tell(watch, alert.STARTED if watch.active else alert.ENDED)
            elif watch.untold_s >= _REPEAT_S:
                self._tell(watch, alert.GOES_ON)
            any_active |= watch.active
        if self._pin:
            self._pin.value(any_active)

    def _holds(self, watch: "_Watch") -> "bool | None":
        """Whether the watch's condition holds now; None if that cannot be told."""
        if watch.cause == alert.NO_PULSE:
            return self._had_pulse and not self._has_pulse and not self._excused_s
        value = self._value(watch)
        if not value:
            return None
        return value > watch.limit if watch.cause == alert.RATE_HIGH else value < watch.limit

    def _value(self, watch: "_Watch") -> int:
        return self._readings.spo2 if watch.cause == alert.SPO2_LOW else self._readings.rate

    def _tell(self, watch: "_Watch", phase: int) -> None:
        watch.untold_s = 0
        record = self._record
        record[alert.CAUSE] = watch.cause
        record[alert.PHASE] = phase
        record[alert.VALUE] = self._value(watch)
        record[alert.LIMIT] = watch.limit
        record[alert.SECONDS] = watch.held_s
        record[alert.CALIBRATED] = self._readings.calibrated
        self._emit(alert.KIND, record)


class _Watch:
    """One condition with its delay. Seconds without a value neither count nor start it over."""

    def __init__(self, cause: int, limit: int, delay_s: int) -> None:
        self.cause, self.limit, self._delay_s = cause, limit, delay_s
        self.active = False
        self.held_s = self.untold_s = 0
        self._well_s = self._unsure_s = 0  # since the condition last held
        self._over = True

    def count(self, holds: "bool | None") -> None:
        """Take one more second."""
        if holds:
            self.held_s = 0 if self._over else self.held_s + 1
            self.active = self.held_s >= self._delay_s
            self._well_s = self._unsure_s = 0
            self._over = False
        elif not self._over:
            self._unsure_s += holds is None
            self._well_s += holds is False
            recovered = self._well_s >= (_RECOVERY_S if self.active else 1)
            if recovered or self._unsure_s >= _PATIENCE_S:
                self.active, self._over = False, True
