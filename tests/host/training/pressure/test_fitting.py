"""What cross-validation and the fit promise, on features drawn directly."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from denyut.models.metrics import auc, decision_scores, mae
from denyut.training.pressure import fitting
from denyut.training.pressure.evaluation import AGE_AND_SEX, coverage, cross_validate
from denyut.training.pressure.task import design_of, evaluate
from denyut.training.request import Request
from tests.support.cohorts import measured_cohort

REQUEST = Request((), folds=4)


def evaluated(measured, request=REQUEST):
    return evaluate(measured, partial(fitting.fit, design=design_of(request)), request)


def test_a_real_relation_is_found_with_honest_intervals():
    cohort = measured_cohort(300)
    result = evaluated(cohort)
    score, sbp = result.estimates.values[:, :2].T
    assert auc(cohort.label("hypertension"), score) > 0.9
    decisions = decision_scores(cohort.label("hypertension"), score >= 0.5)
    assert min(decisions["sensitivity"], decisions["specificity"]) > 0.8
    assert mae(cohort.label("sbp"), sbp) < 7
    assert coverage(cohort, result.estimates)[1] == pytest.approx([90, 90], abs=4)
    assert (result.estimates.trust < 1).mean() == pytest.approx(0.1, abs=0.06)


def test_shuffled_labels_score_at_chance():
    cohort = measured_cohort(200, recordings=4, shuffled=True)
    result = evaluated(cohort, replace(REQUEST, hidden=150))
    assert auc(cohort.label("hypertension"), result.estimates.values[:, 0]) == pytest.approx(
        0.5, abs=0.1
    )
    errors = {
        name: mae(cohort.label("sbp"), guess) for name, guess in result.held_out(1).rivals().items()
    }
    assert errors["model"] > 0.98 * errors["constant guess"]


def test_a_person_s_own_label_cannot_move_their_estimate():
    cohort = measured_cohort(40, recordings=2)
    folds = evaluated(cohort).folds
    held_out = folds[0][1]
    lying = [
        replace(example, labels={**example.labels, "sbp": 250, "hypertension": 1, "age": 99})
        if row in held_out
        else example
        for row, example in enumerate(cohort.examples)
    ]
    honest, changed = (
        cross_validate(measured, partial(fitting.fit, design=design_of(REQUEST)), folds)
        for measured in (cohort, replace(cohort, examples=lying))
    )
    for before, after in zip(honest, changed, strict=True):
        assert np.array_equal(before[held_out], after[held_out])
    assert not np.array_equal(honest.values, changed.values)


def test_the_pulse_adds_to_age_and_sex():
    cohort = measured_cohort()
    rivals = evaluated(cohort, replace(REQUEST, age_and_sex=True)).held_out(1).rivals()
    truth = cohort.label("sbp")
    assert mae(truth, rivals["model"]) < 0.8 * mae(truth, rivals[AGE_AND_SEX])


def test_a_set_with_no_hypertension_still_trains():
    cohort = measured_cohort()
    healthy = cohort.take(np.flatnonzero(cohort.label("sbp") < 125))
    assert (evaluated(healthy).estimates.values[:, 0] < 0.5).all()


MILLION_BEATS = """
import resource, numpy as np
from denyut.training.pressure.features import feature_set
from denyut.training.pressure.measured import Measured
from denyut.training.pressure.fitting import fit
from denyut.training.pressure.task import design_of
from denyut.training.request import Request
from denyut_shared.records import ppg_beat, pulse_shape
from tests.support.cohorts import measured_cohort

cohort, random = measured_cohort(250), np.random.default_rng(0)

def records():
    for shape in cohort.rows:
        beats = random.integers(0, 4096, (4000, ppg_beat.SIZE), np.uint32)
        beats[:, ppg_beat.FLAGS] = ppg_beat.GOOD
        yield {ppg_beat.KIND: beats, pulse_shape.KIND: np.array([[0, 128, *shape]], np.uint32)}

measured = Measured.from_records(cohort.examples, records(), feature_set("a"))
fit(measured, design_of(Request((), features="a", hidden=130)))
print(len(measured.rows), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux gives it")
def test_a_million_beats_train_within_a_gigabyte():
    """Their hidden layer alone, held at once, would be 1.04 GB."""
    root = Path(__file__).parents[4]
    printed = subprocess.check_output([sys.executable, "-c", MILLION_BEATS], cwd=root, text=True)
    beats, kilobytes = map(int, printed.split())
    assert beats == 1_000_000
    assert kilobytes < 1_000_000
