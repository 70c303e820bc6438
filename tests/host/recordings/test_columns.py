import numpy as np
import pytest
from numpy.testing import assert_array_equal

from denyut.recordings.read import read_recording
from tests.support.waves import IR, LIGHT, RED, lines, refused, said

OTHER = np.random.default_rng(0).integers(400, 600, len(LIGHT))


def table(header):
    return [
        header,
        *(f"{row},{other}" for row, other in zip(lines("{red},{ir}"), OTHER, strict=True)),
    ]


@pytest.mark.parametrize(
    "header, signal, columns",
    [
        ("co2_y,pleth_y,resp", "ppg", ("pleth_y",)),
        ("V5,MLII,resp", "ecg", ("MLII",)),
        ("avr,ii,iii", "ecg", ("ii",)),
        ("ir_filtered,ir_raw,accX", "ppg", ("ir_raw",)),
        ("660nm,940nm,850nm", "ppg", ("660nm", "940nm")),
        ("Red,Infra-red,Green", "ppg", ("Red", "Infra-red")),
        ("temperature,value,acc_z", "ppg", ("value",)),
        ("ecg_hr,EKG (mV),lead_off", "ecg", ("EKG (mV)",)),
        ("resp,hr,gyro", "ppg", ("hr",)),
    ],
)
def test_names_choose_the_signal_and_its_columns(read, header, signal, columns):
    recording = read(table(header), fs=100)
    assert (recording.signal, recording.columns) == (signal, columns)
    assert_array_equal(recording.samples[:, -1:], IR)


def test_with_both_signals_the_ppg_is_the_default(read):
    assert said(read(table("ecg,ppg,resp"), fs=100), "--signal ecg")
    assert_array_equal(read(table("ecg,ppg,resp"), fs=100, signal="ecg").samples, RED)


def test_with_no_names_it_says_what_it_took(read):
    recording = read(lines("{red},{ir}"), fs=100)
    assert_array_equal(recording.samples, IR)
    assert said(recording, "stronger of two channels") and not said(recording, "taken as")


def test_a_dead_led_leaves_the_other_channel(read):
    recording = read(["red,ir", *lines("0,{ir}")], fs=100)
    assert recording.columns == ("ir",) and said(recording, "not used: 1 'red'")


@pytest.mark.parametrize("columns", [["2", "1"], ["B (MV)", " a"], ["b", "1"]])
def test_columns_are_chosen_by_name_or_number(read, columns):
    recording = read(table("a,b (mV),c"), fs=100, columns=columns)
    assert_array_equal(recording.samples, LIGHT[:, ::-1])


@pytest.mark.parametrize(
    "header, options, words",
    [
        ("a,b,c", {}, ["not clear", "--columns", "1 'a', 2 'b', 3 'c'"]),
        ("resp,b,c", {}, ["not clear", "2 'b', 3 'c'"]),
        ("a,b,c", {"columns": ["d"]}, ["no column 'd'", "1 'a'"]),
        ("a,b,c", {"columns": ["0"]}, ["no column '0'"]),
        ("a,a,c", {"columns": ["a"]}, ["several", "number"]),
        ("a,b,c", {"columns": ["a", "b", "c"]}, ["red, then infrared"]),
        ("a,b,c", {"columns": ["a", "1"]}, ["red, then infrared"]),
        ("red,ir,resp", {"signal": "ecg"}, ["no column is named like a raw ECG", "--signal"]),
    ],
)
def test_doubt_about_columns_is_an_error(read, header, options, words):
    with refused(*words):
        read(table(header), fs=100, **options)


def test_heart_rates_are_not_taken_for_a_waveform(read):
    with refused("no waveform", "--columns"):
        read(["Heart rate (bpm)", *map(str, OTHER // 7)], fs=100)


def test_constant_columns_give_labels(read):
    recording = read(["ir,systolic_label,DBP (mmHg)", *lines("{ir},136,96")], fs=100)
    assert recording.labels == {"sbp": 136, "dbp": 96}


def test_control_codes_in_a_name_do_not_reach_the_terminal(read):
    assert read(["ppg\x07\x1b]0", *lines("{ir}")], fs=100).columns == ("ppg]0",)


@pytest.fixture
def two_files(tmp_path):
    for name in ("red", "ir"):
        (tmp_path / f"{name}.log").write_text("\n".join(lines("{" + name + "}")))
    return tmp_path / "red.log", tmp_path / "ir.log"


def test_red_and_infrared_may_be_in_two_files(two_files):
    red, infrared = two_files
    assert_array_equal(read_recording(red, ir_file=infrared, fs=100).samples, LIGHT)


def test_two_files_must_belong_together_and_be_in_order(two_files):
    red, infrared = two_files
    with refused("red file first"):
        read_recording(infrared, ir_file=red, fs=100)
    infrared.write_text("\n".join(lines("{ir}")[:300]))
    with refused("6.0 s", "3.0 s", "not one recording"):
        read_recording(red, ir_file=infrared, fs=100)
