"""Readings and a sweeping waveform on a display, drawn a little at each step."""

from framebuf import MONO_VLSB, FrameBuffer

from denyut_fw.app.readings import Readings
from denyut_fw.app.trace import Trace
from denyut_fw.drivers.ssd1306 import STRIP_COLUMNS, WIDTH, pixels
from denyut_shared import wire
from denyut_shared.records import status
from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_fw.drivers.ssd1306 import Ssd1306
    from denyut_shared.viper import ptr32

_TEXT_PAGES = const(2)
_LETTER = const(8)
_COLUMNS_A_SECOND = const(25)
_STEPS_A_RETRY = const(50)
_DIGITS = ("0", "1", "2", "3", "4", "5", "6", "7", "8", "9")
_STATES = ("measuring", "no contact", "settling", "overflow", "no sensor")


class Screen:
    """An output. A missing display costs a try now and then, and never stops the measuring."""

    def __init__(self, display: "Ssd1306", signal: str, record: "ptr32") -> None:
        self._display = display
        rows = display.rows
        self._pages = rows // 8
        self._record = record
        self._readings = Readings()
        height = rows - 8 * _TEXT_PAGES
        self._bottom = height - 1
        self._trace = Trace(record[status.RATE], self._bottom, signal == "ppg")
        self._line = pixels(WIDTH)
        self._text = FrameBuffer(memoryview(self._line)[1:], WIDTH, 8, MONO_VLSB)
        # A stroke, and blank columns ahead of it that show where the sweep is.
        self._strip = pixels(STRIP_COLUMNS * height // 8)
        self._stroke = FrameBuffer(memoryview(self._strip)[1:], 1, height, MONO_VLSB)
        self._column = self._phase = self._low = self._high = 0
        self._retry_in = 1  # steps; 0 while the display answers
        self._dirty = 0  # the first so many pages need drawing

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        self._readings.take(frame_type, tag, index, values, count)
        if frame_type == wire.STATUS:
            self._dirty = max(self._dirty, _TEXT_PAGES)
        elif frame_type == wire.GAP:
            self._trace.restart()
            self._sweep(0, values[0])
        elif frame_type == wire.SAMPLES:
            for sample in range(count // tag):
                self._sweep(self._trace.scale(values[tag * sample + tag - 1]), 1)

    def work(self) -> None:
        try:
            if self._retry_in == 1:
                self._display.start()
                self._retry_in, self._dirty = 0, self._pages  # it powers up full of noise
            elif self._retry_in:
                self._retry_in -= 1
            elif self._dirty:
                self._dirty -= 1
                self._draw(self._dirty)
        except OSError:
            self._retry_in = _STEPS_A_RETRY

    def _sweep(self, height: int, samples: int) -> None:
        """Widen the column's stroke to this height, and send the column when its time is up."""
        self._low, self._high = min(self._low, height), max(self._high, height)
        self._phase += min(samples, WIDTH) * _COLUMNS_A_SECOND
        if self._phase < self._record[status.RATE]:
            return
        self._phase %= self._record[status.RATE]
        self._stroke.fill(0)
        self._stroke.vline(0, self._bottom - self._high, self._high - self._low + 1, 1)
        self._low = self._high = height
        if not self._retry_in:
            try:
                self._display.write(self._column, _TEXT_PAGES, self._pages - 1, self._strip)
            except OSError:
                self._retry_in = _STEPS_A_RETRY
        self._column = (self._column + 1) % (WIDTH - STRIP_COLUMNS + 1)

    def _draw(self, page: int) -> None:
        readings = self._readings
        self._text.fill(0)
        if page == 0 and readings.rate:  # " 72 bpm 14br Q95"
            self._number(readings.rate, 2)
            self._text.text("bpm", 4 * _LETTER, 0)
            if readings.breaths:
                self._number(readings.breaths, 9)
                self._text.text("br", 10 * _LETTER, 0)
            self._text.text("Q", self._number(readings.quality, 15) * _LETTER, 0)
        elif page == 0:
            self._text.text(_STATES[self._record[status.STATE]], 0, 0)
        elif page == 1 and readings.spo2:
            self._number(readings.spo2, 2)
            self._text.text("% SpO2" if readings.calibrated else "% SpO2 uncal.", 3 * _LETTER, 0)
        self._display.write(0, page, page, self._line)

    def _number(self, value: int, place: int) -> int:
        """Digits that end at `place`, without making a string. Returns the place before them."""
        while value:
            self._text.text(_DIGITS[value % 10], place * _LETTER, 0)
            value //= 10
            place -= 1
        return place
