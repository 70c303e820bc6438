"""Shows that the core gives the same integers on every runtime, and on the user's board."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from denyut.board import contents
from denyut.board.repl import Board, BoardError
from denyut.board.storage import Storage
from denyut.engines.base import CoreError, Engine, UnavailableError
from denyut.engines.board import play
from denyut.engines.compare import first_difference
from denyut.engines.job import Job
from denyut.engines.registry import open_engine
from denyut.errors import DenyutError
from denyut.recordings.session import Session
from denyut.recordings.stream import Event
from denyut_fw.app.clock import correct
from denyut_shared import settings
from denyut_shared.records import alert, ppg_beat, ppg_reading, status

_BLOCKS = {"cpython": (7,), "micropython": (1, 8, 256), "wasm": (13,), "pico": (8,)}
_PICO_SECONDS = 12  # the emulator is slow
_BOARD_BLOCK = 32
_NOT_THE_CHAINS = (alert.KIND,)
_CLOCK_SLOTS = {ppg_beat.KIND: ppg_beat.CLOCK, ppg_reading.KIND: ppg_reading.CLOCK}


class Check(NamedTuple):
    subject: str
    identical: bool | None  # None: it could not be run
    detail: str


def compare_runtimes(job: Job, rate: int) -> Iterator[Check]:
    """Each runtime and block size against CPython."""
    with open_engine("cpython") as reference:
        expected = reference.run(job)
        for name, blocks in _BLOCKS.items():
            try:
                engine = open_engine(name)
            except UnavailableError as error:
                yield Check(name, None, str(error))
                continue
            part, wanted, extent = job, expected, ""
            if name == "pico" and job.length > _PICO_SECONDS * rate:
                part, extent = job.first(_PICO_SECONDS * rate), f", first {_PICO_SECONDS} s"
                wanted = reference.run(part)
            with engine:
                for block in blocks:
                    subject = f"{name}, blocks of {block}{extent}"
                    yield _run_check(subject, engine, replace(part, block=block), wanted)


def tables_of(board: Board, signal: str) -> dict[str, bytes]:
    """The tables that the board runs on."""
    found = contents.tables_on(Storage(board, [settings.TABLES]), signal)
    if f"{signal}.dnt" not in found:
        raise BoardError("Denyut is not installed on the board; run `denyut flash`")
    return found


def compare_board(board: Board, job: Job) -> Check:
    """The board's own code and tables against this computer's code on the job's tables."""
    with open_engine() as engine:
        expected = engine.run(job)
    found = play(board, settings.TABLES, replace(job, block=_BOARD_BLOCK))
    return _check("board", expected, found)


def other_core(session: Session) -> str | None:
    """Why this release cannot recompute the session, if its core is not this one."""
    if session.core in (None, status.THIS_CORE):
        return None
    is_earlier = (session.core or 0) < status.THIS_CORE
    remedy = "run `denyut flash` and record again" if is_earlier else "upgrade Denyut"
    return (
        f"it is from {'an earlier' if is_earlier else 'a later'} core (version {session.core}; "
        f"this is {status.THIS_CORE}), so its events cannot be recomputed here. `denyut analyze` "
        f"still reads it. To verify the board, {remedy}"
    )


def recompute(session: Session, tables: Mapping[str, bytes]) -> Iterator[Check]:
    """What a board reported against what its samples give here, for each start of its chain."""
    with open_engine() as engine:
        for number, run in enumerate(session.runs, 1):
            subject = f"run {number}" + (", until samples were lost" if run.cut else "")
            reported = [event for event in run.events if event.kind not in _NOT_THE_CHAINS]
            if run.tables is None:
                yield Check(subject, None, "the board's start was not recorded")
            elif not reported:
                yield Check(subject, None, "the board reported nothing")
            else:
                job = Job(session.signal, _matching(run.tables, tables), run.segments)
                yield _check(subject, _as_received(engine.run(job), reported, run.missed), reported)


def _run_check(subject: str, engine: Engine, job: Job, expected: Sequence[Event]) -> Check:
    try:
        return _check(subject, expected, engine.run(job))
    except CoreError as error:
        return Check(subject, False, str(error))


def _check(subject: str, expected: Sequence[Event], found: Sequence[Event]) -> Check:
    difference = first_difference(expected, found)
    return Check(subject, difference is None, difference or f"{len(found)} events")


def _matching(checksums: Mapping[str, int], tables: Mapping[str, bytes]) -> dict[str, bytes]:
    for name, checksum in checksums.items():
        if name not in tables or int.from_bytes(tables[name][-4:], "little") != checksum:
            raise DenyutError(
                f"the board ran on another {name!r}; give the options that it was flashed with "
                "(--model, --profile, --spo2-curve, --person, --age, --sex, --polarity), on the "
                "same release"
            )
    return {name: tables[name] for name in checksums}


def _as_received(events: Sequence[Event], reported: Sequence[Event], spare: int) -> list[Event]:
    """`events` as the board would have sent them, less up to `spare` that never arrived."""
    kept: list[Event] = []
    for event in events:
        if len(kept) == len(reported):
            break
        received = reported[len(kept)]
        if spare and (event.kind, event.record[0]) != (received.kind, received.record[0]):
            spare -= 1
        else:
            kept.append(_on_clock_of(received, event))
    return kept


def _on_clock_of(received: Event, event: Event) -> Event:
    """`event`, corrected by the firmware's own function and the factor that the board used."""
    slot = _CLOCK_SLOTS.get(received.kind)
    is_alike = received.kind == event.kind and len(received.record) == len(event.record)
    if slot is None or not is_alike or not received.record[slot]:
        return event
    result: Any = list(event.record)
    correct(event.kind, result, len(result), received.record[slot], result)
    return Event(event.kind, tuple(result))
