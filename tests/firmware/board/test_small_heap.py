"""The compiled application in a small heap, on the 64-bit unix port."""

import pytest

from denyut.board.contents import code_files
from denyut.build.compiler import Target
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.records import ecg_beat, ppg_beat
from tests.support.simulation import play

HEAP_BYTES = 128 * 1024


@pytest.fixture(scope="module")
def compiled(micropython):
    mpy = int(micropython("import sys; print(sys.implementation._mpy)"))
    return code_files(Target.from_mpy(mpy))


@pytest.mark.parametrize(("signal", "kind"), [(pulse, ppg_beat.KIND), (ecg, ecg_beat.KIND)])
def test_it_starts_and_runs(compiled, signal, kind):
    heard = play(signal(12), files=compiled, heap_bytes=HEAP_BYTES)
    assert heard.lines == []
    assert len(heard.records(kind)) >= 12


def test_half_that_heap_is_too_little(compiled):
    heard = play(files=compiled, heap_bytes=HEAP_BYTES // 2)
    assert any("MemoryError" in line for line in heard.lines)
