"""What the board does when it cannot start."""

from time import sleep_ms  # type: ignore[attr-defined]

from denyut_fw.app.link import Link
from denyut_shared import wire
from denyut_shared.records import status
from denyut_shared.viper import words


def halt(error: Exception) -> None:
    """Repeat the cause until Ctrl-C, because a host that connects later has missed a traceback."""
    link = Link(True)
    record = words(status.SIZE)
    record[status.STATE] = status.HALTED
    while True:
        link.say(str(error))
        link.take(wire.STATUS, 0, 0, record, status.SIZE)
        link.work()
        link.restart_asked()
        sleep_ms(1000)
