import io

import numpy as np
import pytest
from rich.console import Console

from denyut.monitor import panel as panel_module
from denyut.monitor.connection import Connection, Loss
from denyut.monitor.events import Translator
from denyut.monitor.panel import Panel
from denyut.monitor.terminal import plain_line, render
from denyut_shared.records import ppg_reading, pressure, reasons, rhythm
from denyut_shared.wire_reader import Event, Gap, Samples, Text
from tests.support.stream import reading, samples, start, status


def estimate(index, flags=0):
    record = [0] * pressure.SIZE
    record[pressure.FLAGS] = flags
    record[pressure.SBP], record[pressure.SBP_MARGIN] = 1210, 200
    record[pressure.DBP], record[pressure.DBP_MARGIN] = 780, 100
    return Event(index, pressure.KIND, tuple(record))


def alert(name, active=True):
    return {"event": "alert", "time": 1.0, "alert": name, "active": active, "message": f"{name}!"}


MEASURING = [Connection("COM3", True), start(), samples(0, 100), reading(100), estimate(100)]


def picture(*messages):
    panel, translator = Panel(), Translator()
    for message in messages:
        if event := message if isinstance(message, dict) else translator.translate(message):
            panel.show(event)
    return panel.picture()


def values(picture):
    return {tile.key: tile.value for tile in picture.tiles if tile.value != "--"}


def screen(picture, width=80, height=24, encoding="utf-8"):
    file = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    console = Console(file=file, width=width, height=height)
    console.print(render(picture, console, "Ctrl-C stops."))
    return file.buffer.getvalue().decode(encoding)


def test_readings_come_with_their_trust():
    line = plain_line(picture(*MEASURING))
    assert "Heart rate 72 bpm" in line and "SpO2 97 % (uncalibrated R 0.50)" in line
    measured, demonstrated = line.split("; unvalidated demonstration: ")
    assert "121" not in measured
    assert demonstrated.startswith("Pressure 101-141/68-88 mmHg (90% range about 121/78)")


def test_an_unvalidated_pressure_stands_apart_with_the_way_to_adapt_it():
    measured, demonstrated = screen(picture(*MEASURING)).split("An unvalidated demonstration")
    assert "72 bpm" in measured and "Pressure" not in measured and "Hypertension" not in measured
    assert demonstrated.index("101-141/68-88") < demonstrated.index("121/78")
    assert "denyut train FOLDER --adapt" in demonstrated


def test_a_validated_pressure_is_a_reading_like_the_others():
    shown = picture(*MEASURING, estimate(100, pressure.VALIDATED))
    assert "Pressure 121/78 mmHg (90%: 101-141/68-88)" in plain_line(shown)
    assert "demonstration" not in plain_line(shown) + screen(shown)


def test_breathing_is_shown_and_an_older_boards_reading_just_lacks_it():
    older = reading(100).record[: ppg_reading.BREATHS]
    newer = picture(*MEASURING, Event(100, ppg_reading.KIND, (*older, 152)))
    assert values(newer)["breaths_per_min"] == "15"
    shown = values(picture(*MEASURING, Event(100, ppg_reading.KIND, older)))
    assert shown["heart_rate_bpm"] == "72" and "breaths_per_min" not in shown


@pytest.mark.parametrize(
    "after, left",
    [
        ([Gap(100, 8, "no contact")], ["spo2_low!", "no_pulse!"]),
        ([alert("spo2_low", False)], ["no_pulse!"]),
        ([samples(100, 1600)], []),  # its end was lost on the line
        ([start()], []),
        ([Connection("COM3", False)], []),
    ],
)
def test_a_banner_stays_until_its_alert_ends(after, left):
    shown = picture(*MEASURING, alert("spo2_low"), alert("no_pulse"), alert("spo2_low"), *after)
    assert shown.alerts == left
    assert screen(shown).count("(not a medical alarm)") == len(left)


@pytest.mark.parametrize("encoding, mark", [("utf-8", "▼"), ("ascii", "v")])
def test_a_premature_beat_is_marked_and_counted(encoding, mark):
    def marks(premature):
        beat = {"event": "beat", "time": 0.4, "peak": 0.5, "good": True, "premature": premature}
        text = screen(picture(*MEASURING, beat), encoding=encoding)
        assert ("premature 1" in text) == premature
        return text.partition("onset")[0].count(mark)

    assert (marks(False), marks(True)) == (0, 1)


@pytest.mark.parametrize(
    "after, why",
    [
        ([Gap(100, 8, "no contact")], "no finger on the sensor"),
        ([status(100, state="no sensor")], "the sensor does not answer"),
        ([status(0, state="halted", rate=0)], "halted"),
        ([Connection("COM3", False)], "unplugged"),
        ([samples(100, 500)], "waiting for beats"),
        ([start()], "waiting for beats"),
        ([reading(100, 0, 0, reasons.NOISE)], "noise"),
    ],
)
def test_no_reading_outlives_its_signal(after, why):
    shown = picture(*MEASURING, *after)
    assert set(values(shown)) <= {"quality"}
    assert plain_line(shown).startswith(f"no reading: {why}")


def test_readings_go_when_the_board_goes_quiet(monkeypatch):
    monkeypatch.setattr(panel_module, "_STALE_S", -1)
    assert not values(picture(*MEASURING))


AF = Event(100, rhythm.KIND, (100, 9900, 0, 30, 3000))
NOISE = reading(100, 0, 0, reasons.NOISE)


@pytest.mark.parametrize(
    "between",
    [
        [samples(100, 7000)],
        [Gap(100, 8, "no contact"), samples(108)],
        [NOISE, samples(100)],
        [NOISE, estimate(100), AF, samples(100)],  # as a board of the first release sends them
    ],
)
def test_an_old_or_unsupported_estimate_does_not_come_back_with_the_rate(between):
    assert {"sbp_mmhg", "af_score"} <= values(picture(*MEASURING, AF)).keys()
    end = between[-1].index + len(between[-1].values) // 2
    shown = values(picture(*MEASURING, AF, *between, reading(end)))
    assert "heart_rate_bpm" in shown and not {"sbp_mmhg", "af_score"} & shown.keys()


def test_a_pulse_too_uneven_for_a_rate_keeps_its_af_score_alone():
    record = list(NOISE.record)
    record[ppg_reading.UNEVEN] = 1
    uneven = NOISE._replace(record=tuple(record))
    for order in ([AF, uneven], [uneven, AF, estimate(100)]):
        shown = picture(*MEASURING, *order)
        assert values(shown).keys() == {"quality", "af_score"}
        assert plain_line(shown) == "no reading: pulse too uneven; AF score 0.99"


def test_swapped_leds_give_the_hint_and_no_spo2_even_from_an_older_board():
    hint = "red and infrared may be swapped: try the setting swap_leds"
    shown = picture(*MEASURING, status(100, hints=(hint,)))
    assert "spo2_percent" not in values(shown) and "heart_rate_bpm" in values(shown)
    assert "LEDs swapped?" in screen(shown) and hint in screen(shown)


def test_one_channel_shows_no_spo2():
    keys = [tile.key for tile in picture(start(sensor="pulse", channels=1)).tiles]
    assert "spo2_percent" not in keys and "perfusion_percent" not in keys


@pytest.mark.parametrize("signal, top", [("ppg", np.nanargmax), ("ecg", np.nanargmin)])
def test_less_light_is_drawn_upward_and_a_gap_stays_a_gap(signal, top):
    dip = Samples(0, 1, tuple(5000 - 20 * max(0, 2 - abs(n - 50)) * 50 for n in range(60)))
    heights = picture(
        start(signal=signal, channels=1, rate=25), dip, dip._replace(index=80)
    ).heights
    assert abs(top(heights[:60]) - 50) <= 1
    assert np.isnan(heights).nonzero()[0].tolist() == list(range(60, 80))


def test_a_long_gap_is_one_event():
    translator = Translator()
    messages = [start(), *(Gap(n, 8, "no contact") for n in (0, 8, 16)), Gap(24, 8, "settling")]
    assert [translator.translate(m)["event"] for m in messages].count("gap") == 2


def test_a_record_from_other_firmware_does_not_stop_the_monitor():
    translator = Translator()
    messages = [start(), Event(0, 2, (0,)), Event(0, 63, (0, 1))]
    assert [translator.translate(m)["event"] for m in messages] == ["start", "unknown", "unknown"]


@pytest.mark.parametrize("width, height, encoding", [(80, 24, "utf-8"), (200, 60, "ascii")])
def test_the_screen_fits_and_shows_the_boards_text_as_it_is(width, height, encoding):
    shown = picture(*MEASURING, Loss(3, 8), Text("[bold]x[/]"), status(100, overrun=31), alert("a"))
    text = screen(shown, width, height, encoding)
    for part in ("72 bpm", "lost frames 3", "sensor overruns 31", "[bold]x[/]", "Not a medical"):
        assert part in text
    assert len(text.splitlines()) <= height and max(map(len, text.splitlines())) <= width


def test_the_screen_copes_with_no_data_and_a_tiny_terminal():
    assert "waiting" in screen(picture(), 30, 5)
