"""How compiled kernels meet MicroPython: first against a stand-in, then on the emulated Pico."""

from array import array
from dataclasses import replace

import pytest

from denyut.build.compiler import build_module
from denyut.build.thumb.assemble import assemble
from denyut.build.thumb.module import compile_module
from denyut.engines.emulator import PICO, EmulatedBoard, EmulatedPico
from denyut.errors import DenyutError
from tests.support.cortex import Cortex
from tests.support.runtimes import pico_image  # noqa: F401

KERNELS = """
@micropython.viper
def _scaled(value: int, by: int) -> int:
    return value // by + value % by

@micropython.viper
def pick(items: ptr8, at: int, extra: int) -> int:
    return int(_scaled(items[at] - 9, 2)) + extra
"""
NEIGHBOURS = """
MIXED = (None, True, 1.5, 1 << 70, "a string too long to be a name", (b"", b"\\xde" * 6))

@micropython.viper
def stays_viper(items: object) -> int:
    return int(pick(items, int(len(items)) - 1, 0))

@micropython.native
def native(value):
    return [value + step for step in range(2)]

@micropython.asm_thumb
def assembly(r0):
    add(r0, 1)

class Holder:
    def swap(self, a, b):
        a, b = b, a
        return a
"""
CALLS = """
from array import array
import gc, micropython
from module import *
data = bytearray(b"\\1\\2\\3\\4")
for items in data, bytes(data), array("B", data), array("I", data), memoryview(data)[1:]:
    print(pick(items, 1, 0))
for extra in True, False, -2**30, 2**30 - 1, 2**30 + 9, -2**31 + 9:
    print(pick(data, 0, extra))
for wrong in "pick(data)", "pick(data, 0, 0, 0)", "pick(data, 0, 0, at=1)", "pick(None, 0, 0)":
    try:
        eval(wrong)
    except TypeError as error:
        print(error)
print(stays_viper(data), native(1), assembly(1), MIXED)
holder, result = Holder(), None
gc.collect()
litter = [bytes(size) for size in range(300)]  # takes the code's place, were it freed
micropython.heap_lock()
result = pick(data, 3, holder.swap(1, 2))
micropython.heap_unlock()
print(result)
"""


@pytest.mark.parametrize("items", [array("B", [0, 16]), bytearray([0, 16])])
def test_micropython_is_not_asked_for_the_content_of_an_array(items):
    cortex = Cortex(KERNELS)
    assert cortex.call("pick", items, 1, 0) == 4
    assert "_from_object" not in cortex.c_calls


def test_a_type_with_another_layout_is_not_noted():
    view = memoryview(bytearray([0, 16]))
    cortex = Cortex(KERNELS, samples=(view, view))
    assert cortex.call("pick", view, 1, True) == 5
    assert cortex.c_calls.count("_from_object") == 2


@pytest.mark.parametrize(
    ("arguments", "keywords"), [((1, 2), 0), ((1, 2, 3, 4), 0), ((1, 2, 3), 1)]
)
def test_wrong_arguments_go_to_micropythons_check(arguments, keywords):
    with pytest.raises(TypeError, match=f"3 to 3, given {len(arguments)} and {keywords}"):
        Cortex(KERNELS).call("pick", *arguments, keywords=keywords)


def test_an_operand_that_does_not_fit_is_an_error():
    for line in ("movs r8, #1", "adds r0, #256", "ldr r0, [r1, #2]"):
        with pytest.raises(ValueError, match="does not fit"):
            assemble([line])


def test_a_file_of_another_version_is_refused():
    with pytest.raises(DenyutError, match="unfamiliar"):
        compile_module(KERNELS, lambda _: b"M\x07\x13\x1f\0\0")


def test_a_module_without_kernels_is_left_alone():
    assert compile_module("x = 1\n", str.encode) == b"x = 1\n"


@pytest.mark.pico
@pytest.mark.usefixtures("pico_image")
@pytest.mark.slow
def test_a_module_behaves_on_the_pico_as_it_does_with_viper():
    printed, has_helper = [], []
    for target in (PICO, replace(PICO, viper_only=True)):
        content = build_module(KERNELS + NEIGHBOURS, "module", target)
        board = EmulatedBoard(EmulatedPico({"module.mpy": content}))
        printed.append(board.run(CALLS).splitlines())
        has_helper.append(board.evaluate("hasattr(__import__('module'), '_scaled')"))
    assert printed[0] == printed[1]
    assert len(printed[0]) == 17
    assert has_helper == [False, True]
