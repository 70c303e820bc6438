"""Makes the application's parts from its settings. It is in memory only while it does so."""

import os
import sys

from denyut_fw.chain import open_chain
from denyut_fw.drivers import unload
from denyut_fw.drivers.wiring import open_source
from denyut_fw.infer.model import ARCHITECTURE
from denyut_shared.records import status
from denyut_shared.settings import SENSORS, TABLES, is_optical, load, signal_of
from denyut_shared.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_fw.app import Output
    from denyut_fw.app.link import Link
    from denyut_fw.chain import Chain
    from denyut_fw.drivers.watchdog import Watchdog
    from denyut_fw.drivers.wiring import Source
    from denyut_shared.records import Emit
    from denyut_shared.settings import Settings
    from denyut_shared.viper import ptr32

    Parts = tuple[
        Chain, Source, ptr32, list[bytes], list[Output], Link | None, Watchdog | None, bool
    ]


_LONGEST_NAME = const(62)  # of a table; with its CRC, it fills the words of a block
# The settings that turn on an output of `options`
_OPTIONS = (
    "display_rows",
    "log",
    "bluetooth",
    "alert_rate_below",
    "alert_rate_above",
    "alert_spo2_below",
    "alert_no_pulse_s",
)


def assemble(settings: "Settings | None", serial: bool, emit: "Emit") -> "Parts":
    """The chain, the source, the status record, the table list, the outputs, link and watchdog.

    Last comes whether an output draws the waveform, which would move in jerks at long steps.
    """
    is_only_one = settings is None  # as `main.py` makes it; a program may make many meters
    loaded_before = list(sys.modules)
    settings = settings or load()
    for name in ("denyut_fw.app.assembly", "denyut_fw.chain", "denyut_shared.settings"):
        unload(name)
    if settings["backend"] != "auto" or not ARCHITECTURE:
        from denyut_fw.infer.backend import use_backend

        use_backend(settings["backend"])
    signal = signal_of(settings["sensor"])
    record = words(status.SIZE)
    record[status.SENSOR] = SENSORS.index(settings["sensor"])
    record[status.CHANNELS] = 2 if is_optical(settings["sensor"]) else 1
    record[status.CORE] = status.THIS_CORE
    omitted = () if settings["breathing"] else ("ppg_breathing.dnt",)
    chain = open_chain(signal, TABLES, emit, record[status.CHANNELS], omitted)
    unload("denyut_shared.table")
    unload("denyut_fw.infer.model")
    record[status.RATE] = chain.rate
    link = _open_link(settings["output"]) if serial else None
    outputs: list[Output] = [link] if link else []
    is_plotting = settings["output"] == "plotter"
    if is_plotting or any(settings[key] for key in _OPTIONS):
        from denyut_fw.app.options import open_options

        outputs += open_options(settings, signal, record, emit, link if is_plotting else None)
    tables = [
        _describe(name)
        for name in sorted(os.listdir(TABLES))
        if name.startswith(signal) and name.endswith(".dnt") and name not in omitted
    ]
    unload("denyut_fw.drivers.wiring")
    # These two come last: once they run, the loop must not keep them waiting.
    source = open_source(settings, record)
    watchdog = None
    if settings["watchdog"]:
        from denyut_fw.drivers.watchdog import Watchdog

        watchdog = Watchdog()
    if is_only_one:
        _drop_constructors([name for name in sys.modules if name not in loaded_before])
    is_drawing = is_plotting or bool(settings["display_rows"])
    return chain, source, record, tables, outputs, link, watchdog, is_drawing


def _drop_constructors(modules: "list[str]") -> None:
    """They have run, and hold 3 KB. The modules go too, so that a later import gets whole ones."""
    for name in sorted(modules, reverse=True):  # a package after its modules
        # A chip's driver is made anew after each fault.
        if name.startswith("denyut_fw.") and not name.startswith("denyut_fw.drivers.max"):
            for item in sys.modules[name].__dict__.values():
                is_own = isinstance(item, type) and getattr(item, "__module__", "") == name
                if is_own and "__init__" in item.__dict__:
                    item.__init__ = None  # `del` would leave it reachable
            unload(name)


def _open_link(output: str) -> "Link":
    from denyut_fw.app.link import Link

    return Link(output == "frames")


def _describe(name: str) -> bytes:
    """A table's CRC-32, as its file ends, and its name."""
    with open(TABLES + "/" + name, "rb") as file:
        file.seek(max(file.seek(0, 2) - 4, 0))
        crc = file.read(4) + bytes(4)  # a file that no chain loads may be shorter
    return crc[:4] + name.encode()[:_LONGEST_NAME]
