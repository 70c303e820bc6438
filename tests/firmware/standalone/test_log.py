"""The log on littlefs: what it keeps, power cuts, a full disk, and a whole night."""

from collections import Counter
from contextlib import chdir
from functools import cache
from random import Random

import pytest

from denyut import analyze
from denyut.board import contents
from denyut.engines.emulator import PICO
from denyut.recordings.board_log import parse_log
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_fw.app.log import Log
from denyut_shared import wire
from denyut_shared.records import (
    TIME_MASK,
    ecg_beat,
    ecg_reading,
    ppg_beat,
    ppg_reading,
    rhythm,
    status,
)
from denyut_shared.viper import words
from tests.support.logs import (
    BLOCK,
    STEP,
    STOP,
    frames_of,
    image_of,
    kept,
    logs_in,
    mounted,
    run_log,
)
from tests.support.runtimes import pico_image  # noqa: F401
from tools.measure_log import measure

KINDS = (ppg_beat.KIND, ppg_reading.KIND, ecg_beat.KIND, ecg_reading.KIND, rhythm.KIND)
STOPPED = [(STOP, 0, 0, ())]


def events_of(recording, engine):
    found = [event for event in analyze(recording, engine=engine).events if event.kind in KINDS]
    return sorted(found, key=lambda event: event.record[0])


def repeated(events, seconds, times):
    return [
        (kind, (time + 100 * seconds * turn, *rest))
        for turn in range(times)
        for kind, (time, *rest) in events
    ]


@pytest.fixture(scope="module")
def minutes(engine):
    """Two minutes of the core's events, on a synthetic pulse noisy enough to move every value."""
    return events_of(pulse(120, noise=0.02, variability=0.06), engine)


def test_a_stopped_log_holds_every_reading_interval_and_verdict(micropython, tmp_path, minutes):
    outcome = run_log(micropython, tmp_path, [*frames_of(minutes, 120), *STOPPED])
    log = parse_log(outcome.logs["0001.dlog"])
    assert log.events == kept(minutes)
    assert {kind for kind, _ in log.events} == {ppg_beat.KIND, ppg_reading.KIND, rhythm.KIND}
    assert (log.signal, log.channels, log.seconds, log.gaps, log.notes) == ("ppg", 2, 120, [], ())


def test_an_ecg_is_logged_too(micropython, tmp_path, engine):
    events = events_of(ecg(70, af=True), engine)
    outcome = run_log(micropython, tmp_path, [*frames_of(events, 70, 250), *STOPPED], ecg=True)
    log = parse_log(outcome.logs["0001.dlog"])
    assert (log.signal, log.rate, log.events) == ("ecg", 250, kept(events))


def test_cpython_which_may_run_the_simulator_writes_the_same(micropython, tmp_path, minutes):
    frames = list(frames_of(minutes, 120))
    expected = run_log(micropython, tmp_path, frames + STOPPED).logs["0001.dlog"]
    record = words(status.SIZE)
    record[status.RATE], record[status.CHANNELS] = 100, 2
    with chdir(tmp_path):
        log = Log(record)
    for frame_type, tag, index, values in frames:
        log.work() if frame_type == STEP else log.take(frame_type, tag, index, values, len(values))
    log.stop()
    assert (tmp_path / "logs" / "0001.dlog").read_bytes() == expected


def test_bursts_of_any_values_come_back_across_the_wrap_of_time(micropython, tmp_path):
    random, frames, events, index = Random(0), [], [], 0
    for _ in range(300):
        index += random.choice([0, 1, 100, 400_000])
        for _ in range(random.choice([1, 1, 40])):
            values = [random.getrandbits(random.randrange(30)) for _ in range(ppg_reading.SIZE)]
            values[ppg_reading.CLOCK], time = 0, max(index - random.randrange(3000), 0)
            events.append((ppg_reading.KIND, (time, *values[1:])))
            record = (time & TIME_MASK, *values[1:])
            frames.append((wire.EVENT, ppg_reading.KIND, index & TIME_MASK, record))
        frames += [(wire.STATUS, 0, index & TIME_MASK, ()), (STEP, 0, 0, ())]
    assert index > TIME_MASK
    outcome = run_log(micropython, tmp_path, frames + STOPPED)
    assert parse_log(outcome.logs["0001.dlog"]).events == events


def gap(start, seconds, cause):
    for index in range(100 * start, 100 * (start + seconds), 25):
        yield from [(wire.GAP, cause, index, (25,)), (wire.STATUS, 0, index + 25, ())]
        yield STEP, 0, index, ()


def test_gaps_keep_their_causes_and_a_reset_does_not_turn_time_back(micropython, tmp_path, minutes):
    ten = [event for event in minutes if event.record[0] <= 1000]
    frames = [
        *frames_of(ten, 10),
        *gap(10, 130, status.NO_CONTACT),
        *gap(140, 2, status.SETTLING),
        *[(wire.TABLE, 0, 0, (1, 2, 3)), (wire.START, 1, 0, ())],
        *frames_of(ten, 10),
    ]
    log = parse_log(run_log(micropython, tmp_path, frames + STOPPED).logs["0001.dlog"])
    assert log.gaps == [(10, 140, "no contact"), (140, 142, "settling")]
    assert (log.seconds, log.events) == (152, kept(repeated(ten, 142, 2)))


def test_a_board_that_measures_nothing_uses_no_flash_and_no_number(micropython, tmp_path, minutes):
    idle = run_log(micropython, tmp_path, [*gap(0, 200, status.NO_CONTACT), *STOPPED])
    assert idle.logs == {"0001.dlog": b""}
    first = run_log(micropython, tmp_path, frames_of(minutes, 60), idle.image)
    second = run_log(micropython, tmp_path, frames_of(minutes, 120), first.image)
    assert list(second.logs) == ["0001.dlog", "0002.dlog"]
    assert second.logs["0001.dlog"] == first.logs["0001.dlog"] != b""


def test_a_power_cut_at_any_point_loses_at_most_a_minute(micropython, tmp_path, minutes):
    earlier = {"logs/0007.dlog": b"not yet downloaded" * 300}
    events, before = repeated(minutes, 120, 8), image_of(earlier, blocks=40)
    changes = run_log(micropython, tmp_path, frames_of(events, 960), before, journal=True).changes
    image, expected, worst = bytearray(before), kept(events), 0
    parse = cache(parse_log)
    assert sum(change.is_erase for change in changes) > 20  # so it also compacts
    for place, change in enumerate(changes):
        # Before it, then within it; the next turn is the cut after it.
        for done in (0, 5, len(change.content) // 2, len(change.content) - 5):
            image[change.at : change.at + done] = change.content[:done]
            logs = logs_in(bytes(image))
            assert logs["0007.dlog"] == earlier["logs/0007.dlog"]
            log = parse(logs["0008.dlog"]) if logs.get("0008.dlog") else None
            saved = log.events if log else []
            assert saved == expected[: len(saved)] and not (log and log.damaged)
            worst = max(worst, (change.index - expected[len(saved)][1][0]) / 100)
        if place % 25 == 0:
            again = run_log(micropython, tmp_path, frames_of(minutes, 60), bytes(image)).logs
            assert parse_log(again.pop(max(again))).seconds == 50
            assert again == {name: content for name, content in logs.items() if content}
        image[change.at : change.at + len(change.content)] = change.content
    assert 45 < worst < 55


def test_no_step_has_to_wait_for_two_erases(micropython, tmp_path, minutes):
    frames = frames_of(repeated(minutes, 120, 30), 3600)
    changes = run_log(micropython, tmp_path, frames, journal=True).changes
    erases = Counter(change.step for change in changes if change.is_erase and change.step)
    assert len(erases) > 72 and max(erases.values()) == 1


def test_a_full_disk_ends_the_log_and_leaves_room_and_all_else(micropython, tmp_path, minutes):
    earlier = {"logs/0001.dlog": b"not yet downloaded" * 300}
    events = repeated(minutes, 120, 20)
    full = run_log(micropython, tmp_path, frames_of(events, 2400), image_of(earlier, blocks=26))
    log = parse_log(full.logs["0002.dlog"])
    assert full.stopped and log.notes == ("the log ends because the board's disk was full",)
    assert 300 < log.seconds < 2000 and log.events == kept(events)[: len(log.events)]
    assert full.logs["0001.dlog"] == earlier["logs/0001.dlog"]
    assert mounted(full.image).used_block_count * BLOCK <= len(full.image) - 60_000
    later = run_log(micropython, tmp_path, [*frames_of(events, 120), *STOPPED], full.image)
    assert later.stopped and later.image == full.image


def test_a_flash_that_fails_ends_the_log_and_keeps_what_it_has(micropython, tmp_path, minutes):
    frames = [*frames_of(repeated(minutes, 120, 5), 600), *STOPPED]
    outcome = run_log(micropython, tmp_path, frames, journal=True, fails_at=12000)
    assert outcome.stopped and parse_log(outcome.logs["0001.dlog"]).seconds == 100


@pytest.mark.slow
@pytest.mark.parametrize("bpm", [60, 150])
def test_twelve_hours_fit_a_pico_beside_the_firmware(micropython, tmp_path, engine, bpm):
    events = repeated(events_of(pulse(120, bpm, noise=0.02, variability=0.06), engine), 120, 360)
    image = image_of(contents.code_files(PICO) | contents.table_files({}))
    outcome = run_log(micropython, tmp_path, [*frames_of(events, 12 * 3600), *STOPPED], image)
    log = parse_log(outcome.logs["0001.dlog"])
    assert (log.seconds, log.notes) == (12 * 3600, ()) and log.events == kept(events)


@pytest.mark.slow
@pytest.mark.pico
def test_flash_writes_cost_the_emulated_pico_no_samples(pico_image):  # noqa: F811
    measured = measure("max30102", seconds=8, erase_ms=45, page_ms=0.4)
    assert measured["erases"] >= 3 and measured["longest_step_ms"] > 45
    assert (measured["lost_samples"], measured["notes"]) == (0, ())
