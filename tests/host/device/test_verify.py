from dataclasses import replace

import pytest

from denyut import tables
from denyut.analysis.prepare import prepare
from denyut.device import verify
from denyut.engines.base import CoreError
from denyut.engines.compare import first_difference
from denyut.engines.registry import open_engine
from denyut.engines.unix import UnixEngine
from denyut.errors import DenyutError
from denyut.recordings.session import Run, Session
from denyut.recordings.stream import Event
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.records import ppg_beat
from tests.support.runtimes import wasm  # noqa: F401

JOB = prepare(pulse(10)).job
CHECKSUMS = {name: int.from_bytes(table[-4:], "little") for name, table in JOB.tables.items()}


@pytest.fixture(scope="module")
def events(engine):
    return engine.run(JOB)


def with_a_late_notch(events):
    at = next(at for at, event in enumerate(events) if event.kind == ppg_beat.KIND)
    record = list(events[at].record)
    record[ppg_beat.NOTCH] += 1
    return [*events[:at], Event(ppg_beat.KIND, tuple(record)), *events[at + 1 :]]


def recomputed(**run):
    session = Session("ppg", 100, [Run(**{"tables": CHECKSUMS, "segments": JOB.segments} | run)])
    (check,) = verify.recompute(session, tables.shipped("ppg"))
    return check


def test_a_difference_is_named_by_event_and_field(events):
    assert first_difference(events, events) is None
    assert "ppg_beat at sample" in first_difference(events, with_a_late_notch(events))
    assert "NOTCH is" in first_difference(events, with_a_late_notch(events))
    assert first_difference(events, events[:-1]).endswith("is missing")
    assert first_difference(events[:-1], events).endswith("is extra")
    assert "is kind 60" in first_difference(events, [Event(60, (0,))])


def test_a_runtime_that_differs_or_is_absent_is_reported(micropython, monkeypatch, tmp_path):
    honest = UnixEngine.run
    monkeypatch.setattr(
        UnixEngine,
        "run",
        lambda self, job: (with_a_late_notch if job.block == 8 else list)(honest(self, job)),
    )
    monkeypatch.setattr("denyut.engines.wasm.cache_folder", lambda: tmp_path)
    monkeypatch.setenv("DENYUT_PICO_UF2", str(tmp_path / "absent.uf2"))
    checks = {check.subject: check for check in verify.compare_runtimes(JOB, 100)}
    assert [subject for subject in checks if checks[subject].identical is False] == [
        "micropython, blocks of 8"
    ]
    assert checks["wasm"].identical is checks["pico"].identical is None
    assert "npm install" in checks["wasm"].detail
    assert "DENYUT_PICO_UF2" in checks["pico"].detail


def test_a_recording_may_end_early_and_lack_only_the_frames_it_counted(events):
    assert recomputed(events=events[:-4]).identical
    holed = events[:3] + events[4:]
    assert recomputed(events=holed, missed=1).identical
    assert recomputed(events=holed).identical is False
    assert "NOTCH" in recomputed(events=with_a_late_notch(events), missed=1).detail


def test_a_recording_from_other_tables_is_not_compared(events):
    assert recomputed(events=events, tables=None).identical is None
    with pytest.raises(DenyutError, match=r"another 'ppg\.dnt'.*--profile"):
        recomputed(events=events, tables=CHECKSUMS | {"ppg.dnt": 1})


def test_every_runtime_refuses_a_damaged_table_by_name_and_goes_on(engine, wasm, events):  # noqa: F811
    damaged = replace(JOB, tables=JOB.tables | {"ppg_spo2.dnt": JOB.tables["ppg_spo2.dnt"][:-1]})
    for runtime in (open_engine("cpython"), engine, wasm):
        with pytest.raises(DenyutError, match=r"^ppg_spo2\.dnt: the table is damaged"):
            runtime.run(damaged)
        assert runtime.run(JOB) == events


def test_the_unix_engine_outlives_its_process(micropython, events):
    with UnixEngine() as engine:
        engine._process.kill()
        engine._process.wait()
        assert engine.run(JOB) == events


def test_a_script_that_raises_under_the_heap_lock_is_an_error_not_a_hang(wasm):  # noqa: F811
    with pytest.raises(CoreError, match="MemoryError"):
        wasm.execute("import micropython\nmicropython.heap_lock()\nbytearray(9)")
    assert wasm.execute("print(len(bytearray(9)))") == "9\n"
