"""Habits of sketches, loggers and scripts that could pass for something else. All are synthetic."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from denyut.recordings.synthetic.ecg_wave import ecg
from tests.support.waves import IR, LIGHT, RED, clock, lines, refused, said

SMALL = IR // 4 - 29_500  # as from a 10-bit converter
REDS, IRS = RED[:, 0].tolist(), IR[:, 0].tolist()


@pytest.mark.parametrize(
    ("above", "form"),
    [
        (["red,ir"], "{red},{ir};"),
        (["red,ir"], "<{red},{ir}>"),
        (["red ir"], "${red} {ir};"),
        ([], "IR,{ir},Red,{red},"),
    ],
)
def test_frames_and_labels_around_the_numbers(read, above, form):
    assert_array_equal(read([*above, *lines(form)], fs=100).samples, LIGHT)


def test_readings_that_start_late_cost_no_samples(read):
    rows = lines("red={red}, ir={ir}")
    rows[100:] = [f"{row}, HR=72, HRvalid=1" for row in rows[100:]]
    assert_array_equal(read(rows, fs=100).samples, LIGHT)


@pytest.mark.parametrize("form", ["{bpm},833,{wave:.0f}", "{bpm},{wave:.0f}"])
def test_columns_of_three_digits_are_not_one_number(read, form):
    rows = [form.format(bpm=70 + n // 80, wave=wave) for n, wave in enumerate(SMALL[:, 0])]
    assert_array_equal(read(rows, fs=100).samples, SMALL)


def test_a_title_of_two_words_is_no_header(read):
    recording = read(["Board ECG", "Sampling rate (SPS):\t100", "A\tB", *lines("0\t{ir}")])
    assert (recording.columns, recording.fs, recording.signal) == (("B",), 100, "ppg")


def test_a_flat_column_is_not_taken_for_want_of_another(read):
    with refused("no column is named like a raw PPG"):
        read(["DI,SpO2", *lines("0,{ir}")], fs=100)


@pytest.mark.parametrize("form", ["{}:{}", "{}.{}"])
def test_milliseconds_without_leading_zeros(read, form):
    rows = [f"9:5:{form.format(n // 100, n % 100 * 10)},{ir}" for n, ir in enumerate(IRS)]
    recording = read(["time,ir", *rows])
    assert recording.fs == 100
    assert_array_equal(recording.samples, IR)


def test_a_fraction_without_trailing_zeros_is_still_a_fraction(read):
    recording = read(["time,ir", *(f"9:05:{n / 125:g},{ir}" for n, ir in enumerate(IRS))])
    assert (recording.fs, len(recording.samples)) == (125, len(IR))


@pytest.mark.parametrize("filler", [",", "0,0", "-999,-999"])
def test_a_slower_channels_own_time_may_end_early(read, filler):
    pulses = [f"{n / 50},{ir}" for n, ir in enumerate(IRS)] + [filler] * 4 * len(IRS)
    recording = read(["t1,ecg,t2,ppg", *(f"{n / 250},{n % 7},{x}" for n, x in enumerate(pulses))])
    assert recording.fs == 50
    assert_array_equal(recording.samples, IR)


def test_a_mark_in_the_time_too_is_a_gap_of_its_true_length(read):
    rows, expected = lines("{s},{ir}"), IR.copy()
    rows[200:215], expected[200:215] = ["-999,-999"] * 15, np.nan
    assert_array_equal(read(["time,ir", *rows]).samples, expected)


@pytest.mark.parametrize("form", ["{ir}", "{red},{ir}"])
def test_a_bare_rate_needs_no_header(read, form):
    recording = read(["250", *lines(form)])
    assert recording.fs == 250
    assert_array_equal(recording.samples, IR)


def test_a_first_sample_is_no_rate(read):
    with refused("no sample rate"):
        read(["500", *map(str, SMALL[:, 0])])


@pytest.mark.parametrize(
    "line", ["Number of samples: 100", "Notch frequency: 50 Hz", "Sample rate divider: 100"]
)
def test_other_numbers_are_no_rate(read, line):
    with refused("no sample rate"):
        read([line, "ir", *lines("{ir}")])


@pytest.mark.parametrize(
    "document",
    [
        {"meta": {"samplingRate": 100}, "channels": {"red": REDS, "ir": IRS}},
        {"hz": 100, "channels": [{"name": "ir", "data": IRS}, {"name": "red", "data": REDS}]},
        [{"type": "red", "fs": 100, "values": REDS}, {"type": "ir", "fs": 100, "values": IRS}],
        {"columns": ["ms", "red", "ir"], "data": np.c_[np.arange(600) * 10, LIGHT].tolist()},
    ],
)
def test_json_may_name_its_channels_beside_them(read, document):
    recording = read(json.dumps(document))
    assert recording.fs == 100
    assert_array_equal(recording.samples, LIGHT)


def test_another_sensors_rate_is_not_borrowed(read):
    with refused("no sample rate"):
        read(json.dumps({"ppg": IRS, "acc": {"fs": 32, "x": REDS}}))


def test_a_json_list_with_a_number_on_each_line(read):
    assert_array_equal(read(json.dumps(IRS, indent=2), fs=100).samples, IR)


def test_an_export_is_known_below_a_title(read):
    recording = read(["# left wrist", "1709650790.00", "64.00", *lines("{ir}")])
    assert (recording.fs, recording.columns) == (64, ("BVP",))
    assert_array_equal(recording.samples, IR)


def test_a_packets_samples_may_have_bars_between(read):
    packets = enumerate(IR.reshape(-1, 10))
    recording = read([f"{n * 100};" + "|".join(map(str, packet)) for n, packet in packets])
    assert recording.fs == 100 and said(recording, "packets")
    assert_array_equal(recording.samples, IR)


@pytest.mark.parametrize("between", [" ", "\t", "  "])
def test_a_packets_samples_may_have_blanks_between(read, between):
    rows = [f"[{between.join(map(str, packet))}]" for packet in IR.reshape(-1, 10)]
    assert_array_equal(read(rows, fs=100).samples, IR)


@pytest.mark.parametrize("first", ["time", "sample"])
def test_an_ending_separator_does_not_hide_a_missing_first_column(read, first):
    with refused("names 3 columns but the rows have 2"):
        read([f"{first},red,ir", *lines("{red},{ir},")], fs=100)
    assert_array_equal(read([f"{first},red,ir", *lines("{n},{red},")], fs=100).samples, RED)


def test_a_sketchs_chatter_is_no_gap(read):
    rows = lines("{ir}")
    rows[80:80] = ["\u2665  A beat was seen !", "BPM: 72"]
    assert_array_equal(read(rows, fs=100).samples, IR)


@pytest.mark.parametrize("mark", [".", ""])
def test_a_time_of_day_without_colons(read, mark):
    times = (clock(53_997 + n / 100).replace(":", "").replace(".", mark) for n in range(len(IR)))
    recording = read(["time,ir", *(f"{time},{ir}" for time, ir in zip(times, IRS, strict=True))])
    assert recording.fs == 100
    assert_array_equal(recording.samples, IR)


def test_one_decimal_after_a_comma_on_a_steep_signal(read):
    rows = [f"{ir / 10:.1f}".replace(".", ",") for ir in IRS]
    assert_array_equal(read(rows, fs=100).samples, IR / 10)


def test_channels_that_take_turns_are_refused(read):
    with refused("take turns"):
        read(["sensor,value", *lines("ppg,{ir}\nacc,0")], fs=100)
    with refused("take turns"):
        read(json.dumps([{"value": value} for value in LIGHT.flat]), fs=100)


def test_json_records_may_be_under_keys_of_their_own(read):
    records = {f"-N{n}x": {"red": red, "ir": ir} for n, (red, ir) in enumerate(LIGHT.tolist())}
    assert_array_equal(read(json.dumps(records), fs=100).samples, LIGHT)


def test_a_mark_within_an_ecgs_own_steps_is_a_gap(read):
    lead = np.round(1000 * ecg(20).samples)
    lead[450:470] = np.nan
    rows = map(str, np.nan_to_num(lead[:, 0], nan=-999))
    assert_array_equal(read(["ecg", *rows], fs=250).samples, lead)


def test_two_samples_a_line_are_not_two_channels(read):
    with refused("several samples of a channel"):
        read([f"{first:.0f};{second:.0f}" for first, second in IR.reshape(-1, 2)], fs=100)


def test_many_lone_marks_are_interpolated(read):
    rows = lines("{ir}")
    rows[50::97] = ["-999"] * 6
    recording = read(["ir", *rows], fs=100)
    assert said(recording, "interpolated: 6")
    assert np.abs(recording.samples - IR).max() < 10
