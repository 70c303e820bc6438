"""The shipped PPG model on people that it never learnt from."""

import pytest

from tools.score_rhythm import percent_called


@pytest.mark.slow
def test_runners_and_premature_beats_are_called_far_less_than_af(data, engine):
    called = percent_called(data, engine)
    assert called["running"] <= 3
    assert called["sinus"] <= 1
    assert called["ventricular premature"] <= 27
    assert called["atrial premature"] <= 35
    assert called["AF"] >= 70
