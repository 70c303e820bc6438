"""The kernels as each release of mpy-cross compiles them, on emulated Arm and RISC-V cores.

An mpy-cross has the emitters of its MicroPython, so it stands for a board after `mip` too.
`make compilers` installs the releases.
"""

import ast
import functools
import os
import re
from pathlib import Path

import pytest
from unicorn import arm_const as arm

from denyut.build import trim
from denyut.build.compiler import linked_program, sources
from denyut.build.cross import Compiler, find_compiler
from denyut.files import cache_folder
from tests.support.cortex import Cortex
from tests.support.recorded_calls import Pointer, all_kernels, kernels_in
from tests.support.viper_machine import PROCESSORS, ViperMachine
from tests.support.workloads import recorded

pytestmark = pytest.mark.slow

MAKEFILE = (Path(__file__).parents[3] / "Makefile").read_text()
RELEASES = re.search(r"^COMPILERS := (.*)", MAKEFILE, re.MULTILINE)[1].split()
PROBE = "denyut_fw.source.probe", "_exercise"
FIRST_FOR_RISC_V = 24


def minor(release):
    return int(release.split(".")[1])


def is_faulty(release, architecture):
    """1.26 and 1.27 overwrite an index. PyPI's 1.24 and 1.25 miscount RISC-V stack frames."""
    return minor(release) in ((24, 25, 26, 27) if architecture == "rv32imc" else (26, 27))


CELLS = [
    (release, architecture)
    for release in RELEASES
    for architecture in PROCESSORS
    if architecture != "rv32imc" or minor(release) >= FIRST_FOR_RISC_V
]


@functools.cache
def source_program():
    return {module: ast.parse(path.read_text("utf-8")) for module, path in sources().items()}


def program_of(release):
    path = cache_folder() / "mpy-cross" / release / "mpy_cross" / "mpy-cross"
    if not path.exists():
        absent = pytest.fail if os.environ.get("DENYUT_REQUIRE_COMPILERS") else pytest.skip
        absent(f"mpy-cross {release} is absent; run `make compilers`")
    return path


def wrong_kernels(compiler, architecture, program, folder):
    machine = ViperMachine(compiler, architecture, program, recorded().constants, folder)
    calls = [call for call in recorded().calls if call.kernel in machine.kernels]
    assert len(calls) > 50
    return {call.kernel for call in calls if not machine.repeats(call)}


def test_the_recorded_calls_reach_nearly_every_kernel():
    missed = all_kernels() - recorded().reached
    assert len(missed) <= len(all_kernels()) // 20, missed


@pytest.mark.parametrize(("release", "architecture"), CELLS)
def test_a_viper_gets_every_kernel_right_or_fails_the_probe(release, architecture, tmp_path):
    wrong = wrong_kernels(program_of(release), architecture, source_program(), tmp_path)
    if is_faulty(release, architecture):
        assert PROBE in wrong
        assert not Compiler(Path(), minor(release)).has_sound_viper
    else:
        assert wrong == set()


@pytest.mark.parametrize(
    ("native_version", "architecture"),
    [(1, "armv6m"), (2, "armv6m"), *((3, architecture) for architecture in PROCESSORS)],
)
def test_the_viper_that_flash_installs_is_right(native_version, architecture, tmp_path):
    compiler = find_compiler(native_version).path
    assert wrong_kernels(compiler, architecture, linked_program(True), tmp_path) == set()


@pytest.mark.parametrize("model", [arm.UC_CPU_ARM_CORTEX_M0, arm.UC_CPU_ARM_CORTEX_M33])
def test_our_thumb_code_is_right_on_the_cores_of_both_picos(model):
    ran = 0
    for tree in linked_program(True).values():
        names = {(k.origin, getattr(k, "label", k.name)): k.name for k in kernels_in(tree)}
        calls = [call for call in recorded().calls if call.kernel in names]
        cortex = Cortex(trim.text_of(tree), model=model) if calls else None
        for call in calls:
            memory = bytearray(call.before)
            arguments = [
                memoryview(memory)[value.offset :] if isinstance(value, Pointer) else value
                for value in call.arguments
            ]
            if names[call.kernel] in cortex.kernels.assembly:
                assert cortex.call(names[call.kernel], *arguments) == call.result, call.kernel
                assert memory == call.after, call.kernel
                ran += 1
    assert ran > 50
