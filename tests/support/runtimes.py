"""Fixtures for the runtimes that a computer may lack. Import them into a test module."""

import os

import pytest

from denyut.engines.base import UnavailableError
from denyut.engines.emulator import find_image
from denyut.engines.registry import open_engine
from denyut.errors import DenyutError


@pytest.fixture(scope="module")
def wasm():
    try:
        engine = open_engine("wasm")
    except UnavailableError as error:
        (pytest.fail if os.environ.get("DENYUT_REQUIRE_WASM") else pytest.skip)(str(error))
    with engine:
        yield engine


@pytest.fixture(scope="module")
def pico_image():
    pytest.importorskip("rp2040py")
    try:
        return find_image()
    except DenyutError as error:
        pytest.skip(str(error))
