"""`denyut monitor --study`: its files, its requests, and its page on the simulated board."""

import http.client
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from denyut.errors import DenyutError
from denyut.monitor.connection import Connection, Loss
from denyut.monitor.panel import Panel
from denyut.monitor.run import monitor
from denyut.monitor.study import Study
from denyut.monitor.web import serving
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.faults import Fault
from denyut.sim.simulator import Simulator
from denyut.training.datasets.own import load_folder
from denyut_shared.records import ppg_beat, ppg_reading, reasons
from denyut_shared.wire_reader import Event, Gap
from tests.support.simulation import needs_micropython
from tests.support.stream import reading, samples, start, status

ANA = {"person": "Ana", "sbp": "118", "dbp": "76"}


def seconds_of(count, noisy=(), flags=ppg_beat.GOOD, swapped=0):
    """A board's messages from a reset, with a beat and a reading each second."""
    messages = [start()]
    for second in range(count):
        index = 100 * second
        told = reading(index, 0, 0, reasons.NOISE) if second in noisy else reading(index)
        record = list(told.record)
        record[ppg_reading.SWAPPED] = swapped
        beat = Event(index, ppg_beat.KIND, (index, flags, *[0] * (ppg_beat.SIZE - 2)))
        messages += [beat, told._replace(record=tuple(record)), samples(index, 100)]
    return messages


def opened(folder):
    study = Study(folder, 30)
    study.add([status()], restart=None)
    return study


def record(study, messages=None, form=ANA):
    """Returns the events of the takes that ended."""
    study.begin(form)
    restarts = []
    study.add([samples(5000)], lambda: restarts.append(1))
    assert restarts == [1]
    return study.add([samples(5004), *(messages or seconds_of(30))], restart=None)


def trained_on(folder):
    return [example.name for example in load_folder(folder)]


def test_a_good_take_is_what_train_reads(tmp_path):
    (event,) = record(opened(tmp_path), form=ANA | {"age": "24", "sex": "female"})
    assert (event["file"], event["used"], event["problem"]) == ("ana-1.csv", True, None)
    assert (event["seconds"], event["measured_seconds"], event["good_beats"]) == (30, 30, 30)
    (example,) = load_folder(tmp_path)
    assert example.labels == {"sbp": 118, "dbp": 76, "hypertension": 0, "age": 24, "male": 0}
    assert example.read().samples[:, 0].tolist() == list(range(3000))


@pytest.mark.parametrize(
    "messages, words",
    [
        (seconds_of(30, noisy=range(11)), "noise or movement"),
        (seconds_of(30, flags=ppg_beat.UNLIKE), "no clear shape"),
        (seconds_of(30, swapped=1), "swap_leds"),
        ([*seconds_of(25), Loss(1, 8), samples(2508, 500)], "lost"),
        ([*seconds_of(25), Gap(2500, 1500, "no contact"), samples(4000, 500)], "steady"),
    ],
    ids=["noise", "shape", "swapped", "lost", "lifted"],
)
def test_a_poor_take_is_kept_but_trained_on_only_when_asked(tmp_path, messages, words):
    study = opened(tmp_path)
    (event,) = record(study, messages)
    assert words in event["problem"] and os.listdir(tmp_path) == [".ana-1.csv"]
    assert trained_on(tmp_path) == [] and "0 takes of 0 people" in study.close()
    study.use({"file": ".ana-1.csv", "used": True})
    assert trained_on(tmp_path) == ["ana-1.csv"]
    study.use({"file": "ana-1.csv", "used": False})
    assert trained_on(tmp_path) == []


def test_a_take_is_not_trained_on_while_it_runs_or_once_it_is_stopped(tmp_path):
    study = opened(tmp_path)
    assert record(study, seconds_of(25)) == [] and trained_on(tmp_path) == []
    with pytest.raises(DenyutError, match="is running"):
        study.begin(ANA)
    study.close()
    assert "stopped" in study.fields()["last"]["problem"] and trained_on(tmp_path) == []


def test_a_take_that_heard_nothing_leaves_no_file(tmp_path):
    study = opened(tmp_path)
    study.begin(ANA)
    study.stop()
    assert os.listdir(tmp_path) == study.fields()["takes"] == []


def test_a_change_of_sensor_ends_the_take_and_not_the_study(tmp_path):
    study = opened(tmp_path)
    (event,) = record(study, [*seconds_of(25), start(rate=50)])
    assert "another signal or rate" in event["problem"] and trained_on(tmp_path) == []
    assert record(study)[0]["file"] == "ana-2.csv"


def test_a_study_goes_on_where_it_stopped(tmp_path):
    study = opened(tmp_path)
    for person in ("a", "b", "B", "c", "d", "e"):
        record(study, form=ANA | {"person": person})
    record(study, seconds_of(30, noisy=range(30)))
    (tmp_path / "notes.csv").write_text("not a recording")
    again = Study(tmp_path).fields()
    assert sorted(again["takes"], key=str) == sorted(study.fields()["takes"], key=str)
    assert "6 takes of 5 people" in again["summary"] and "--adapt" in again["summary"]


def test_nothing_is_overwritten(tmp_path):
    folder, outside = tmp_path / "study", tmp_path / "outside.csv"
    study = opened(folder)
    (folder / "ana-1.csv").write_text("mine")
    (folder / ".ana-2.csv").touch()
    if os.name == "posix":
        (folder / ".ana-3.csv").symlink_to(outside)
    else:
        (folder / ".ana-3.csv").touch()
    record(study, seconds_of(25))
    (folder / "ana-4.csv").write_text("mine too")
    (event,) = study.add([samples(2500, 500)], restart=None)
    assert event["file"] == ".ana-4.csv" and "exists already" in event["problem"]
    assert [(folder / f"ana-{n}.csv").read_text() for n in (1, 4)] == ["mine", "mine too"]
    assert not outside.exists() and not (folder / ".ana-2.csv").read_text()


@pytest.mark.parametrize(
    "person, file",
    [
        ("../../up", "up-1.csv"),
        ("C:\\a/b", "c-a-b-1.csv"),
        ("..", "person-1.csv"),
        ('a,=1+1 "b"', "a-1-1-b-1.csv"),
        ("李 明", "李-明-1.csv"),
    ],
)
def test_any_name_stays_in_the_folder_and_comes_back_as_typed(tmp_path, person, file):
    folder = tmp_path / "a" / "study"
    record(opened(folder), form=ANA | {"person": person})
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [folder / file]
    assert load_folder(folder)[0].read().labels["person"] == person


@pytest.mark.parametrize(
    "change, words",
    [
        ({"person": " "}, "enter the person"),
        ({"dbp": None}, "both numbers"),
        ({"person": "a" * 61}, "at most 60"),
        ({"person": "a\x1b[2J"}, "plain"),
        ({"person": "\ud800"}, "plain"),
        ({"sbp": "120/80"}, "sbp is 120/80"),
        ({"sbp": "nan"}, "sbp is nan"),
        ({"sbp": "70"}, "swapped"),
        ({"age": True}, "age"),
        ({"sex": "?"}, "sex"),
    ],
)
def test_what_train_would_refuse_is_refused_before_the_take(tmp_path, change, words):
    with pytest.raises(DenyutError, match=words):
        opened(tmp_path).begin(ANA | change)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    "message, words", [(Connection("COM3", False), "plug it in"), (status(signal="ecg"), "ECG")]
)
def test_a_take_needs_a_pulse_sensor(tmp_path, message, words):
    study = opened(tmp_path)
    study.add([message], restart=None)
    with pytest.raises(DenyutError, match=words):
        study.begin(ANA)


def test_mistakes_on_the_command_line_are_named(tmp_path):
    (tmp_path / "file").touch()
    for options, words in [
        ({"study": tmp_path / "file"}, "cannot write in the folder"),
        ({"study": tmp_path, "seconds": 5}, "--seconds"),
        ({"study": tmp_path, "record": tmp_path / "a.csv"}, "--record"),
    ]:
        with pytest.raises(DenyutError, match=words):
            monitor("loop://", **options)


def test_only_the_page_itself_can_ask(tmp_path):
    study = opened(tmp_path)
    with serving(Panel(), study=study) as address:
        host = urlsplit(address).netloc

        def answer(method, path, body=None, **headers):
            connection = http.client.HTTPConnection(host, timeout=60)
            connection.request(method, path, body, {k: v for k, v in headers.items() if v})
            with connection.getresponse() as response:
                return response.status, response.read()

        def post(path="/study/begin", body=None, **changes):
            return answer("POST", path, body or json.dumps(ANA), **(own | changes))[0]

        token = json.loads(answer("GET", "/study.json")[1])["token"]
        own = {"Host": host, "Origin": f"http://{host}", "Denyut-Token": token}
        assert answer("GET", "/study.json", Host="example.test")[0] == 403
        for change in (
            {"Host": "example.test", "Origin": "http://example.test"},
            *({"Origin": origin} for origin in ("", "null", "http://127.0.0.1:1")),
            *({"Denyut-Token": wrong} for wrong in ("", token[:-1], "é")),
        ):
            assert post(**change) == 403
        assert {post(body=body) for body in ("{", "[]", "[" * 4000, b"\xff")} == {400}
        assert post("/study/use", json.dumps({"file": "../a.csv", "used": True})) == 400
        assert post("/study/other") == 404 and os.listdir(tmp_path) == []
        assert post() == 200 and os.listdir(tmp_path) == [".ana-1.csv"]
    study.close()


@contextmanager
def study_command(board, folder):
    """Yields the page's address."""
    flags = ["--port", board.url, "--study", folder, "--seconds", "20"]
    command = [sys.executable, "-m", "denyut", "monitor", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            yield process.stderr.readline().split()[-1].decode()
        finally:
            process.kill()


@needs_micropython
@pytest.mark.slow
def test_a_study_in_a_browser_on_the_simulated_board(page, denyut, tmp_path):
    person, errors = "<b>Ana</b>", []
    page.on("pageerror", errors.append)

    def submit_and_see(words):
        page.click("#begin")
        page.locator("#verdict").filter(has_text=words).wait_for()

    with (
        Simulator(pulse(40), fast=True, loop=True) as board,
        study_command(board, tmp_path) as address,
    ):
        page.goto(address)
        page.locator("#state.live").wait_for()
        for name, text in {"person": person, "sbp": "76", "dbp": "118"}.items():
            page.fill(f"[name={name}]", text)
        submit_and_see("swapped?")
        page.fill("[name=sbp]", "118")
        page.fill("[name=dbp]", "76")
        submit_and_see(f"Good: {person} gave")
        assert page.input_value("[name=person]") == "" and page.locator("#study b").count() == 0

        board.faults.add(Fault.STALL)
        board.faults.add(Fault.LIFT)
        for name, text in {"person": "Budi", "sbp": "141", "dbp": "90"}.items():
            page.fill(f"[name={name}]", text)
        submit_and_see("Not good enough")
        assert page.input_value("[name=person]") == "Budi"
        assert trained_on(tmp_path) == ["b-ana-b-1.csv"]
        page.get_by_text("Use anyway").click()
        page.locator("#summary").filter(has_text="2 takes of 2 people").wait_for()
    page.locator("#verdict").filter(has_text="has stopped").wait_for()
    assert trained_on(tmp_path) == ["b-ana-b-1.csv", "budi-1.csv"] and not errors
    for name in trained_on(tmp_path):
        checked = denyut("verify", tmp_path / name)
        assert checked.returncode == 0 and "identical" in checked.stdout
