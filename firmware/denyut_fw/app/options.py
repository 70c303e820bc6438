"""Opens the outputs that are off by default. Only the code of those that are on is loaded.

This is apart from `assembly` because a board keeps every name that it has ever loaded.
"""

from denyut_fw.drivers import unload
from denyut_fw.drivers.wiring import open_i2c
from denyut_shared.records import status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_fw.app import Output
    from denyut_fw.app.link import Link
    from denyut_fw.drivers.ssd1306 import Ssd1306
    from denyut_shared.records import Emit
    from denyut_shared.settings import Settings
    from denyut_shared.viper import ptr32


def open_options(
    settings: "Settings", signal: str, record: "ptr32", emit: "Emit", plot_on: "Link | None"
) -> "list[Output]":
    unload("denyut_fw.app.options")
    outputs: list[Output] = []
    if plot_on:
        from denyut_fw.app.plotter import Plotter

        outputs.append(Plotter(plot_on, signal, record[status.RATE]))
    if settings["display_rows"]:
        from denyut_fw.app.screen import Screen

        outputs.append(Screen(_open_display(settings), signal, record))
    if settings["log"]:
        from denyut_fw.app.log import Log

        outputs.append(Log(record))
    if settings["bluetooth"]:
        from denyut_fw.app.ble import Peripheral

        outputs.append(Peripheral(record, signal))
    limits = ("rate_below", "rate_above", "spo2_below", "no_pulse_s")
    if any(settings["alert_" + name] for name in limits):
        from denyut_fw.app.alerts import Alerts

        outputs.append(Alerts(settings, emit))
    return outputs


def _open_display(settings: "Settings") -> "Ssd1306":
    if settings["display"] == "sh1106":
        from denyut_fw.drivers.sh1106 import Sh1106

        return Sh1106(open_i2c(settings), settings["display_rows"])
    from denyut_fw.drivers.ssd1306 import Ssd1306

    return Ssd1306(open_i2c(settings), settings["display_rows"])
