import json
import tracemalloc

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from denyut.errors import DenyutError
from denyut.models.elm import Elm
from denyut.models.ridge import ElmConfig, ElmTrainer, class_targets, fit_elm
from tests.support.models import examples


def test_the_solution_is_scikit_learns_weighted_ridge():
    features, target = examples(5000)
    weights = np.random.default_rng(0).uniform(0, 2, 5000)
    elm = fit_elm(features, target, ElmConfig(60, direct=True, quantised=False), weights)
    values = elm.basis.floats(features)
    expected = Ridge(alpha=1e-3 * weights.sum()).fit(values, target, weights).predict(values)
    assert np.allclose(elm.predict(features)[:, 0], expected, atol=1e-8)


def test_without_hidden_units_it_is_least_squares():
    features = np.random.default_rng(0).integers(1000, 9000, (200, 3))
    target = features @ [0.01, -0.002, 0.005] + 40
    elm = fit_elm(features, target, ElmConfig(0, direct=True, ridge=0))
    assert np.abs(elm.predict_board(features)[:, 0] - target).max() < 0.05


def test_parts_give_what_the_whole_gives_and_the_seed_decides():
    features, target = examples(900)
    trainer = ElmTrainer(features, ElmConfig())
    for part in np.array_split(np.arange(900), 4):
        trainer.add(features[part], target[part])
    whole = fit_elm(features, target, ElmConfig())
    assert np.allclose(trainer.solve().links, whole.links)
    assert not np.allclose(fit_elm(features, target, ElmConfig(seed=1)).links, whole.links)


def test_memory_does_not_grow_with_rows_times_units():
    features, target = examples(200_000)
    tracemalloc.start()
    fit_elm(features, target, ElmConfig(100))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000 * 100 * 8 / 8


def test_json_keeps_the_model_and_damage_is_refused():
    features, target = examples(100)
    elm = fit_elm(features, target, ElmConfig(10, "sine", direct=True))
    saved = json.loads(json.dumps(elm.to_dict()))
    assert Elm.from_dict(saved).cost(features) == elm.cost(features)
    for change in ({"links": saved["links"][1:]}, {"layer": {}}, {"format": 2}):
        with pytest.raises(DenyutError, match="train it again"):
            Elm.from_dict(saved | change)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda x, y: ElmConfig(1501), "1 to 1500 hidden units"),
        (lambda x, y: ElmConfig(activation="relu"), "sigmoid, sine, hardlim"),
        (lambda x, y: fit_elm(-x, y, ElmConfig()), "add a bias"),
        (lambda x, y: fit_elm(x * np.nan, y, ElmConfig()), "finite numbers"),
        (lambda x, y: fit_elm(x, y[1:], ElmConfig()), "needs its targets"),
        (lambda x, y: fit_elm(x, y, ElmConfig()).predict(x[:, 1:]), "takes 5 features, not 4"),
        (lambda x, y: fit_elm(x, y * 1e9, ElmConfig()).sections(), "does not fit"),
        (lambda x, y: class_targets([0, 2]), "class numbers"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises(DenyutError, match=message):
        attempt(*examples(50))
