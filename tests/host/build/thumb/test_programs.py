"""Whole programs give the same results as machine code and on CPython."""

import ast
import sys
from dataclasses import replace
from functools import partial

import pytest

from denyut.analysis.prepare import prepare
from denyut.build import trim
from denyut.build.compiler import linked_program
from denyut.build.thumb.module import compile_kernels
from denyut.engines.registry import open_engine
from denyut.recordings.synthetic import ecg_wave, pulse_wave
from tests.support.cortex import Cortex
from tests.support.kernels import on_cpython, random_arguments, random_module


@pytest.mark.parametrize("seed", range(60))
def test_random_kernels(seed):
    text = random_module(seed)
    cortex, reference = Cortex(text), on_cpython(text)
    for name in ("k0", "k1", "k2"):
        for trial in range(3):
            ours, theirs = random_arguments(trial), random_arguments(trial)
            assert cortex.call(name, *ours) == reference[name](*theirs)
            assert ours == theirs


@pytest.mark.parametrize(
    "recording",
    [partial(pulse_wave.pulse, 33, 72, 100), partial(ecg_wave.ecg, 33, 72, 250)],
    ids=["ppg", "ecg"],
)
@pytest.mark.slow
def test_a_chain_gives_the_same_events_with_its_kernels_as_machine_code(recording, monkeypatch):
    job = replace(prepare(recording()).job, block=64)
    with open_engine("cpython") as engine:
        expected = engine.run(job)
        processors = _replace_kernels(monkeypatch)
        assert engine.run(job) == expected
    assert len(expected) > 60
    assert any(cortex.c_calls for cortex in processors)


def _replace_kernels(monkeypatch):
    """Send every call of a kernel in the loaded firmware to an emulated processor."""
    processors, stand_ins = [], {}
    for module, tree in linked_program(True).items():
        if module in sys.modules and "\n@micropython.viper" in (text := "\n" + trim.text_of(tree)):
            processors.append(cortex := Cortex(text))
            for node in tree.body:
                if isinstance(node, ast.FunctionDef) and node.name in cortex.kernels.assembly:
                    original = getattr(sys.modules[node.origin], node.label)
                    stand_ins[id(original)] = partial(cortex.call, node.name)
    for name, module in list(sys.modules.items()):
        for attribute, value in vars(module).items() if name.startswith("denyut_fw") else ():
            if id(value) in stand_ins:
                monkeypatch.setattr(module, attribute, stand_ins[id(value)])
    return processors


def test_no_function_of_the_firmware_falls_back_to_viper_but_methods():
    refused = {
        (module, name): reason
        for module, tree in linked_program(True).items()
        for name, reason in compile_kernels(trim.text_of(tree)).refused.items()
        if "top level" not in reason
    }
    assert refused == {}
