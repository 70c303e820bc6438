import subprocess
from textwrap import dedent

import pytest

from denyut.build.compiler import Target, build, build_linked, build_module
from denyut.errors import DenyutError
from denyut_shared.records import ppg_beat

KERNEL = '''
"""A module."""
from denyut_shared.records import TIME_MASK, ppg_beat
from denyut_shared.viper import const, micropython, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TWICE = const(2 * ppg_beat.PEAK)
_STORE = words(1)

@micropython.viper
def kernel(beat: ptr32) -> int:
    """A kernel."""
    store = ptr32(_STORE)
    return (beat[int(ppg_beat.PEAK)] + store[0] + _TWICE) & int(TIME_MASK)
'''


def trimmed(source, architecture=None):
    return build_module(dedent(source), "x.py", Target(architecture, compiled=False)).decode()


def test_without_an_emitter_a_kernel_is_plain_and_gives_the_same():
    text = trimmed(KERNEL)
    for gone in ("micropython", "ptr32", "TYPE_CHECKING", "A kernel", "records"):
        assert gone not in text
    original, plain = {}, {"const": int}
    exec(KERNEL, original)
    exec(text, plain)
    beat = range(100, 100 + ppg_beat.SIZE)
    assert plain["kernel"](beat) == original["kernel"](beat) == 100 + 3 * ppg_beat.PEAK


def test_with_an_emitter_a_kernel_keeps_its_types():
    text = trimmed(KERNEL, "armv6m")
    assert "@micropython.viper\ndef kernel(beat: ptr32) -> int:\n    store = ptr32(_STORE)" in text
    assert text.startswith("from denyut_shared.viper import words\n")


def test_a_swap_builds_no_tuple():
    assert trimmed("a, b = b, (a, 1)\nc = a, b") == "a, b = b, (a, 1)\nc = (a, b)\n"


def test_a_name_that_is_bound_again_is_not_folded():
    scope = {}
    source = """
        from denyut_shared.records import TIME_MASK
        def shadowed(TIME_MASK):
            return TIME_MASK
    """
    exec(trimmed(source), scope)
    assert scope["shadowed"](7) == 7


@pytest.mark.parametrize(
    ("mpy", "target"),
    [
        (0x1306, Target("armv6m")),  # RP2040
        (0x1F06, Target("armv7emsp")),  # RP2350
        (0x2B06, Target("xtensawin")),  # ESP32, S2 and S3
        (0x2F06, Target("rv32imc")),  # ESP32-C3 and C6
        (0x12F06, Target("rv32imc")),  # the same, with flags for optional extensions
        (0x1206, Target("armv6m", 2)),  # MicroPython 1.22
        (0x0306, Target()),  # no emitter
        (0x3F06, Target()),  # an architecture of the future
        (0x1007, Target("armv6m", compiled=False)),  # a file format of the future
        (0, Target(compiled=False)),
    ],
)
def test_the_target_follows_from_what_the_board_says(mpy, target):
    assert Target.from_mpy(mpy) == target


@pytest.mark.slow
@pytest.mark.parametrize("mpy", [0x1306, 0x1F06, 0x2B06, 0x2F06, 0x1106, 0x2906, 0x1206, 0x2A06])
def test_all_the_firmware_compiles_with_a_header_that_the_board_accepts(mpy):
    target = Target.from_mpy(mpy)
    files = build_linked(target)
    headers = {content[:3] for content in files.values()}
    native = b"M" + (0x1306 if target.has_own_back_end else mpy).to_bytes(2, "little")
    assert native in headers
    assert all(header == native or header[2] >> 2 == 0 for header in headers)
    assert all(content[3] <= 31 for content in files.values())  # bits in a small integer


def test_a_second_build_comes_from_the_cache_unless_that_is_damaged(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    first = build(Target("armv6m"), ["denyut_fw.selftest"])
    (archive,) = tmp_path.rglob("*.zip")
    archive.write_bytes(archive.read_bytes()[:-30])
    assert build(Target("armv6m"), ["denyut_fw.selftest"]) == first
    assert build(Target("xtensawin"), ["denyut_fw.selftest"]) != first
    monkeypatch.setattr(subprocess, "run", None)
    assert build(Target("armv6m"), ["denyut_fw.selftest"]) == first


def test_a_cache_that_cannot_be_written_does_no_harm(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert list(build(Target(), ["denyut_fw.chain"])) == ["denyut_fw/chain.mpy"]


def test_a_compiler_error_names_the_module():
    with pytest.raises(DenyutError, match=r"cannot compile bad\.py"):
        build_module("@micropython.viper\ndef f(a: float): pass", "bad.py", Target("armv6m"))
