"""`--polarity` for an ECG reaches the core. The lead is upright, so only the option can turn it."""

import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from denyut.cli.main import build_app
from denyut.device import verify
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut_shared.records import ecg_reading

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def lead(tmp_path_factory):
    path = tmp_path_factory.mktemp("polarity") / "lead.csv"
    np.savetxt(path, ecg(7).samples, "%.4f", header="ecg", comments="")
    return path, "--fs", "250", "--polarity"


def polarities(printed):
    events = map(json.loads, printed.splitlines())
    return {event["polarity"] for event in events if event["event"] == "reading"} - {None}


@pytest.mark.parametrize(("given", "found"), [("auto", "normal"), ("inverted", "inverted")])
def test_in_demo(denyut, lead, given, found):
    assert polarities(denyut("demo", "--json", *lead, given).stdout) == {found}


def test_in_simulate_and_in_verifying_what_it_sent(denyut, lead, tmp_path):
    command = [sys.executable, "-m", "denyut", "simulate", *lead, "inverted"]
    record = tmp_path / "session.csv"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            port = board.stdout.readline().strip()
            heard = denyut("monitor", "--port", port, "--json", "--seconds", 6, "--record", record)
        finally:
            board.terminate()
    assert polarities(heard.stdout) == {"inverted"}
    assert "identical" in denyut("verify", record, "--polarity", "inverted").stdout
    assert "--polarity" in denyut("verify", record).stderr


def test_in_verifying_the_runtimes(lead, engine, monkeypatch):
    jobs = []

    def compare(job, rate):
        jobs.append(job)
        return [verify.Check("stand-in", True, "")]

    monkeypatch.setattr(verify, "compare_runtimes", compare)
    assert CliRunner().invoke(build_app(), ["verify", *map(str, lead), "inverted"]).exit_code == 0
    last = [record for kind, record in engine.run(jobs[0]) if kind == ecg_reading.KIND][-1]
    assert last[ecg_reading.POLARITY] == ecg_reading.INVERTED
