"""The shipped line's learner, its adaptation and the verdict, on features drawn directly."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from denyut.training.pressure import across_sensors, adapting
from denyut.training.pressure.linear import fit_linear
from denyut.training.pressure.measured import SHAPE_FEATURES
from denyut.training.pressure.task import evaluate
from denyut.training.pressure.verdict import validated_on, verdicts
from denyut.training.request import Request
from tests.support.cohorts import measured_cohort

NO_SHIFT = np.zeros((1, SHAPE_FEATURES))


@pytest.fixture(scope="module")
def start():
    return across_sensors.learn(measured_cohort(200, seed=100), NO_SHIFT)


def elsewhere(cohort, shift=0, mmhg=0, sensor="mine"):
    """The same people behind a sensor that moves the upper harmonics, with higher pressures."""
    shapes = cohort.shapes + shift * (np.arange(SHAPE_FEATURES) >= SHAPE_FEATURES - 3)
    examples = [
        replace(e, sensor=sensor, labels=e.labels | {k: e.labels[k] + mmhg for k in ("sbp", "dbp")})
        for e in cohort.examples
    ]
    return replace(cohort, examples=examples, shapes=shapes, rows=shapes.astype(np.int32))


def bias(line, cohort):
    return (line.predict(cohort) - cohort.cuff_targets())[:, 1].mean()


@pytest.mark.parametrize("personal", [False, True])
def test_the_integer_model_is_the_line(personal):
    cohort = measured_cohort()
    learn = partial(across_sensors.learn, shifts=NO_SHIFT, personal=personal)
    values = fit_linear(cohort, learn, seed=0).estimate(cohort).values
    assert values[:, 1:] == pytest.approx(learn(cohort).predict(cohort)[:, 1:], abs=0.05)


def test_what_differs_only_between_sensors_teaches_nothing():
    """The second sensor's people have higher pressures and, by its doing, stronger harmonics."""
    first, second = measured_cohort(seed=1), elsewhere(measured_cohort(seed=2), 3000, 10)
    both = replace(
        measured_cohort(240),
        examples=[*first.examples, *(replace(e, person=f"{e.person}b") for e in second.examples)],
        shapes=np.vstack([first.shapes, second.shapes]),
    )
    unseen = measured_cohort(seed=3)
    estimates = across_sensors.learn(both, NO_SHIFT).predict(unseen)[:, 1]
    assert np.corrcoef(estimates, unseen.label("sbp"))[0, 1] > 0.75


def test_a_simulated_sensor_s_shift_moves_the_line_less():
    cohort, shift = measured_cohort(), 600.0 * (np.arange(SHAPE_FEATURES) == SHAPE_FEATURES - 1)
    moves = [
        abs(shift / line.spread @ line.slopes[:, 1])
        for line in (across_sensors.learn(cohort, known) for known in (NO_SHIFT, shift[None]))
    ]
    assert moves[1] < 0.6 * moves[0]


def test_a_sensor_s_shift_and_a_population_s_offset_are_learnt(start):
    mine, others = (elsewhere(measured_cohort(n, seed=n), 800, 12) for n in (20, 300))
    assert bias(start, others) < -20
    assert abs(bias(adapting.adapt(start, mine), others)) < 3


def test_more_people_move_the_line_further(start):
    unrelated = [measured_cohort(people, shuffled=True) for people in (5, 20, 200)]
    strengths = [adapting.adapt(start, cohort).slopes[-3:, 1].sum() for cohort in unrelated]
    shares = np.array(strengths) / start.slopes[-3:, 1].sum()
    assert shares[0] > 0.6 > shares[1] > 0.2 > shares[2]


def test_the_learning_curve_tells_skill_from_none(start):
    real, none = (
        adapting.learning_curve(elsewhere(measured_cohort(30, shuffled=shuffled), 800), start)
        for shuffled in (False, True)
    )
    assert list(real) == [5, 10, 20]
    assert adapting.ratios(real[20]).max() < 0.7 and adapting.ratios(none[20]).min() > 0.97


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shuffled", [False, True])
def test_only_real_skill_is_validated(start, seed, shuffled):
    cohort = elsewhere(measured_cohort(12, seed=seed, shuffled=shuffled), 800, 12)
    found = verdicts(evaluate(cohort, adapting.adapter(start, 0), Request((), folds=12)))
    assert validated_on(found) == ([] if shuffled else ["mine"])


def test_telling_two_sensors_apart_is_no_skill(start):
    cohort = measured_cohort(40, shuffled=True)
    high = elsewhere(cohort, -2000, 40, "other")
    mixed = replace(
        cohort,
        examples=[*elsewhere(cohort).examples[:20], *high.examples[20:]],
        shapes=np.vstack([cohort.shapes[:20], high.shapes[20:]]),
        rows=np.vstack([cohort.rows[:20], high.rows[20:]]),
    )
    found = verdicts(evaluate(mixed, adapting.adapter(start, 0), Request((), folds=5)))
    assert list(found) == ["mine", "other"] and validated_on(found) == []
