import http.client
from urllib.parse import urlsplit

import pytest

from denyut.errors import DenyutError
from denyut.monitor.events import Translator
from denyut.monitor.panel import Panel
from denyut.monitor.web import serving
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.wire_reader import Gap, Text
from tests.support.simulation import needs_micropython, play

HAS_COLOUR = """([selector, name]) => {
  const canvas = document.querySelector(selector);
  const hex = getComputedStyle(document.documentElement).getPropertyValue(name);
  const wanted = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  return pixels.some((_, at) => at % 4 === 0 && wanted.every((c, k) => pixels[at + k] === c));
}"""
SMALL_AND_LARGE = ("sbp_mmhg", "heart_rate_bpm")


def status_of(address, path, host):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request("GET", path, headers={"Host": host})
    with connection.getresponse() as response:
        return response.status


def test_only_loopback_names_and_the_pages_own_files_are_answered():
    with serving(Panel()) as address:
        assert urlsplit(address).hostname == "127.0.0.1"
        for host in ("localhost", "LOCALHOST:80", "127.0.0.1:8000", "[::1]:8000"):
            assert status_of(address, "/picture.json", host) == 200
        for host in ("example.test", "localhost.example.test", "127.0.0.1.example.test", ""):
            assert status_of(address, "/picture.json", host) == status_of(address, "/", host) == 403
        assert status_of(address, "/../web.py", "localhost") == 404


def test_a_port_in_use_names_the_option():
    with serving(Panel()) as address, pytest.raises(DenyutError, match="--web-port"):
        serving(Panel(), urlsplit(address).port).__enter__()


class Watcher:
    """A page on a panel that is shown a simulated board's messages, a part at a time."""

    def __init__(self, page, recording):
        self.page, self.panel, self._translator = page, Panel(), Translator()
        self._messages = iter(play(recording).messages)
        self.requests, self.errors = [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(error))

    def show(self, message):
        if event := self._translator.translate(message):
            self.panel.show(event)

    def play_to(self, seconds):
        while self._translator.seconds < seconds:
            self.show(next(self._messages))

    def see(self, selector, text):
        self.page.locator(selector).filter(has_text=text).wait_for()

    def see_colour(self, selector, name):
        self.page.locator(selector).first.wait_for()
        for _ in range(1200):  # the page's own policy forbids the way that playwright polls
            if self.page.evaluate(HAS_COLOUR, [selector, f"--{name}"]):
                return
            self.page.wait_for_timeout(100)
        pytest.fail(f"{selector} shows no {name}")


@needs_micropython
@pytest.mark.slow
def test_the_page_follows_a_pulse(page):
    watcher = Watcher(page, pulse(20))
    with serving(watcher.panel) as address:
        page.goto(address)
        watcher.see("#state", "waiting for the board")
        watcher.play_to(12)
        watcher.see("#spo2_percent", "uncalibrated")
        assert 69 <= int(page.inner_text("#heart_rate_bpm b")) <= 75
        for name in ("wave", "point-0", "point-1", "point-2", "point-3"):
            watcher.see_colour("#wave", name)
        watcher.see_colour("#trends canvas", "heart_rate_bpm")

        watcher.play_to(16)
        page.locator("#wave[aria-label*='to 16 s']").wait_for()
        page.click("#hold")
        watcher.see("#state", "frozen")
        alert = {
            "event": "alert",
            "time": 16,
            "alert": "a",
            "active": True,
            "message": "Rate <b>43",
        }
        watcher.panel.show(alert)
        watcher.see("#alerts", "Rate <b>43 not a medical alarm")
        page.click("#hold")
        watcher.panel.show(alert | {"active": False})
        page.locator("#alerts").wait_for(state="hidden")

        watcher.see("#demonstration", "mmHg90% range about")
        sizes = [page.locator(f"#{key} b").bounding_box()["height"] for key in SMALL_AND_LARGE]
        assert sizes[0] < 0.6 * sizes[1]
        beat = {"event": "beat", "time": 13, "peak": 13.1, "good": True, "premature": True}
        watcher.panel.show(beat)
        watcher.see_colour("#wave", "premature")

        watcher.show(Text("<img src=x onerror=alert(1)>"))
        watcher.see("#notices", "<img src=x")
        watcher.show(Gap(1700, 8, "no contact"))
        watcher.see("#state", "no finger")
        assert page.inner_text("#heart_rate_bpm b") == "--"
    assert not watcher.errors and all(url.startswith(address) for url in watcher.requests)


@needs_micropython
def test_the_page_shows_an_ecg_and_drops_its_readings_when_the_monitor_stops(page):
    watcher = Watcher(page, ecg(14))
    watcher.play_to(12)
    with serving(watcher.panel) as address:
        page.goto(address)
        watcher.see("#legend", "R peak")
        watcher.see_colour("#wave", "point-2")
        assert 60 <= int(page.inner_text("#qrs_ms b")) <= 130
    watcher.see("#state", "the monitor has stopped")
    assert page.inner_text("#heart_rate_bpm b") == "--" and not watcher.errors
