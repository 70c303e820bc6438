import json

import pytest

from denyut.errors import DenyutError
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.training.datasets.catalogue import load_examples
from tests.support.cohorts import save_csv


@pytest.fixture
def manifest(tmp_path):
    for name in ("a.csv", "b.csv"):
        save_csv(pulse(2), tmp_path / name)

    def load(text, encoding="utf-8"):
        (tmp_path / "labels.csv").write_text(text, encoding)
        return load_examples(tmp_path / "labels.csv", fs=50)

    return load


def test_a_manifest_reads_as_a_spreadsheet_saves_it(manifest):
    first, second = manifest(
        "Cuff readings\n\nFile name;Subject ID;SBP (mmHg);DBP (mmHg);Age;Gender;fs\n"
        "a.csv;José;141,5;80;61;Male;100\nb.csv;JOSÉ;/;;;f;\n",
        "utf-16",
    )
    assert first.person == second.person
    assert first.labels == {"sbp": 141.5, "dbp": 80, "hypertension": 1, "age": 61, "male": 1}
    assert second.labels == {"male": 0}
    assert (first.read().fs, second.read().fs) == (100, 50)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("c.csv,bo,120,80,f", "there is no .*c.csv"),
        ("./a.csv,bo,120,80,f", "listed twice"),
        ("b.csv,,120,80,f", "a file and a person"),
        ("b.csv,bo,80,120,f", "swapped"),
        ("b.csv,bo,12,8,f", "from 50 to 260"),
        ("b.csv,bo,120,80,1", "sex is '1'"),
    ],
)
def test_a_bad_row_is_named(manifest, row, message):
    with pytest.raises(DenyutError, match=f"line 3.*{message}"):
        manifest(f"file,person,sbp,dbp,sex\na.csv,al,120,80,m\n{row}\n")


def test_a_folder_of_monitor_recordings_needs_no_manifest(tmp_path, caplog):
    labels = {"person": "Ana", "sbp": 118, "dbp": 91, "age": 30, "sex": "female"}
    about = {"signal": "ppg", "rate": 100, "channels": 2, "sensor": "max30102", "labels": labels}
    head = f"#denyut recording 1\n#about {json.dumps(about)}\nred,ir\n#start null\n"
    samples = "".join(f"{red:.0f},{ir:.0f}\n" for red, ir in pulse(2).samples)
    (tmp_path / "s01_01.csv").write_text(head + samples)
    (tmp_path / "notes.txt").write_text("Ana had coffee.\n")
    (example,) = load_examples(tmp_path)
    assert (example.person, example.labels["hypertension"], example.labels["male"]) == ("ana", 1, 0)
    assert example.read().samples.shape == (200, 2)
    assert "notes.txt" in caplog.text


def test_an_empty_folder_says_what_would_do(tmp_path):
    with pytest.raises(DenyutError, match=r"no labelled recordings.*manifest"):
        load_examples(tmp_path)


def test_the_public_sets_lose_their_duplicates(data):
    segments = {example.name for example in load_examples(data / "ppg_bp")}
    assert {"ppg_bp/66_1", "ppg_bp/23_1"} <= segments
    assert not {"ppg_bp/66_2", "ppg_bp/23_3", "ppg_bp/24_1"} & segments
    people = load_examples(data / "hb_ppg")
    assert not {"hb_ppg/106", "hb_ppg/107"} & {example.person for example in people}
    assert all(example.labels["sbp"] > example.labels["dbp"] for example in people)
