"""Sums up the last few beats as a rate, or as the reason why there is none."""

from denyut_fw.dsp.fixed import divide, fill
from denyut_fw.dsp.recent import COUNT, recent_values, remember
from denyut_fw.ecg import tuning
from denyut_shared.formats import POINT_ONE
from denyut_shared.records import TIME_MASK, ecg_beat, ecg_reading, reasons
from denyut_shared.viper import const, ptr16, ptr32, words

_MEMORY = const(8)  # beats
_EXPIRY = const(5)  # seconds without a good beat; it covers the detector's wait


class Readings:
    def __init__(self, tune: ptr16) -> None:
        self.record = words(ecg_reading.SIZE)
        self._tune = tune
        self._minute = 600 * POINT_ONE * tune[tuning.RATE]  # over an interval: 0.1 a minute
        self._intervals = recent_values()
        self.restart()

    def restart(self) -> None:
        fill(self._intervals, len(self._intervals), 0)
        self._interval = self._beats = self._trust = self._quality = 0
        self._since_good = self._since_stirred = 0

    def add(self, beat: ptr32) -> bool:
        """Count a beat in. Returns whether it is believed: noise makes lone good ones."""
        good = (beat[ecg_beat.FLAGS] & ecg_beat.GOOD) != 0
        interval = beat[ecg_beat.INTERVAL] if beat[ecg_beat.FLAGS] & ecg_beat.TIMED else 0
        self._interval = remember(self._intervals, interval)
        self._beats = min(self._beats + 1, _MEMORY)
        self._trust += ((100 if good else 0) - self._trust) // self._beats
        self._quality += (beat[ecg_beat.QUALITY] - self._quality) // self._beats
        if good:
            self._since_good = 0
        clear = good and beat[ecg_beat.QUALITY] >= self._tune[tuning.CLEAR_QUALITY]
        return clear or self._trust + self._quality >= self._tune[tuning.BELIEF]

    def take(self, time: int, polarity: int, stirred: int, saturated: int) -> ptr32:
        """The reading for one more second. `stirred` says that it was not flat."""
        self._since_stirred = 0 if stirred else min(self._since_stirred + 1, _EXPIRY)
        self._since_good = min(self._since_good + 1, _EXPIRY)
        expired = self._since_good == _EXPIRY
        if expired:
            fill(self._intervals, len(self._intervals), 0)
        reason = reasons.SATURATED if saturated else self._reason()
        record = self.record
        record[ecg_reading.TIME] = time & TIME_MASK
        record[ecg_reading.RATE] = 0 if reason else divide(self._minute, self._interval, 0)
        record[ecg_reading.QUALITY] = 0 if expired else self._quality * self._trust // 100
        record[ecg_reading.REASON] = reason
        record[ecg_reading.POLARITY] = polarity
        return record

    def _reason(self) -> int:
        if self._since_stirred == _EXPIRY:
            return reasons.NO_SIGNAL
        if self._beats > 2 and self._trust < self._tune[tuning.LEAST_TRUST]:
            return reasons.NOISE
        return reasons.NONE if self._intervals[COUNT] >= 2 else reasons.TOO_FEW_BEATS
