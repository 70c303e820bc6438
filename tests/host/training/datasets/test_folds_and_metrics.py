import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as reference

from denyut.errors import DenyutError
from denyut.models import metrics
from denyut.training.datasets.baselines import out_of_fold_baselines
from denyut.training.datasets.folds import folds_by_person


@given(
    st.lists(st.integers(0, 25), min_size=2).filter(lambda people: len(set(people)) > 1),
    st.integers(2, 12),
    st.integers(0, 99),
)
def test_no_person_is_in_two_folds(people, count, seed):
    people = np.array(people)
    folds = list(folds_by_person(people, count, seed, strata=people % 3))
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(people)))
    for train, test in folds:
        assert len(test) and len(train) + len(test) == len(people)
        assert not set(people[train]) & set(people[test])


def test_a_rare_class_is_spread_over_the_folds():
    rare = np.arange(50) >= 45
    assert [rare[test].sum() for _, test in folds_by_person(range(50), 5, 1, rare)] == [1] * 5


def test_one_person_cannot_be_cross_validated():
    with pytest.raises(DenyutError, match="two people"):
        list(folds_by_person(["a", "a"], 5))


def test_scores_agree_with_scikit_learn():
    random = np.random.default_rng(0)
    truth = random.normal(size=80)
    guess = (truth + random.normal(size=80)).round(1)  # with ties
    assert metrics.auc(truth > 0, guess) == pytest.approx(reference.roc_auc_score(truth > 0, guess))
    decisions = metrics.decision_scores(truth > 0, guess > 0)
    assert decisions["f1"] == pytest.approx(reference.f1_score(truth > 0, guess > 0))
    assert decisions["specificity"] == pytest.approx(reference.recall_score(truth <= 0, guess <= 0))
    errors = metrics.error_scores(truth, guess)
    assert errors["r2"] == pytest.approx(reference.r2_score(truth, guess))
    assert errors["mae"] == pytest.approx(reference.mean_absolute_error(truth, guess))
    assert np.isnan(metrics.auc([1, 1], [0.2, 0.3]))


def test_repeating_a_person_does_not_narrow_the_interval():
    values = np.random.default_rng(0).normal(size=20)
    once = metrics.interval_by_person(lambda rows: values[rows].mean(), range(20))
    copies = np.repeat(values, 10)
    tenfold = metrics.interval_by_person(lambda rows: copies[rows].mean(), np.arange(200) // 10)
    assert tenfold == pytest.approx(once)


def test_baselines_do_not_see_their_own_row():
    ages = np.array([20.0, 40, 60, 80])
    folds = list(folds_by_person(range(4), 4))
    constant, age_alone = out_of_fold_baselines(100 + ages, ages, folds)
    assert constant == pytest.approx(100 + (200 - ages) / 3)
    assert age_alone == pytest.approx(100 + ages)
    assert out_of_fold_baselines(ages, [20, np.nan, 60, 80], folds)[1] is None
