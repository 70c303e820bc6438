"""Work for every kernel of the firmware, done on CPython so that its calls can be recorded."""

import contextlib
import functools
import io
import multiprocessing
import select
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from denyut import tables
from denyut.analysis.prepare import prepare
from denyut.engines.registry import open_engine
from denyut.models.hmm import quantise_hmm
from denyut.models.knn import quantise_knn
from denyut.models.scaling import Scaling
from denyut.models.svm import quantise_svm
from denyut.recordings.synthetic import synthetic_recording
from denyut.sim.circuit import Circuit
from denyut.sim.device import bus, clock, hardware
from denyut.sim.faults import Fault
from denyut.sim.scene import Scene
from denyut_fw.source import probe
from denyut_shared import settings
from tests.support.models import examples, run_on_board
from tests.support.recorded_calls import record


@functools.cache
def recorded():
    """In a process of its own, because the application unloads modules and needs a `machine`."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(record, functools.partial(_work, list(_models()))).result()


def _work(models):
    assert probe.is_right()
    with open_engine("cpython") as engine:
        for signal, seconds in (("ppg", 50), ("ecg", 20)):
            engine.run(replace(prepare(synthetic_recording(signal, seconds)).job, block=25))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for sections, rows in models:
            run_on_board(None, Path(folder), sections, rows)
        shutil.copytree(tables.SHIPPED, settings.TABLES)
        _application("ppg", {Fault.FAST_CLOCK}, log=True)
        _application("ppg", {Fault.WRONG_CHIP})
        _application("ecg", set(), sensor="ecg")


def _models():
    features, target = examples(40)
    scaling = Scaling.standard(features).whole()
    classifiers = [(SVC(kernel=kind), quantise_svm) for kind in ("linear", "poly", "rbf")]
    for estimator, quantise in (*classifiers, (KNeighborsClassifier(3), quantise_knn)):
        estimator.fit(scaling.centred(features), target > 0)
        yield quantise(estimator, scaling, features[:1])[0], features[:3]
    uneven = np.array([[0.9, 0.1], [0.3, 0.7]])
    hmm = SimpleNamespace(startprob_=uneven[0], transmat_=uneven, emissionprob_=uneven)
    hmm.score = lambda _: 0.0
    symbols = np.array([[0, 1, 1, 0, 1]])
    yield quantise_hmm([hmm, hmm], symbols)[0], symbols


def _application(signal, faults, **given):
    circuit = Circuit(Scene(synthetic_recording(signal, 10), loop=True), faults)

    def answer(message):
        message[:] = circuit.perform(bytes(message))
        return len(message)

    bus.stream = SimpleNamespace(write=len, readinto=answer)
    sys.modules["machine"] = hardware
    vars(time).update(
        {name: value for name, value in vars(clock).items() if name.startswith(("ticks", "sleep_"))}
    )
    select.poll = lambda: SimpleNamespace(
        register=lambda stream, event: None, ipoll=lambda _: [True]
    )
    sys.stdin = SimpleNamespace(buffer=io.BytesIO())
    sys.stdout = SimpleNamespace(buffer=SimpleNamespace(write=lambda data, start, count: count))
    from denyut_fw.app.application import Application

    application = Application(settings.check(given))
    while circuit.seconds() < 8:
        application.step()
        clock.sleep_ms(application.period_ms)
    application.stop()
