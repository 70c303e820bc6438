import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from denyut.analysis.analyze import analyze
from denyut.cli.outputs import Outputs, print_json
from denyut.cli.summary import describe
from denyut.errors import DenyutError
from denyut.recordings.synthetic import pulse_wave
from denyut.recordings.synthetic.ecg_wave import ecg

LOG = Path(__file__).parents[1] / "recordings" / "samples" / "log_v1.dlog"


@pytest.fixture(scope="module")
def result(engine):
    return analyze(pulse_wave.pulse(140), engine=engine).to_json()


def test_json_in_pieces_is_the_same_json(capsys):
    whole = {"file": 'a"b', "none": [], "beats": [{"n": n} for n in range(2500)], "summary": {}}
    print_json(whole)
    assert capsys.readouterr().out == json.dumps(whole) + "\n"


def test_the_table_holds_the_readings_of_the_json(denyut, tmp_path):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, bpm in zip(files, (60, 90), strict=True):
        np.savetxt(path, pulse_wave.pulse(40, bpm).samples, "%d", ",", header="red,ir", comments="")
    done = denyut("analyze", *files, "--fs", 100, "--json", "--readings", tmp_path / "r.csv")
    table = pd.read_csv(tmp_path / "r.csv")
    for result in map(json.loads, done.stdout.splitlines()):
        rows = table[table.file == result["file"]]
        for key in ("time", "heart_rate_bpm", "spo2_percent", "breaths_per_min"):
            np.testing.assert_equal(
                rows[key].to_numpy(), np.array([r[key] for r in result["readings"]], float)
            )
    assert table.groupby("file").heart_rate_bpm.median().tolist() == pytest.approx([60, 90], abs=2)
    assert table.reason[0]


def test_readings_replace_their_own_table_but_no_recording(engine, tmp_path):
    outputs = Outputs("core", [], None, None, None, tmp_path / "r.csv")
    outputs.add(analyze(ecg(8), engine=engine))
    assert list(outputs.write()) == [tmp_path / "r.csv"]
    outputs.check([])
    (tmp_path / "r.csv").write_text("red,ir\n1,2\n")
    with pytest.raises(DenyutError, match="no table of readings"):
        outputs.check([])


def test_two_outputs_cannot_share_a_name(tmp_path):
    with pytest.raises(DenyutError, match="one name"):
        Outputs("core", [], None, tmp_path / "t.csv", None, tmp_path / "t.csv").check([])


@pytest.mark.slow
def test_a_log_gives_json_a_page_and_a_table(denyut, tmp_path):
    page, table = tmp_path / "a.html", tmp_path / "a.csv"
    done = denyut("analyze", LOG, "--json", "--report", page, "--readings", table)
    result = json.loads(done.stdout)
    assert result["summary"]["heart_rate_bpm"] == pytest.approx(66, abs=1)
    assert len(pd.read_csv(table)) == len(result["readings"]) > 100
    assert '<img alt="One reading a second' in page.read_text("utf-8")


def test_a_log_refuses_what_needs_a_waveform(denyut, tmp_path):
    done = denyut("analyze", LOG, "--fs", 50, "--features", tmp_path / "f.csv")
    assert done.returncode == 1
    assert "leave out --fs and --features" in done.stderr
    assert not list(tmp_path.iterdir())


def rows(text):
    return {line[2:22].strip(): line[22:] for line in text.splitlines()}


def test_the_text_says_what_it_rests_on_and_gives_breathing_and_dips(result):
    found = rows(describe(result))
    assert float(found["Measured"].split()[0]) == pytest.approx(97, abs=2)
    assert found["Breathing"] == "15.0 a minute"
    assert found["SpO2 dips"].startswith("0, or 0.0 an hour")
    assert found["SpO2 dips"].endswith("uncalibrated")


def test_only_an_unvalidated_pressure_is_dimmed_and_explained(result):
    measured, demonstration = describe(result).split("\x1b[2m", 1)
    assert "mmHg" not in measured and "Hypertension" not in measured
    assert demonstration.index("unvalidated") < demonstration.index("90 % within")
    assert demonstration.index("90 % within") < demonstration.index("around")
    assert "--adapt" in demonstration
    plain = describe(result | {"summary": result["summary"] | {"pressure_validated": True}})
    assert "mmHg" in plain
    assert "\x1b" not in plain and "--adapt" not in plain


def test_swapped_leds_give_the_hint_and_no_spo2_or_dips(engine):
    recording = pulse_wave.pulse(140)
    swapped = analyze(replace(recording, samples=recording.samples[:, ::-1]), engine=engine)
    assert swapped.summary["leds_swapped"]
    assert swapped.summary["desaturations_per_hour"] is None
    assert rows(describe(swapped.to_json()))["SpO2"].startswith(
        "none: red and infrared look swapped"
    )
