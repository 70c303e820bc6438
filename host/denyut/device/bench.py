"""Measures the core's time on a flashed board, by the board's own clock."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from denyut import tables
from denyut.analysis.prepare import prepare
from denyut.board import contents
from denyut.board.identity import identify
from denyut.board.repl import Board, BoardError
from denyut.board.storage import Storage
from denyut.build.compiler import Target
from denyut.device.footprint import measure_application
from denyut.device.timings import time_by_function
from denyut.device.verify import tables_of
from denyut.engines.compare import kind_name
from denyut.engines.job import Job
from denyut.engines.registry import open_engine
from denyut.models.ridge import ElmConfig, class_targets, fit_elm
from denyut.recordings.recording import Recording

Figures = dict[str, Any]

SECONDS = 60  # long enough for every model to answer more than once
_BLOCK = 8
_BASELINE_SECONDS = 3
_SCRATCH = "denyut_bench"
_MODELS = ("pressure", "rhythm", "breathing")
_LONGEST_LIST = 25

_OPEN_ELM = """
from array import array
from denyut_fw.infer.model import open_model
from denyut_fw.stopwatch import time_call
from denyut_shared.table import load
model = open_model(load({path!r}), {path!r}, 5, 1)
"""


def measure(
    board: Board,
    recordings: Sequence[Recording],
    parts: Sequence[str] = ("baseline", "elm", "application"),
    say: Callable[[str], object] = print,
    has_baseline: bool = False,
) -> Figures:
    """Time the chain of each recording's signal, and the other `parts`. The board keeps nothing."""
    figures: Figures = {"board": str(identify(board))}
    baseline = "baseline" in parts
    try:
        if baseline and not has_baseline:
            say("Copying the firmware once more, as bytecode")
            _put(board, _SCRATCH, contents.code_files(Target()))
        for recording in recordings:
            say(f"Timing the {recording.signal.upper()} chain")
            figures |= _measure_chain(board, recording, baseline)
        if "elm" in parts:
            say("Timing the large ELM")
            figures |= _measure_elm(board, baseline)
        if "application" in parts:
            say("Running the application")
            figures |= measure_application(board)
    finally:
        with suppress(BoardError):
            board.recover()
            Storage(board, []).remove_tree(_SCRATCH)
    return figures


def baseline_files() -> dict[str, bytes]:
    """For a board that can be given them faster than over its port; then set `has_baseline`."""
    return {f"{_SCRATCH}/{name}": code for name, code in contents.code_files(Target()).items()}


def as_text(figures: Figures) -> str:
    lines = []
    for key, value in figures.items():
        if isinstance(value, dict):
            rows = list(value.items())[:_LONGEST_LIST]
            lines += [key, *(f"    {name:48} {amount}" for name, amount in rows)]
        else:
            lines.append(f"{key:52} {value}")
    return "\n".join(lines)


def _measure_chain(board: Board, recording: Recording, baseline: bool) -> Figures:
    """Microseconds a sample: whole, by model, by stage, by function, and as plain bytecode."""
    on_board = tables_of(board, recording.signal)
    prepared = prepare(recording, on_board)
    job = replace(prepared.job.first(SECONDS * prepared.rate), block=_BLOCK)
    folder = f"{_SCRATCH}/{job.signal}"
    _put(board, folder, job.files())
    frames = len(job.stream()) // job.frame_bytes
    chain = f"{folder!r}, {job.signal!r}, {job.channels}, {_BLOCK}"
    times = _time_chain(board, f"{chain}, {frames}")
    by_function = time_by_function(board, f"{chain}, {frames}", sum(times))
    figures = {
        "signal": f"{Path(recording.source).name}, {job.length / prepared.rate:.0f} s",
        "channels": job.channels,
        "events": _count_events(job),
        "us_per_sample": round(sum(times) / job.length, 1),
        "worst_block_us": max(times),
    }
    if baseline:
        few = min(frames, _BASELINE_SECONDS * prepared.rate // _BLOCK)
        slow = sum(_time_chain(board, f"{chain}, {few}", bytecode=True))
        fast = sum(times[:few])
        figures["bytecode_us_per_sample"] = round(slow / (few * _BLOCK))
        figures["speed_up"] = round(slow / fast, 1) if fast else None  # a simulated clock stands
    figures |= _breakdown({place: spent / job.length for place, spent in by_function.items()})
    return {f"{job.signal}_{key}": value for key, value in figures.items()}


def _count_events(job: Job) -> dict[str, int]:
    """Which stages had work to do. The board's events are the same as these."""
    with open_engine() as engine:
        return dict(Counter(kind_name(event.kind) for event in engine.run(job)))


def _measure_elm(board: Board, baseline: bool) -> Figures:
    """One inference of 1000 hidden units on 5 inputs, fitted to synthetic features."""
    features = np.random.default_rng(0).integers(0, 4096, (400, 5))
    elm = fit_elm(features, class_targets(features[:, 0] // 2048), ElmConfig(1000, scaling="range"))
    _put(board, _SCRATCH, {"elm.dnt": tables.pack("model", elm.sections())})
    figures = {}
    for key in ("us", "bytecode_us") if baseline else ("us",):
        _restart(board, bytecode=key != "us")
        board.run(_OPEN_ELM.format(path=f"{_SCRATCH}/elm.dnt"))
        call = f"time_call(model.run, array('I', {features[0].tolist()}))"
        figures[f"elm_1000x5_{key}"] = board.evaluate(call)
    return figures


def _put(board: Board, folder: str, files: Mapping[str, bytes]) -> None:
    _restart(board)
    storage = Storage(board, [])
    for name, content in files.items():
        storage.write(f"{folder}/{name}", content)


def _restart(board: Board, bytecode: bool = False) -> None:
    board.soft_reset()
    if bytecode:
        board.run(f"import sys\nsys.path.insert(0, '{_SCRATCH}/lib')")


def _time_chain(board: Board, arguments: str, bytecode: bool = False) -> list[int]:
    _restart(board, bytecode)
    board.run("from denyut_fw.stopwatch import time_chain")
    return json.loads(board.run(f"print(time_chain({arguments}))"))


def _breakdown(by_function: Mapping[tuple[str, str], float]) -> Figures:
    sums: dict[str, Any] = {"by_model": Counter(), "by_stage": Counter(), "by_function": Counter()}
    for (module, function), spent in by_function.items():
        stage = module.removeprefix("denyut_fw.")
        package = stage.partition(".")[0]
        sums["by_model"][package if package in _MODELS else "core"] += spent
        sums["by_stage"][stage] += spent
        sums["by_function"][f"{stage}:{function}"] += spent
    return {
        key: {name: round(spent, 2) for name, spent in amounts.most_common()}
        for key, amounts in sums.items()
    }
