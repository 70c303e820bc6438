"""Features are the same from the cache, from several processes and from a Dask cluster."""

import socket

import numpy as np
import pytest

from denyut.errors import DenyutError
from denyut.training import replay
from denyut.training.pressure.task import measure
from denyut.training.request import Request


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DENYUT_CACHE", str(tmp_path))
    return tmp_path / "features"


def shapes(manifest, count=None, **options):
    request = Request((manifest,), **({"jobs": 1} | options))
    return measure(request, request.examples()[:count]).shapes


def test_a_second_run_comes_from_the_cache(manifest, cache, monkeypatch):
    first = shapes(manifest, 2)
    monkeypatch.setattr(replay, "open_engine", lambda: pytest.fail("the core ran again"))
    assert first.all() and np.array_equal(shapes(manifest, 2), first)


def test_the_cache_moves_with_the_other_caches(manifest, tmp_path, monkeypatch):
    monkeypatch.delenv("DENYUT_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    shapes(manifest, 2)
    assert len(list((tmp_path / "denyut" / "features").iterdir())) == 2


def test_another_profile_is_another_entry(manifest, cache, tmp_path):
    from denyut.tables.design.ppg import design

    (tmp_path / "slow.dnt").write_bytes(design(50))
    assert not np.array_equal(
        shapes(manifest, 1), shapes(manifest, 1, profile=tmp_path / "slow.dnt")
    )


def test_a_damaged_or_pickled_entry_is_made_again(manifest, cache):
    first = shapes(manifest, 2)
    torn, pickled = cache.iterdir()
    torn.write_bytes(torn.read_bytes()[:100])
    np.savez(pickled, **{"4": np.ones((1, 20), object)})
    assert np.array_equal(shapes(manifest, 2), first)


def test_processes_agree_with_one(manifest):
    assert np.array_equal(shapes(manifest, jobs=2), shapes(manifest))


def test_a_dask_cluster_does_the_work(manifest, cache):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        found = shapes(manifest, 3, dask=cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count > 0
    for entry in cache.iterdir():
        entry.unlink()
    assert np.array_equal(found, shapes(manifest, 3))


def test_an_absent_scheduler_is_named(manifest, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(replay, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(DenyutError, match="no Dask scheduler answers"):
            shapes(manifest, 1, dask=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
