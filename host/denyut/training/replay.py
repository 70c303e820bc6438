"""Runs the core over a whole data set, in parallel and only once."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from signal import SIG_IGN, SIGINT
from signal import signal as set_handler
from threading import current_thread, main_thread

import numpy as np
from scipy.io.matlab import MatReadError

from denyut.analysis.prepare import prepare
from denyut.engines.base import Engine
from denyut.engines.registry import open_engine
from denyut.errors import DenyutError, require
from denyut.recordings.recording import Recording
from denyut.training import cache
from denyut.training.cache import Records as Records
from denyut.training.datasets.example import Example

_BATCH = 16  # recordings that share one start of the engine
_CONNECT_SECONDS = 10


def core_records(
    examples: Sequence[Example],
    signal: str,
    tables: Mapping[str, bytes],
    kinds: Sequence[int],
    jobs: int | None = None,
    dask: str | None = None,
) -> Iterator[Records]:
    """Each example's records of these kinds, in order. A kind that never came has no rows."""
    joblib = require("joblib", "train")
    batches = [examples[start : start + _BATCH] for start in range(0, len(examples), _BATCH)]
    tasks = (joblib.delayed(_run_batch)(batch, signal, dict(tables), kinds) for batch in batches)
    workers = -1 if dask else min(jobs or joblib.cpu_count(), max(len(batches), 1))
    with _cluster(dask):
        with _deaf_to_ctrl_c() if workers > 1 else nullcontext():
            results = joblib.Parallel(workers, return_as="generator", batch_size=1)(tasks)
        for batch in results:
            yield from batch


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers started here stay deaf, and so print no tracebacks. joblib ends them for us."""
    if current_thread() is not main_thread():
        yield
        return
    handler = set_handler(SIGINT, SIG_IGN)
    try:
        yield
    finally:
        set_handler(SIGINT, handler)


@contextmanager
def _cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise DenyutError(
            f"no Dask scheduler answers at {address}; start one with `dask scheduler`, "
            "and workers with `dask worker ADDRESS`"
        ) from error
    with client, require("joblib", "train").parallel_config(backend="dask"):
        yield


def _run_batch(
    examples: Sequence[Example], signal: str, tables: Mapping[str, bytes], kinds: Sequence[int]
) -> list[Records]:
    found = []
    with ExitStack() as stack:
        engine = None
        for example in examples:
            recording = _read(example)
            if recording.signal != signal:
                raise DenyutError(
                    f"{example.name} holds {recording.signal.upper()}, not {signal.upper()}; "
                    "check the data set and --signal"
                )
            path = cache.entry(recording, tables, kinds)
            records = cache.load(path, kinds)
            if records is None:
                engine = engine or stack.enter_context(open_engine())
                records = _run(replace(recording, source=example.name), engine, tables, kinds)
                cache.store(path, records)
            found.append(records)
    return found


def _read(example: Example) -> Recording:
    try:
        return example.read()
    except (ValueError, LookupError, EOFError, MatReadError) as error:  # from a public set's loader
        raise DenyutError(f"{example.name} is damaged ({error}); download it again") from error


def _run(
    recording: Recording, engine: Engine, tables: Mapping[str, bytes], kinds: Sequence[int]
) -> Records:
    # Only the tables asked for: a shipped model would run too, and is not in the cache's key.
    events = engine.run(prepare(recording, tables).job)
    return {
        kind: np.array([event.record for event in events if event.kind == kind], np.uint32)
        for kind in kinds
    }
