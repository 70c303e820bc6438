"""Real files, as their owners saved them."""

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from denyut.recordings.read import read_recording
from tests.support.waves import refused, said


@pytest.mark.parametrize(
    "name, options, signal, columns, fs, count",
    [
        ("user_logs/ir.log", {"fs": 25}, "ppg", ["column 1"], 25, 1000),
        ("user_logs/red.log", {"fs": 25}, "ppg", ["column 1"], 25, 1000),
        ("user_logs/sample_red_ir_25hz.csv", {"fs": 25}, "ppg", ["RED", "IR"], 25, 100),
        ("user_logs/no_header_time_two_channels.csv", {}, "ppg", ["column 2"], 100, 1497),
        ("chfdb/chf01.txt", {"signal": "ecg"}, "ecg", ["column 2"], 250, 3751),
        ("chfdb/chf02.txt", {"signal": "ecg", "fs": 250}, "ecg", ["column 1"], 250, 150_000),
        ("nsrdb/16265m.mat", {}, "ecg", ["ECG1"], 128, 7680),
        ("max30102/s01_01.csv", {}, "ppg", ["red_raw", "ir_raw"], 99.56, 2378),
        ("ppg_bp/0_subject/2_1.txt", {"fs": 1000}, "ppg", ["column 1"], 1000, 2100),
        ("hb_ppg/data_csv/2.csv", {"fs": 200}, "ppg", ["660nm", "940nm"], 200, 12000),
        (
            "hb_ppg/data_mat/10.mat",
            {"fs": 200, "columns": ["nm_940"]},
            "ppg",
            ["PPGdata.nm_940"],
            200,
            12000,
        ),
        ("capnobase/0009_8min_signal.csv", {"fs": 300}, "ppg", ["pleth_y"], 300, 144_001),
        ("cinc2017/A00004.mat", {}, "ecg", ["ECG"], 300, 9000),
        ("ludb/data/1.hea", {}, "ecg", ["ii"], 500, 5000),
    ],
)
def test_it_reads_as_it_is(data, name, options, signal, columns, fs, count):
    recording = read_recording(data / name, **options)
    assert (recording.signal, list(recording.columns)) == (signal, columns)
    assert recording.fs == pytest.approx(fs, rel=0.001)
    assert np.isfinite(recording.samples).all(axis=1).sum() == len(recording.samples) == count


@pytest.mark.parametrize(
    "name, words",
    [
        ("user_logs/ir.log", "--fs"),
        ("user_logs/sample_red_ir_25hz.csv", "Sample goes up by one.*--fs"),
        ("user_logs/header_only.csv", "no samples"),
        ("capnobase/0009_8min_labels.csv", "(not one list|no column is named like)"),
        ("afdb/00735.hea", "no signals"),
    ],
)
def test_it_is_refused_with_its_cause(data, name, words):
    with refused(words):
        read_recording(data / name)


def test_a_log_with_empty_columns_and_rows_of_zero(data):
    recording = read_recording(data / "user_logs/nan_columns_saturated.csv", fs=100)
    assert (recording.columns, len(recording.samples)) == (("Gia_tri_PPG",), 17998)
    assert np.isnan(recording.samples).sum() == 64 and np.nanmax(recording.samples) == 262143


@pytest.mark.slow
def test_every_oxiwear_clip_is_whole_at_64_hz(data):
    paths = list(data.glob("oxiwear_spo2/*.csv"))
    assert paths
    for path in paths:
        recording = read_recording(path)
        rows = [line.split(",") for line in path.read_text().splitlines() if line[:3] == "159"]
        assert_array_equal(recording.samples, [[float(row[6]), float(row[5])] for row in rows])
        assert recording.fs == pytest.approx(64, rel=0.01)


def test_a_log_that_dropped_samples_keeps_its_length(data):
    path = data / "max30102/s03_09.csv"
    times = np.loadtxt(path, delimiter=",", skiprows=1)[:, 0] / 1000
    recording = read_recording(path)
    assert recording.seconds == pytest.approx(np.ptp(times), abs=0.1)
    assert recording.fs == pytest.approx(100, rel=0.03) and said(recording, "gaps in time")


@pytest.mark.parametrize(
    "name, channel", [("mitdb/114", 1), ("mimic_perform_af/mimic_perform_af_001", 0)]
)
def test_wfdb_read_in_blocks_equals_wfdb_read_whole(data, name, channel):
    whole = wfdb.rdrecord(str(data / name)).p_signal[:, channel]
    assert_array_equal(read_recording(data / name).samples[:, 0], whole)
