"""analyze, profile and fit-spo2, as a user runs them. The signals are synthetic."""

import json
from pathlib import Path

import numpy as np
import pytest

from denyut import DenyutError, analyze, custom_tables, tables
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.tables.design import ppg, spo2

SAMPLES = Path(__file__).parent / "samples"


def saved(path, **options):
    np.savetxt(path, pulse(15, **options).samples, "%d", ",", header="red,ir", comments="")
    return path


def test_json_has_a_line_for_each_file_even_after_an_error(denyut, tmp_path):
    good = saved(tmp_path / "good.csv")
    done = denyut(
        "analyze", tmp_path / "absent.csv", good, "--signal", "ppg", "--fs", 100, "--json"
    )
    failed, result = map(json.loads, done.stdout.splitlines())
    assert done.returncode == 1
    assert failed.keys() == {"file", "error"}
    assert (result["file"], result["signal"], result["fs"]) == (str(good), "ppg", 100)
    beat = result["beats"][3]
    assert beat["onset"] < beat["peak"] < beat["notch"] < beat["diastolic"]
    assert result["summary"]["heart_rate_bpm"] == pytest.approx(72, abs=1.5)
    assert result["summary"]["spo2_percent"] == pytest.approx(97, abs=0.5)
    assert 0 <= result["summary"]["hypertension_score"] <= 1


def test_text_says_what_was_used_and_how_far_to_trust_it(denyut, tmp_path):
    done = denyut("analyze", saved(tmp_path / "[bold]a.csv"), "--fs", 100, "--engine", "cpython")
    for words in ("[bold]a.csv", "(red, ir)", "100 Hz", "inverted", "uncalibrated", "90 % within"):
        assert words in done.stdout
    assert done.stdout.count("not a medical device") == 1


def test_an_output_never_replaces_the_recording(denyut, tmp_path):
    path = saved(tmp_path / "a.csv")
    before = path.read_bytes()
    done = denyut("analyze", path, "--fs", 100, "--features", path)
    assert "also an input" in done.stderr
    assert path.read_bytes() == before


def test_a_profile_sets_the_cores_rate(denyut, engine, tmp_path):
    assert (
        denyut("profile", "--rate", 50, "--band", 0.5, 8, "-o", tmp_path / "p.dnt").returncode == 0
    )
    analysis = analyze(pulse(15), tables=custom_tables(profile=tmp_path / "p.dnt"), engine=engine)
    assert analysis.rate == 50
    assert analysis.summary["heart_rate_bpm"] == pytest.approx(72, abs=1.5)


@pytest.mark.parametrize(
    ("rate", "band", "words"),
    [(24, None, "25 to 400"), (25, (0.6, 15), "impossible"), (400, (0.02, 1), "does not survive")],
)
def test_a_profile_that_cannot_work_is_refused(rate, band, words):
    with pytest.raises(DenyutError, match=words):
        ppg.design(rate, band)


def test_every_rate_has_a_profile():
    assert len({ppg.design(rate) for rate in range(25, 401, 5)}) == 76


def test_a_fitted_curve_replaces_the_uncalibrated_one(denyut, engine, tmp_path):
    ratios = [0.45, 0.55, 0.7, 0.85, 1.0]
    rows = [f"{saved(tmp_path / f'{r}.csv', ratio=r).name},{104 - 17 * r:.1f}" for r in ratios]
    (tmp_path / "list.csv").write_text("\n".join(["File,SpO2 (%)", *rows]))
    done = denyut("fit-spo2", tmp_path / "list.csv", "--fs", 100, "-o", tmp_path / "curve.dnt")
    assert done.returncode == 0, done.stderr
    fitted = custom_tables(spo2_curve=tmp_path / "curve.dnt")
    summary = analyze(pulse(15, ratio=0.8), tables=fitted, engine=engine).summary
    assert summary["spo2_percent"] == pytest.approx(104 - 17 * 0.8, abs=0.3)
    assert summary["spo2_calibrated"]


def test_a_wrong_or_damaged_table_is_refused_by_name(tmp_path):
    with pytest.raises(DenyutError, match=r"ecg\.dnt.*not 'ppg-profile'"):
        custom_tables(profile=tables.SHIPPED / "ecg.dnt")
    with pytest.raises(DenyutError, match=r"ppg\.dnt.*no model"):
        custom_tables(model=tables.SHIPPED / "ppg.dnt")
    (tmp_path / "bare.dnt").write_bytes(tables.pack("ppg-profile", {}, {"rate": 100}))
    with pytest.raises(DenyutError, match=r"bare\.dnt.*does not fit"):
        custom_tables(profile=tmp_path / "bare.dnt")
    (tmp_path / "cut.dnt").write_bytes(ppg.design()[:-9])
    with pytest.raises(DenyutError, match=r"cut\.dnt.*truncated"):
        custom_tables(profile=tmp_path / "cut.dnt")


def test_the_shipped_tables_are_what_the_design_makes():
    shipped = tables.shipped("ppg")
    assert shipped["ppg.dnt"] == ppg.design()
    assert shipped["ppg_spo2.dnt"] == spo2.default_curve()


def test_tables_of_format_1_still_work(engine):
    stored = custom_tables(profile=SAMPLES / "profile-1.dnt", spo2_curve=SAMPLES / "spo2-1.dnt")
    summary = analyze(pulse(15, ratio=0.8), tables=stored, engine=engine).summary
    assert summary["heart_rate_bpm"] == pytest.approx(72, abs=1.5)
    assert summary["spo2_percent"] == pytest.approx(104 - 17 * 0.8, abs=0.3)
