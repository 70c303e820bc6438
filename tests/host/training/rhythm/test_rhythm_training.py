"""Training a rhythm model, on synthetic people."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from denyut import tables
from denyut.analysis.analyze import analyze
from denyut.errors import DenyutError
from denyut.models.metrics import auc
from denyut.recordings.recording import Recording
from denyut.recordings.synthetic import ecg_wave
from denyut.training.model_file import export_model
from denyut.training.request import Request
from denyut.training.rhythm import fitting, task
from denyut.training.rhythm.recipe import RECIPES
from denyut.training.rhythm.windows import Label, Windows
from denyut_shared.records import rhythm
from tests.support.rhythm import beat_records, replay_beats

SAMPLES = Path(__file__).parent / "samples"
BALANCED = fitting.Aim({"True": 0.5, "False": 0.5})
SMALL = replace(fitting.DESIGN, hidden=12)


def recording(kind, af, seed):
    bpm = 65 + 4 * (seed % 8)
    if kind == "ecg":
        return ecg_wave.ecg(30, bpm, 250, af=af, seed=seed)
    since = np.arange(3000)[:, None] / 100 - ecg_wave.beat_times(30, bpm, af=af, seed=seed)
    return Recording((np.maximum(since, 0) ** 2 * np.exp(-np.abs(since) / 0.07)).sum(axis=1), 100)


def manifest(folder, kind, people=10):
    lines = ["file,person,af,fs"]
    for seed in range(people):
        made = recording(kind, seed % 2 == 1, seed)
        np.savetxt(folder / f"{seed}.csv", made.samples, "%.6g", header=kind, comments="")
        lines.append(f"{seed}.csv,P{seed},{'yes' if seed % 2 else 'no'},{made.fs}")
    (folder / "people.csv").write_text("\n".join(lines))
    return folder / "people.csv"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_a_users_manifest_becomes_a_model_that_analyze_runs(denyut, engine, tmp_path, kind):
    model = tmp_path / "model.json"
    options = ("--task", "rhythm", "--signal", kind, "--folds", 3, "--jobs", 1, "--json")
    trained = denyut("train", manifest(tmp_path, kind), *options, "-o", model)
    assert json.loads(trained.stdout)["sections"][1]["tables"][0]["rows"][0]["AUC"] == 1
    assert json.loads(denyut("export", model, "--json").stdout)["agreement"] == 1
    custom = {f"{kind}_rhythm.dnt": tables.read(model.with_suffix(".dnt"), f"{kind}-rhythm")}
    for af in (False, True):
        summary = analyze(recording(kind, af, 99), tables=custom, engine=engine).summary
        assert (summary["af_score"] >= 0.5) == af


def test_too_few_people_or_no_labels_get_a_remedy(tmp_path):
    path = manifest(tmp_path, "ppg", 5)
    with pytest.raises(DenyutError, match="there are 2 and 3"):
        task.train(Request((path,), jobs=1))
    path.write_text("file,person,fs\n0.csv,P0,100")
    with pytest.raises(DenyutError, match="give each a column `af`"):
        task.train(Request((path,), jobs=1))


@pytest.fixture(scope="module")
def cohort():
    """Sixty people whose windows are alike within a person: a leak would be easy to exploit."""
    rng = np.random.default_rng(0)
    labels, streams = [], []
    for person in range(60):
        af = person % 2 == 1
        times = ecg_wave.beat_times(25, rng.uniform(55, 120), af=af, seed=person)
        for _ in range(4):
            labels.append(Label(str(person), str(person), af, str(af)))
            streams.append(beat_records(times + rng.normal(0, 0.002, len(times))))
    found = replay_beats(RECIPES["ppg"].table(), streams)
    return Windows.collect(labels, found, len(RECIPES["ppg"].names)), streams


def test_labels_shuffled_among_people_score_at_chance(cohort):
    windows, request = cohort[0], Request((), folds=4)
    assert auc(windows.af, fitting.cross_validate(windows, BALANCED, SMALL, request)) > 0.99
    af = np.random.default_rng(0).permutation(windows.af[::4]).repeat(4)
    shuffled = replace(windows, af=af, groups=af.astype(str))
    assert 0.3 < auc(af, fitting.cross_validate(shuffled, BALANCED, SMALL, request)) < 0.7


def test_the_scores_that_are_validated_are_the_boards(cohort):
    windows, streams = cohort
    elm = fitting.fit(windows, BALANCED, SMALL)
    table, _ = task.export(task.saved_form(RECIPES["ppg"], elm, windows))
    board = [found[rhythm.KIND][0, rhythm.SCORE] for found in replay_beats(table, streams)]
    assert np.array_equal(np.divide(board, rhythm.FULL_SCORE), windows.scores(elm))


def test_the_decision_point_moves_to_catch_the_share_asked_for(cohort):
    af = cohort[0].af | (np.arange(240) < 60)  # the first people's even rhythms now count as AF
    windows = replace(cohort[0], af=af, groups=af.astype(str))
    plain, eager = (
        (windows.scores(fitting.fit(windows, aim, SMALL))[af] >= 0.5).mean()
        for aim in (BALANCED, replace(BALANCED, catch=("True", 0.99)))
    )
    assert plain < 0.95 < eager


def test_the_first_formats_still_work():
    table, _ = export_model(SAMPLES / "rhythm_v1.json")
    frozen = tables.read(SAMPLES / "rhythm_v1.dnt")
    streams = [beat_records(ecg_wave.beat_times(29, 80, af=af)) for af in (False, True)]
    for content in (table, frozen):
        well, ill = (
            found[rhythm.KIND][0, rhythm.SCORE] for found in replay_beats(content, streams)
        )
        assert 0 < well < rhythm.FULL_SCORE / 2 < ill
