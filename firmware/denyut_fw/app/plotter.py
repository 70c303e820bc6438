"""Lines such as `ppg:57 bpm:72 spo2:97`, for the plotters of Thonny and the Arduino IDE."""

from denyut_fw.app.readings import Readings
from denyut_fw.app.trace import Trace
from denyut_shared import wire
from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_fw.app.link import Link
    from denyut_shared.viper import ptr32

_TOP = const(100)  # the waveform shares its axis with the readings
_LONGEST_LINE = const(24)
_MOST_LINES_A_SECOND = const(250)  # 115200 baud carries 360 of the longest


class Plotter:
    """Plots until a host asks for frames. A reading that is absent is left out."""

    def __init__(self, link: "Link", signal: str, rate: int) -> None:
        self._link, self._writer = link, link.writer
        self._label = signal.encode() + b":"
        self._trace = Trace(rate, _TOP, signal == "ppg")
        self._readings = Readings()
        self._every = 1 + (rate - 1) // _MOST_LINES_A_SECOND

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        if self._link.framing:
            return
        self._readings.take(frame_type, tag, index, values, count)
        if frame_type == wire.GAP:
            self._trace.restart()
        elif frame_type == wire.SAMPLES:
            for sample in range(count // tag):
                height = self._trace.scale(values[tag * sample + tag - 1])
                if (index + sample) % self._every == 0:
                    self._plot(height)

    def work(self) -> None:
        self._link.work()

    def _plot(self, height: int) -> None:
        if not self._writer.fits(_LONGEST_LINE):
            self.work()
        if self._writer.fits(_LONGEST_LINE):
            at = self._pair(self._writer.used, self._label, height)
            if self._readings.rate:
                at = self._pair(at, b" bpm:", self._readings.rate)
            if self._readings.spo2:
                at = self._pair(at, b" spo2:", self._readings.spo2)
            self._writer.end_line(at)

    def _pair(self, at: int, label: bytes, value: int) -> int:
        for byte in label:
            self._writer.buffer[at] = byte
            at += 1
        power = 100 if value >= 100 else 10 if value >= 10 else 1
        while power:
            self._writer.buffer[at] = ord("0") + value // power % 10
            at += 1
            power //= 10
        return at
