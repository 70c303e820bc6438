"""The integer k-NN, SVM and HMM against their parents, on the ECG methods' real features."""

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from denyut.analysis.analyze import analyze
from denyut.models.hmm import quantise_hmm
from denyut.models.knn import quantise_knn
from denyut.models.scaling import Scaling
from denyut.models.svm import quantise_svm
from denyut.papers.wave_hmm import method as wave_hmm
from denyut.training.datasets import cinc2017
from denyut_shared.records import ecg_window
from tests.support.models import run_on_board

CLASSES = ("normal", "af", "other")


@pytest.fixture(scope="module")
def records(data, engine):
    """Forty of each class, alternating."""
    examples = cinc2017.load(data / "cinc2017")
    groups = [[e for e in examples if e.labels[name]][:40] for name in CLASSES]
    return [
        (kind, analyze(example.read(), engine=engine))
        for trio in zip(*groups, strict=True)
        for kind, example in enumerate(trio)
    ]


def windows(records):
    rows = [
        (kind, *record[ecg_window.MEAN :])
        for kind, analysis in records
        for found, record in analysis.events
        if found == ecg_window.KIND
    ]
    return np.array(rows)[:, 1:], np.array(rows)[:, 0]


@pytest.mark.parametrize(
    ("estimator", "quantise"),
    [
        *((KNeighborsClassifier(k), quantise_knn) for k in (1, 3, 5)),
        *((SVC(kernel=kernel), quantise_svm) for kernel in ("linear", "poly", "rbf")),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_method_d(micropython, tmp_path, records, estimator, quantise):
    (features, labels), (unseen, _) = windows(records[:45]), windows(records[45:])
    scaling = Scaling.standard(features).whole()
    sections, _ = quantise(estimator.fit(scaling.centred(features), labels), scaling, unseen[:1])
    decisions = run_on_board(micropython, tmp_path, sections, unseen)[0]
    agreement = (decisions == estimator.predict(scaling.centred(unseen))).mean()
    print(f"{estimator}: {agreement:.2%} of {len(unseen)}")
    assert agreement >= 0.99


@pytest.mark.parametrize("states", [2, 4, 6])
def test_wave_hmm(micropython, tmp_path, records, states):
    cut = [(kind, wave_hmm.segments(a.beats[at:])) for kind, a in records for at in (1, 6, 11)]
    cut = [(kind, strip) for kind, strip in cut if strip is not None]
    rng = np.random.default_rng(0)
    models = [wave_hmm.fit([s for k, s in cut[:60] if k == kind], states, rng) for kind in (0, 1)]
    sequences = [wave_hmm.symbols(strip, states) for _, strip in cut[60:]]
    sections, _ = quantise_hmm(models, sequences[:1])
    decisions = run_on_board(micropython, tmp_path, sections, sequences)[0]
    agreement = (decisions == [wave_hmm.classify(models, strip) for _, strip in cut[60:]]).mean()
    print(f"HMM of {states} states: {agreement:.2%} of {len(sequences)}")
    assert agreement >= 0.99
