"""Checks a board from its firmware to its sensor, and says what to fix."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from denyut.board import contents
from denyut.board.identity import Identity, identify
from denyut.board.repl import Board, ScriptError
from denyut.board.storage import Storage
from denyut.device.failures import Failures
from denyut.device.selftest import CrashError, find_fault, known_answer
from denyut.errors import DenyutError
from denyut_shared import settings, wire_reader

_SENSOR_ADDRESS = 0x57
_DISPLAY_ADDRESS = 0x3C
_LISTEN_MS = 6500  # the application tells its true rate after about five seconds
_RATE_TOLERANCE = 0.02
_RATE_LIMIT = 0.1  # the board corrects its readings, but past this something is broken
_BRIGHT = 60  # 12 mA
_CHIPS = {"max30102": "a MAX30102 or its kin", "max30100": "a MAX30100"}

_SCAN = """
from denyut_shared.settings import load
from denyut_fw.drivers.wiring import open_i2c
i2c = open_i2c(load())
"""
_OPEN_CHIP = """
from denyut_fw.drivers.max30102_start import open_chip
chip = open_chip(i2c, {rate}, {swap}, 0)
"""
_LISTEN = f"""
import time
from denyut_fw.app.application import Application
from denyut_shared.settings import load
given = load()
given.update(output="frames", watchdog=False)
application = Application(given)
start = time.ticks_ms()
try:
    while time.ticks_diff(time.ticks_ms(), start) < {_LISTEN_MS}:
        application.step()
        time.sleep_ms(application.period_ms)
finally:
    application.stop()
"""


class Finding(NamedTuple):
    topic: str
    good: bool | None  # None: worth knowing, but no fault
    text: str


def examine(board: Board, ask: Callable[[str], bool] | None = None) -> Iterator[Finding]:
    """Findings in order. They end at a fault that hides all behind it.

    `ask` puts a yes-or-no question to someone who can see the sensor.
    """
    identity = identify(board)
    yield Finding(identity.interpreter, True, f"{identity.version} on {identity.machine}")
    storage = Storage(board, contents.ROOTS)
    topic = "firmware"
    try:
        failures = Failures(storage, identity)
        for target in failures.paths:
            if reason := failures.reason(target):
                yield Finding(topic, None, f"{target} failed its self-test: {reason}")
        yield Finding(topic, True, _check_code(identity, storage))
        yield _check_main(storage)
        topic = "settings"
        content = contents.changed_settings(storage.read(settings.PATH), {})
        chosen = settings.parse(content or b"{}")
        yield Finding(topic, True, _describe_settings(chosen))
        topic = "self-test"
        rate = _check_core(board, storage, settings.signal_of(chosen["sensor"]))
        yield Finding(topic, True, "the board's integers equal this computer's")
        if settings.is_optical(chosen["sensor"]):
            topic = "I2C"
            yield Finding(topic, True, _check_bus(board, chosen))
            topic = "chip"
            board.run(_OPEN_CHIP.format(rate=rate, swap=chosen["swap_leds"]))
            chip = _CHIPS[settings.SENSORS[board.evaluate("chip.sensor")]]
            yield Finding(topic, True, f"{chip}, and its settings read back")
            yield _check_leds(board, chosen["swap_leds"], ask)
        topic = "sampling"
        board.soft_reset()
        yield from _check_sampling(board)
    except ScriptError as error:
        yield Finding(topic, False, error.exception.partition(": ")[2] or error.exception)
    except DenyutError as error:
        yield Finding(topic, False, str(error))


def _check_code(identity: Identity, storage: Storage) -> str:
    if identity.frozen:
        return "frozen into the image"
    if storage.holds(contents.GUARD_PATH, contents.GUARD):
        raise DenyutError("flashing did not finish; run `denyut flash` again")
    if not any(path.startswith(contents.PACKAGES) for path in storage.digests):
        raise DenyutError("Denyut is not installed; run `denyut flash`")
    for target in identity.target.fallbacks:
        if all(storage.holds(*file) for file in contents.code_files(target).items()):
            return f"this release, as {target}"
    if contents.installed_as_source(storage):
        return "this release, as `mip` installs it"
    raise DenyutError("the code is damaged or from another release; run `denyut flash`")


def _check_main(storage: Storage) -> Finding:
    if storage.holds(contents.MAIN, contents.main_script()):
        return Finding("main.py", True, "starts Denyut at boot")
    if contents.MAIN in storage.digests:
        return Finding("main.py", None, "your own; `denyut flash --replace-main` puts Denyut's in")
    return Finding("main.py", False, "missing, so nothing starts at boot; run `denyut flash`")


def _describe_settings(chosen: dict[str, Any]) -> str:
    defaults = settings.check({})
    changed = [f"{key}={value}" for key, value in chosen.items() if value != defaults[key]]
    return ", ".join(changed) or "the defaults"


def _check_core(board: Board, storage: Storage, signal: str) -> int:
    """The profile's rate, once the core has passed on the board's own tables."""
    answer = known_answer(signal, contents.tables_on(storage, signal))
    try:
        fault = find_fault(board, settings.TABLES, answer)
    except CrashError as error:
        raise DenyutError(f"{error}; reset it and run `denyut flash`") from error
    if fault:
        raise DenyutError(f"{fault}; run `denyut flash`")
    return answer.rate


def _check_bus(board: Board, chosen: dict[str, Any]) -> str:
    board.run(_SCAN)
    found = board.evaluate("i2c.scan()")
    answers = ", ".join(f"0x{address:02x}" for address in found) or "nothing"
    if _SENSOR_ADDRESS not in found:
        raise DenyutError(
            f"no sensor at 0x{_SENSOR_ADDRESS:02x} (the scan finds {answers}); check 3V3, ground "
            "and the pull-ups, and that SDA and SCL are on the pins of the settings sda and scl"
        )
    if chosen["display_rows"] and _DISPLAY_ADDRESS not in found:
        raise DenyutError(
            f"no display at 0x{_DISPLAY_ADDRESS:02x} (the scan finds {answers}); check its wires, "
            "or run `denyut flash --set display_rows=null`"
        )
    return f"the scan finds {answers}"


def _check_leds(board: Board, swapped: bool, ask: Callable[[str], bool] | None) -> Finding:
    """The counts cannot tell which LED is lit, but an eye can: infrared stays dark."""
    if ask is None:
        board.run("chip.stop()")
        return Finding("LED order", None, "not checked: run this in a terminal, beside the sensor")
    glows = []
    for turn, currents in (("One", (_BRIGHT, 0)), ("The other", (0, _BRIGHT))):
        board.run(f"chip.set_currents{currents}")
        glows.append(ask(f"{turn} LED is on now. With no finger on it, does the sensor glow red?"))
    board.run("chip.stop()")
    if glows == [True, False]:
        return Finding("LED order", True, "red and infrared are the right way round")
    if glows == [False, True]:
        remedy = f"run `denyut flash --set swap_leds={str(not swapped).lower()}`"
        return Finding("LED order", False, f"red and infrared are swapped; {remedy}")
    return Finding("LED order", False, "exactly one LED should glow; check the sensor's supply")


def _check_sampling(board: Board) -> Iterator[Finding]:
    messages = wire_reader.Reader().feed(board.run(_LISTEN).encode())
    reports = [message for message in messages if isinstance(message, wire_reader.Status)]
    if not reports or reports[-1].true_rate is None:
        said = [message.line for message in messages if isinstance(message, wire_reader.Text)]
        raise DenyutError(said[-1] if said else "no samples arrive; check the sensor's wires")
    status = reports[-1]
    measured = f"{status.true_rate:.1f} Hz for {status.rate} Hz asked"
    error = abs(status.true_rate / status.rate - 1)
    if error <= _RATE_TOLERANCE:
        yield Finding("true rate", True, measured)
    elif error <= _RATE_LIMIT:
        yield Finding("true rate", None, f"{measured}; the board corrects its readings for that")
    else:
        remedy = "too far off for a sound chip; check the supply, or try another sensor"
        yield Finding("true rate", False, f"{measured}: {remedy}")
    if status.faults or status.overrun:
        counts = f"{status.faults} sensor faults and {status.overrun} lost samples"
        yield Finding("losses", False, f"{counts}; shorten the wires and check the supply")
    for hint in status.hints:
        yield Finding("signal", False, hint)
    if status.state == "measuring":
        yield Finding("contact", True, "the sensor has a signal")
    else:
        yield Finding("contact", None, f"{status.state}: put on the finger or the electrodes")
