"""Makes docs/images/monitor.png: the web monitor, with the simulated board on a synthetic pulse.

    python tools/monitor_picture.py

Needs playwright, and `chromium` on PATH.
"""

import io
import shutil
import sys
from contextlib import closing
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from denyut.monitor.connection import Feed
from denyut.monitor.events import Translator
from denyut.monitor.panel import Panel
from denyut.monitor.web import serving
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.simulator import Simulator

_PICTURE = Path(__file__).parent.parent / "docs" / "images" / "monitor.png"
_SECONDS = 59
_COLOURS = 96  # a palette makes the file a third of the size


def _watched() -> tuple[Panel, dict[str, object]]:
    """The panel after `_SECONDS`, and the last status, which keeps it live when shown again."""
    panel, translator = Panel("simulated board, synthetic pulse"), Translator()
    with (
        Simulator(pulse(_SECONDS + 10), fast=True) as board,
        closing(Feed(board.url, restart=False)) as link,
    ):
        for messages in link.batches(board.finished):
            for event in filter(None, map(translator.translate, messages)):
                if event["event"] == "status" and event["time"] >= _SECONDS:
                    return panel, event
                panel.show(event)
    sys.exit("the simulated board stopped early")


def main() -> None:
    panel, status = _watched()
    with serving(panel) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 960, "height": 780}, reduced_motion="reduce")
        page.goto(address)
        panel.show(status)
        page.locator("#state.live").wait_for()
        image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    _PICTURE.parent.mkdir(parents=True, exist_ok=True)
    image.quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(_PICTURE, optimize=True)


if __name__ == "__main__":
    main()
