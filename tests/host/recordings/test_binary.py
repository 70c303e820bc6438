from datetime import datetime, timedelta

import edfio
import fastavro
import numpy as np
import openpyxl
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from denyut.recordings import arrays
from denyut.recordings.read import read_recording
from tests.support.waves import IR, LIGHT, RED, refused, said

LEADS = (LIGHT - LIGHT.mean(axis=0)).round()


@pytest.fixture(autouse=True)
def small_blocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(arrays, "BLOCK_VALUES", 500)


def write_wfdb():
    wfdb.wrsamp(
        "a",
        360,
        ["mV"] * 2,
        ["V5", "MLII"],
        LEADS / 200,
        fmt=["16"] * 2,
        adc_gain=[200] * 2,
        baseline=[0] * 2,
    )


def write_edf():
    signals = [
        edfio.EdfSignal(np.repeat(LEADS[:, 0], 2), 200, label="ECG II"),
        edfio.EdfSignal(LEADS[:, 1], 100, label="Pleth"),
    ]
    edfio.Edf(signals).write("a.edf")


def write_xlsx(times=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes", 12])
    sheet = book.create_sheet("Pulse")
    for row in (["Ana, at rest"], [], [None, "Time", "Red", "IR"]):
        sheet.append(row)
    for n, (red, infrared) in enumerate(LIGHT):
        sheet.append([None, times(n) if times else n / 100, red, infrared])
    book.save("a.xlsx")


@pytest.mark.parametrize("name", ["a", "a.hea", "a.dat"])
def test_wfdb_goes_by_any_of_its_names(name):
    write_wfdb()
    recording = read_recording(name)
    assert (recording.signal, recording.fs, recording.columns) == ("ecg", 360, ("MLII",))
    assert_allclose(recording.samples, LEADS[:, 1:] / 200)


def test_wfdb_without_its_signal_file_names_it(tmp_path):
    write_wfdb()
    (tmp_path / "a.dat").unlink()
    with refused("a.dat", "missing"):
        read_recording("a.hea")


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("600 10:00:00 2006", "date"),
        ("600 25:61 1989-01-31", "date"),
        ("0", "length"),
        ("", "length"),
    ],
)
def test_an_odd_wfdb_header_is_read_with_a_note(tmp_path, ending, words):
    write_wfdb()
    _, *signals = (tmp_path / "a.hea").read_text().splitlines()
    (tmp_path / "a.hea").write_text("\n".join([f"a 2 360 {ending}", *signals]))
    recording = read_recording("a.hea")
    assert recording.fs == 360 and said(recording, words)
    assert_allclose(recording.samples, LEADS[:, 1:] / 200)


def test_a_short_wfdb_signal_file_gives_what_it_holds(tmp_path):
    write_wfdb()
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:-7])
    recording = read_recording("a.hea")
    assert said(recording, "short by 2 of 600 samples")
    assert_allclose(recording.samples, LEADS[:598, 1:] / 200)


def test_an_embraceplus_file_gives_its_pulse_wave():
    def record(name, **fields):
        listed = [{"name": field, "type": kind} for field, kind in fields.items()]
        return {"type": "record", "name": name, "fields": listed}

    stream = {"timestampStart": "long", "samplingFrequency": "float"}
    stream["values"] = {"type": "array", "items": "float"}
    raw = record("Raw", eda=record("Eda", **stream), bvp=record("Bvp", **stream))
    start = {"timestampStart": 1_700_000_000_000_000}
    streams = {
        "eda": start | {"samplingFrequency": 4, "values": [0.5, 0.25] * 400},
        "bvp": start | {"samplingFrequency": 64, "values": IR[:, 0].tolist()},
    }
    with open("a.avro", "wb") as file:
        schema = record("Session", deviceSn="string", rawData=raw)
        fastavro.writer(file, schema, [{"deviceSn": "3YK", "rawData": streams}])
    recording = read_recording("a.avro")
    assert recording.fs == 64
    assert_array_equal(recording.samples, IR)


def test_each_edf_signal_has_its_own_rate():
    write_edf()
    pleth, lead = read_recording("a.edf"), read_recording("a.edf", signal="ecg")
    assert (pleth.fs, lead.fs, lead.seconds) == (100, 200, 6)
    assert_allclose(pleth.samples, LEADS[:, 1:], atol=0.1)
    assert_allclose(lead.samples[::2], LEADS[:, :1], atol=0.1)


def test_a_cut_edf_gives_its_whole_records_and_says_so(tmp_path):
    write_edf()
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:-100])
    recording = read_recording("a.edf")
    assert recording.seconds == 5 and said(recording, "not whole")


@pytest.mark.parametrize(
    "times",
    [
        None,
        lambda n: datetime(2024, 3, 1, 23, 59, 58) + timedelta(milliseconds=10 * n),
        lambda n: timedelta(seconds=58, milliseconds=10 * n),
    ],
)
def test_a_workbook_is_read_from_the_sheet_with_the_samples(times):
    write_xlsx(times)
    recording = read_recording("a.xlsx")
    assert_array_equal(recording.samples, LIGHT)
    assert recording.fs == 100


@pytest.mark.parametrize(
    "variables, expected",
    [
        ({"x": IR, "Fs": 100, "note": "at rest", "marks": np.arange(20) ** 2}, IR),
        ({"t": np.arange(600) / 100, "ir": IR.T, "red": RED}, LIGHT),
        ({"data": np.c_[np.arange(600) / 100, IR].T}, IR),
        ({"s": {"ecg": {"v": np.repeat(RED, 3), "fs": 300}, "ppg": {"v": IR, "fs": 100}}}, IR),
    ],
)
def test_mat_variables_become_columns(variables, expected):
    savemat("a.mat", variables)
    recording = read_recording("a.mat")
    assert_array_equal(recording.samples, expected)
    assert recording.fs == 100


def test_a_physiobank_export_is_scaled_by_its_info_file(tmp_path):
    raw = LEADS.T.astype(np.int16)
    raw[1, 7] = -32768
    savemat("am.mat", {"val": raw}, format="4")
    (tmp_path / "am.info").write_text(
        "Sampling frequency: 128 Hz  Sampling interval: 0.0078125 sec\n"
        "Row\tSignal\tGain\tBase\tUnits\n1\tRESP\t1\t0\tpm\n2\tII\t200\t-10\tmV\n"
    )
    recording = read_recording("am.mat")
    assert (recording.signal, recording.fs) == ("ecg", 128)
    assert_allclose(
        recording.samples[:, 0], np.where(raw[1] == -32768, np.nan, (raw[1] + 10.0) / 200)
    )


def test_numpy_files():
    np.save("plain.npy", IR[:, 0].astype(np.uint32))
    np.save("named.npy", np.rec.fromarrays(LIGHT.T, names="red,ir"))
    np.savez("several.npz", ir=IR, red=RED, fs=100)
    assert_array_equal(read_recording("plain.npy", fs=100).samples, IR)
    assert_array_equal(read_recording("named.npy", fs=100).samples, LIGHT)
    assert_array_equal(read_recording("several.npz").samples, LIGHT)


def test_a_pickle_is_never_loaded():
    np.save("a.npy", np.array([{"ir": IR}]))
    with refused("without pickles"):
        read_recording("a.npy", fs=100)


def test_mat_version_73_says_how_to_save_it(tmp_path):
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(600))
    with refused("7.3", "-v7"):
        read_recording("a.mat")


@pytest.mark.parametrize("name", ["a.dat", "a.hea", "a.edf", "a.xlsx", "a.mat", "a.npy"])
def test_a_truncated_file_is_refused(tmp_path, name):
    write_wfdb(), write_edf(), write_xlsx(), np.save("a.npy", IR)
    path = tmp_path / name.replace("a.mat", "b.mat")
    savemat("b.mat", {"ir": IR})
    path.write_bytes(path.read_bytes()[: 3 if name == "a.hea" else 300])
    with refused(path.name, "(damaged|no samples)", "(again|numbers)$"):
        read_recording(path, fs=100)
