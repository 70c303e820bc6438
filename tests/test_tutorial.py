"""Runs the commands on the tutorial's page. Only the board's port and its pace are changed."""

import json
import re
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from tests.support.simulation import PATIENCE_S, needs_micropython

PAGE = (Path(__file__).parent.parent / "docs" / "guide" / "tutorial.md").read_text("utf-8")
PORT = "7777"
FAST_DENYUT = """
import functools, runpy
from denyut.sim import simulator
simulator.Simulator = functools.partial(simulator.Simulator, fast=True)
runpy.run_module("denyut", run_name="__main__")
"""


@contextmanager
def started(arguments, folder, announcing):
    """Yields the address that the command prints on the stream `announcing`."""
    streams = {"stdout": subprocess.DEVNULL, announcing: subprocess.PIPE}
    command = [sys.executable, "-c", FAST_DENYUT, *arguments]
    with subprocess.Popen(command, cwd=folder, text=True, **streams) as process:
        try:
            yield getattr(process, announcing).readline().split()[-1]
        finally:
            process.terminate()


def record_the_tables_people(address):
    """As the page does."""
    opener = build_opener(ProxyHandler({}))

    def study_once(is_ready):
        deadline = time.monotonic() + PATIENCE_S
        while not is_ready(study := json.load(opener.open(f"{address}study.json"))):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return study

    token = study_once(lambda study: study["ready"])["token"]
    headers = {"Origin": address.rstrip("/"), "Denyut-Token": token}
    for person, sbp, dbp in re.findall(r"\| (\w+) \| (\d+) \| (\d+) \|", PAGE):
        form = json.dumps({"person": person, "sbp": sbp, "dbp": dbp}).encode()
        opener.open(Request(f"{address}study/begin", form, headers)).close()
        study = study_once(lambda study: study["last"])
        assert study["last"]["problem"] is None
    return study["summary"]


@needs_micropython
@pytest.mark.slow
def test_the_tutorial_leads_to_a_model_of_ones_own_on_a_board(denyut, tmp_path):
    lines = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).splitlines()
    printed, port = {}, "0"
    with ExitStack() as stack:
        for line in lines:
            program, name, *options = shlex.split(line.replace(PORT, port))
            assert program == "denyut"
            if name == "simulate":
                url = stack.enter_context(started([name, *options], tmp_path, "stdout"))
                port = url.rpartition(":")[2]
            elif "--study" in options:
                with started([name, *options], tmp_path, "stderr") as address:
                    assert "5 takes of 5 people" in record_the_tables_people(address)
            else:
                done = denyut(name, *options, cwd=tmp_path)
                assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
                printed[name] = done.stdout
    assert "unvalidated demonstration" in printed["monitor"]  # five made-up labels prove nothing
    assert "identical" in printed["verify"] and (tmp_path / "mine.html").exists()
    assert denyut("verify", "check.csv", cwd=tmp_path).returncode == 1  # not the shipped model
