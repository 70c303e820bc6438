"""The newest readings, for the outputs that show numbers."""

from denyut_shared import wire
from denyut_shared.records import ecg_reading, ppg_reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.viper import ptr32


class Readings:
    """An output that holds whole numbers, 0 where there is none. A gap clears them."""

    def __init__(self) -> None:
        self.rate = self.spo2 = self.breaths = self.quality = self.calibrated = 0
        self._stale = False

    def take(self, frame_type: int, tag: int, index: int, values: "ptr32", count: int) -> None:
        if frame_type == wire.SAMPLES:
            self._stale = False
        elif frame_type == wire.GAP or frame_type == wire.START:
            self.rate = self.spo2 = self.breaths = self.quality = 0
            self._stale = True  # the gap makes the chain report once more on what came before
        elif frame_type == wire.EVENT and not self._stale:
            if tag == ppg_reading.KIND or tag == ecg_reading.KIND:
                self.rate = (values[ppg_reading.RATE] + 5) // 10
                self.quality = values[ppg_reading.QUALITY]
            if tag == ppg_reading.KIND:
                self.spo2 = (values[ppg_reading.SPO2] + 5) // 10
                self.breaths = (values[ppg_reading.BREATHS] + 5) // 10
                self.calibrated = values[ppg_reading.CALIBRATED]

    def work(self) -> None:
        pass
