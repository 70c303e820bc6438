import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from denyut.engines.registry import open_engine
from denyut.engines.unix import find_micropython, firmware_environment

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache of features."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DENYUT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    folder = Path(os.environ.get("DENYUT_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = (
            "the public recordings are absent; point DENYUT_DATA at them (docs/guide/training.md)"
        )
        if os.environ.get("DENYUT_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def engine():
    """The default engine: the unix port, where there is one."""
    with open_engine() as opened:
        yield opened


@pytest.fixture(scope="session")
def micropython():
    """Runs a script on the unix port with the firmware importable, and returns what it printed."""
    program = find_micropython()
    if program is None:
        pytest.skip("no `micropython` on PATH")

    def run(script, *options):
        done = subprocess.run(
            [program, *options, "-c", script],
            env=firmware_environment(),
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def denyut():
    """Runs the command as a user does. No run may end in a traceback."""

    def run(*arguments, **options):
        done = subprocess.run(
            [sys.executable, "-m", "denyut", *map(str, arguments)],
            capture_output=True,
            text=True,
            timeout=300,
            **options,
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
