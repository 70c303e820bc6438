import json
from dataclasses import replace

import numpy as np
import pytest

from denyut.analysis.analyze import analyze
from denyut.analysis.comparison import compare
from denyut.analysis.pulse import Point, Pulse
from denyut.errors import DenyutError
from denyut.papers.analyze import analyze_published
from denyut.recordings.synthetic import pulse_wave

METHODS = ["hypertension-elm", "gradient-points"]
PULSE = pulse_wave.pulse(20, bpm=66, diastolic=0.2)


def published(recording, engine, method, *settings):
    result = analyze_published(analyze(recording, engine=engine), method, settings)
    return json.loads(json.dumps(result.to_json(), allow_nan=False))


@pytest.mark.parametrize("method", METHODS)
def test_a_method_finds_the_peaks_that_the_core_does(engine, method):
    result = published(PULSE, engine, method, *["valley_below=0.2"] * (method == METHODS[0]))
    assert result["summary"]["heart_rate_bpm"] == pytest.approx(66, abs=1.5)
    assert result["against_core"]["paired"] >= 19
    assert result["against_core"]["points_ms"]["peak"]["mean_absolute"] < 10
    assert {"onset", "peak", "notch", "diastolic"} <= set(result["beats"][0])
    absent = {key for key, value in result["summary"].items() if value is None}
    assert absent == set(result["summary"]["reasons"]) >= {"sbp_mmhg", "af_score"}


@pytest.mark.parametrize("method", METHODS)
def test_no_beat_spans_a_gap(engine, method):
    samples = PULSE.samples.copy()
    samples[800:1000] = np.nan
    beats = published(replace(PULSE, samples=samples), engine, method)["beats"]
    times = [[b[key] for key in ("onset", "peak", "end") if b[key] is not None] for b in beats]
    assert {(min(own) >= 10, max(own) < 8) for own in times} == {(True, False), (False, True)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [0, 100])
def test_noise_or_a_flat_line_gives_no_rate(engine, method, noise):
    samples = np.random.default_rng(0).normal(50_000, noise, 2000)
    summary = published(replace(PULSE, samples=samples), engine, method)["summary"]
    assert summary["heart_rate_bpm"] is None
    assert summary["reasons"]["heart_rate_bpm"]


def test_an_ecg_is_refused(engine):
    with pytest.raises(DenyutError, match="for PPG"):
        published(replace(PULSE, signal="ecg", samples=PULSE.samples[:, 0]), engine, "a")


def test_beats_pair_one_to_one():
    reference = [Pulse({"peak": Point(time, 1)}) for time in (1, 1.1, 2, 4)]
    core = [Pulse({"peak": Point(time, 1)}) for time in (1.02, 1.96, 3)]
    comparison = compare([(reference, core)])
    assert (comparison.reference_beats, comparison.core_beats, comparison.paired) == (4, 3, 2)
    assert comparison.points_ms["peak"] == pytest.approx((2, -10, 30, 30))
