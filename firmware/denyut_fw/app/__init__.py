"""The application around a chain: from the sensor to the serial port and the display."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from denyut_shared.viper import ptr32

    class Output(Protocol):
        """One that has something to finish or to turn off also has a `stop()`."""

        def take(self, frame_type: int, tag: int, index: int, values: ptr32, count: int) -> None:
            """Hear of one frame of `denyut_shared.wire`. The values are reused."""

        def work(self) -> None:
            """Called once a step, to do a few milliseconds of work at most."""
