import codecs
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from denyut.recordings import decoding, limits
from denyut.recordings.read import read_recording
from denyut.recordings.synthetic.ecg_wave import ecg
from tests.support.waves import IR, LIGHT, lines, refused, said

ROWS = lines("{ms},{red},{ir}")
CLEAN = "\n".join(["time (ms),red,ir", *ROWS]) + "\n"
BOOT = [
    "ets Jul 29 2019 12:21:46",
    "",
    "rst:0x1 (POWERON_RESET),boot:0x13",
    "load:0x3fff0030,len:4",
]

SAME = {
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian, unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": ("Température 21 °C\n" + CLEAN).encode("cp1252"),
    "shift-jis": ("脈波の記録\n" + CLEAN).encode("shift-jis"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": ["time (ms)   red   ir", *lines("{ms:8} {red:9} {ir:9}")],
    "markdown": ["| ms | red | ir |", "|---|---|---|", *lines("| {ms} | {red} | {ir} |")],
    "quoted": ['"ms","red","ir"', *lines('"{ms}","{red}","{ir}"')],
    "whole lines quoted": ['"ms,red,ir"', *lines('"{ms},{red},{ir}"')],
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "rows alone end in a separator": ["millis,red,ir", *lines("{ms},{red},{ir},")],
    "the same, with a third LED": ["ms,red,ir,green", *lines("{ms},{red},{ir},{red}5,")],
    "the same, with tabs": ["ms\tred\tir", *lines("{ms}\t{red}\t{ir}\t")],
    "the same, with an index": ["ms,red,ir", *lines("{n},{ms},{red},{ir}, ")],
    "the same, after a stamp": ["red,ir", *lines("{clock} -> {red},{ir},")],
    "the same, twice": ["ms;red;ir;", *lines("{ms};{red};{ir};;")],
    "rows start with a separator": ["ms,red,ir", *lines(",{ms},{red},{ir}")],
    "the header alone ends in one": ["ms,red,ir,", *ROWS],
    "a reading on a few rows": ["ms,red,ir,hr,rr", *ROWS[:70], ROWS[70] + ",72,830", *ROWS[71:]],
    "decimal commas": ["s;red;ir", *(r.replace(".", ",") for r in lines("{s:.2f};{red}.0;{ir}.0"))],
    "grouped thousands": ["s;red;ir", *lines("{s:.2f};{red:,};{ir:,}")],
    "title and footer": ["My pulse", "Date,1", "", "ms,red,ir", *ROWS, "", "Total,1,2", "End, ok"],
    "settings above the header": ["1,2,3", "ms,red,ir", *ROWS],
    "empty rows": ["ms,red,ir", "", *ROWS[:9], ",,", *ROWS[9:], *[",,"] * 9],
    "names in any style": ["  Time [ms] ,RedValue, IR Raw (counts)", *ROWS],
    "units row": ["'Elapsed time','red','ir'", "'ms','counts','counts'", *ROWS],
    "commented header": ["# t_ms red ir", *lines("{ms} {red} {ir}")],
    "infrared first": ["ir,red,millis", *lines("{ir},{red},{ms}")],
    "index and text beside": [",ms,who,red,ir,bpm", *lines("{n},{ms},Ana B,{red},{ir},--")],
    "row names without a heading": ['"ms" "red" "ir"', *lines('"{n}" {ms} {red} {ir}')],
    "remark in a last cell": ["ms,red,ir", *ROWS[:9], ROWS[9] + ",cough", *ROWS[10:]],
    "stated rate": ["Sampling rate: 100 Hz", "red,ir", *lines("{red},{ir}")],
    "rate column": ["red,ir,fs", *lines("{red},{ir},100")],
    "boot text": b"\xff\x00\x9c\x13\n" + "\n".join([*BOOT, CLEAN]).encode(),
    "remarks between": ["ms,red,ir", *ROWS[:99], "BPM: 72", *ROWS[99:], "Stopped."],
    "arduino stamps": ["11:56:39.000 -> red,ir", *lines("{clock} -> {red},{ir}")],
    "arduino pairs": ["11:56:39.000 -> Initializing...", *lines("{clock} -> Red:{red} IR:{ir}")],
    "pairs with readings": lines("t={ms}, red={red}, ir={ir}, HR=-999, HRvalid=0"),
    "bracketed pairs": lines("[{clock}]  R[{red}] IR[{ir}] G[0]"),
    "one pair a line": lines(">ms:{ms}\n>red:{red}\n>ir:{ir}"),
    "json lines": lines('{{"t": {s}, "red": {red}, "ir": {ir}}}'),
    "coloured log": lines("\x1b[0;32m[{s:8.3f}] sensor: red={red} ir={ir}\x1b[0m"),
    "printed tuples": ["ms,red,ir", *lines("({ms}, {red}, {ir})")],
    "printed bytes": [r"b'ms,red,ir\r\n'", *lines(r"b'{ms},{red},{ir}\r\n'")],
    "iso times": ["timestamp,red,ir", *lines("2024-03-01T{clock}+07:00,{red},{ir}")],
    "local dates": ["Datum;Zeit;Rot;IR", *lines("01.02.2024;{clock};{red};{ir}")],
    "comma in a clock": ["t;red;ir", *(r.replace(".", ",") for r in lines("{clock};{red};{ir}"))],
    "torn last line": CLEAN + "6000,90123,12",
    "last line short of a cell": CLEAN + "6000,901",
    "torn pairs": "\n".join(
        ["d:90000 ir:120000", *lines("t:{ms} red:{red} ir:{ir}"), "t:6000 red:9 ir:1"]
    ),
    "zeros after a power cut": CLEAN + "\0" * 500,
}


@pytest.mark.parametrize("form", SAME)
def test_a_saved_form_reads_as_the_clean_file(read, form):
    recording = read(SAME[form])
    assert_array_equal(recording.samples, LIGHT)
    assert (recording.fs, recording.signal) == (100, "ppg")


ONE = lines("{ir}")
ONE_CHANNEL = {
    "bare": ONE,
    "with a title": ["Pulse of Ana, at rest", "", *ONE],
    "one row, tabs": "\t".join(ONE) + "\t",
    "one row, commas": "ppg," + ",".join(ONE) + "\n",
    "one row, spaces": "My pulse\n" + " ".join(ONE),
    "a printed list": "[" + ", ".join(ONE) + "]",
    "torn first line": [ONE[0][3:], *ONE],
    "torn last line": "\n".join([*ONE, "12"]),
    "torn first of three cells": ["12,120000", *lines("{n},0,{ir}")],
    "pandas' default header": [",0", *lines("{n},{ir}")],
    "with an index": lines("{n},{ir}"),
    "named before each value": lines("Signal {ir}"),
    "beside a rate that steps": [f"{ir},{70 + n // 80}" for n, ir in enumerate(ONE)],
    "a message after each": lines("{ir}\nFinger detected"),
}


@pytest.mark.parametrize("form", ONE_CHANNEL)
def test_one_channel_reads_as_the_clean_file(read, form):
    assert_array_equal(read(ONE_CHANNEL[form], fs=100).samples, IR)


def test_channels_may_lie_along_rows(read):
    rows = [f"{name}," + ",".join(lines("{" + name + "}")) for name in ("ir", "red")]
    assert_array_equal(read(rows, fs=100).samples, LIGHT)


@pytest.mark.parametrize("offset, scale", [(120_000, 1000), (118_000, 1000), (0, 100), (0, 50_000)])
@pytest.mark.parametrize("header", ["", "ppg\n"])
def test_one_column_with_decimal_commas_is_not_two_columns(read, header, offset, scale):
    values = (IR - offset) / scale
    text = header + "".join(f"{value}\n" for value in values[:, 0]).replace(".", ",")
    recording = read(text, fs=100)
    assert_allclose(recording.samples, values)


def test_two_columns_of_whole_numbers_are_not_decimal_commas(read):
    assert_array_equal(read(lines("{red},{ir}"), fs=100, columns=["1", "2"]).samples, LIGHT)


def test_a_count_that_passes_a_thousand_keeps_its_size(read):
    values = (IR - 119_000) // 2 + 500
    rows = [f"{n};{value:,.0f}".replace(",", ".") for n, value in enumerate(values[:, 0])]
    assert_array_equal(read(rows, fs=100).samples, values)


def test_marks_that_may_group_thousands_are_reported(read):
    rows = [row.replace(",", ".") for row in lines("{red:,};{ir:,}")]
    assert said(read(["red;ir", *rows], fs=100), "may group thousands")


@pytest.mark.parametrize("cell", ["", "nan", "n/a", "#DIV/0!", "inf", "9.9e37", "12x45", "1_0"])
def test_a_cell_without_a_number_is_a_gap_in_both_channels(read, cell):
    rows = ["ms,red,ir", *ROWS[:50], f"500,90000,{cell}", *ROWS[51:]]
    expected = LIGHT.copy()
    expected[50] = np.nan
    assert_array_equal(read(rows).samples, expected)


@pytest.mark.parametrize("at", [0, 50, 599])
@pytest.mark.parametrize("slip", ["1202", "120236120300", "0"])
def test_a_count_that_lost_or_gained_digits_is_a_gap(read, at, slip):
    recording = read(["ir", *ONE[:at], slip, *ONE[at + 1 :]], fs=100)
    assert np.flatnonzero(np.isnan(recording.samples)).tolist() == [at]
    assert said(recording, f"first at sample {at + 1}")


@pytest.mark.parametrize("mark", [-999, -9999, -1, 0, 9999, -32768, 4294967295])
@pytest.mark.parametrize("values", [IR, IR // 4 - 29_400])
def test_a_mark_for_no_value_is_a_gap(read, values, mark):
    marked = values.copy()
    marked[[0, 40, 41, 42, 300, 301, 598, 599]] = mark
    recording = read(["ppg", *(f"{value:.0f}" for value in marked[:, 0])], fs=100)
    assert_array_equal(recording.samples, np.where(marked == mark, np.nan, values))
    assert said(recording, f"rows of {mark} hold no sample")


@pytest.mark.parametrize("floor", [0, -999])
def test_a_signal_that_clips_at_such_a_value_is_kept(read, floor):
    lead = ecg(20).samples[:, 0]
    clipped = np.maximum(np.round(400 - 900 * (lead - np.median(lead)) / np.ptp(lead)), 0) + floor
    assert_array_equal(read(["ecg", *map(str, clipped)], fs=250).samples[:, 0], clipped)


@pytest.mark.parametrize(
    "line",
    [
        "Abtastrate: 100",
        "Fréquence d'échantillonnage : 100 Hz",
        "Frecuencia de muestreo (Hz);100",
        "Частота дискретизации,100 Гц",
        "采样率\uff1a100赫兹",
        "Data rate = 0.1 kSPS",
        "Sampling interval: 10 ms",
        "Frekuensi sampling = 100",
        "Fréquence d'échantillonnage;100",
        "采样率\uff1a100",
        "Частота дискретизации, Гц: 100",
        "Frequenza: 100 Hz",
        "Interval=\t0.01 s",
        "# 100 Hz",
        "100",
    ],
)
@pytest.mark.parametrize(("header", "row"), [("red,ir", "{red},{ir}"), ("ir", "{ir}")])
def test_a_rate_may_be_stated_in_many_ways(read, line, header, row):
    recording = read([line, header, *lines(row)])
    assert recording.fs == 100
    assert_array_equal(recording.samples[:, -1:], IR)


def test_a_long_line_of_two_lists_is_refused(read):
    with refused("not one list", "cell 600"):
        read(" ".join(ONE) + "|x| " + " ".join(ONE), fs=100)


def test_full_scale_steps_are_signal(read):
    for values in ([0, 262_143] * 200, ([0] * 5 + [262_143] * 5) * 40):
        assert read(["ppg", *map(str, values)], fs=100).samples[:, 0].tolist() == values


def test_lines_above_one_row_still_name_it_and_give_its_rate(read):
    recording = read(["fs = 250", "ECG", " ".join(ONE[:20])])
    assert (recording.signal, recording.fs, len(recording.samples)) == ("ecg", 250, 20)


def test_missing_samples_at_the_start_keep_their_time(read):
    assert np.isnan(read(["ppg", *["nan"] * 2000, *ONE], fs=100).samples).sum() == 2000


def test_two_rows_run_together_are_a_gap_and_are_reported(read):
    rows = lines("{red},{ir}")
    recording = read(["red,ir", *rows[:50], rows[50] + rows[51], *rows[52:]], fs=100)
    assert np.isnan(recording.samples[50]).all()
    assert said(recording, "line 52")


@pytest.mark.parametrize("between", [["MPY: soft reboot"], ["ir"], [""] * 30, ["No finger"] * 30])
def test_a_restart_or_a_long_silence_is_a_gap(read, between):
    recording = read(["ir", *ONE[:300], *between, *ONE[300:]], fs=100)
    assert np.isnan(recording.samples[300 : 300 + len(between)]).all()
    assert_array_equal(recording.samples[300 + len(between) :], IR[300:])


@pytest.mark.parametrize("form", ["crlf", "one pair a line", "decimal commas", "torn last line"])
def test_the_split_into_blocks_has_no_effect(read, monkeypatch, form):
    monkeypatch.setattr(decoding, "_BLOCK_CHARACTERS", 1111)
    assert_array_equal(read(SAME[form]).samples, LIGHT)


@pytest.mark.parametrize(
    "content, words",
    [
        ("", ["empty"]),
        ("red,ir\n", ["no samples"]),
        (lines("{ir} mV"), ["--fs"]),
        (["ppg", *["nan"] * 99], ["no samples"]),
        (
            ["ppg", *(row + "x" * (n % 3 == 2) for n, row in enumerate(ONE))],
            ["line 4", "--columns"],
        ),
        (ONE, ["no sample rate", "--fs"]),
        (["ADC FS = 4096 nA", *ONE], ["no sample rate"]),
        (["red,ir", *lines("{red},5,{ir},25")], ["names 2 columns", "have 4", "--columns"]),
        (["ms,red,ir", *lines("{ms},{red},{ir},{red}")], ["names 3", "have 4", "denyut inspect"]),
        (["red,ir", *lines("{red},{ir},7")[64:]], ["names 2", "have 3"]),
        (["n,red,ir", *lines("{n},{red},{ir},{red},")], ["names 3", "have 4"]),
        (["Filter: 50 Hz", "Échantillons: 100", *ONE], ["no sample rate"]),
        (np.random.default_rng(0).bytes(5000), ["binary file", "CSV"]),
        *((LIGHT.astype(kind).tobytes(), ["binary file"]) for kind in ("<f4", "<f8", ">i4")),
        *(((IR // step).astype("<i2").tobytes(), ["binary file"]) for step in (4, 200)),
        (((IR - 119_000) // 9).astype("<i2").tobytes(), ["binary file"]),
        (["time,red,ir", *lines("{red},{ir}")], ["names 3 columns", "have 2"]),
        (lines("{ms},red,{red}\n{ms},ir,{ir}"), ["take turns", "own column"]),
        (lines("{red}\n{ir}"), ["2 channels seem to take turns"]),
        (["red", *lines("{red}"), "ir", *ONE], ["another table", "line 602"]),
        ('{"fs": 100, "ir": [1, 2, 3', ["JSON", "cut off", "line 1"]),
        (["Sample rate: 400, averaging: 4", *ONE], ["--fs"]),
        (b"\x1f\x8b\x08\0\0", ["gzip", "unpack"]),
        (b"\xd0\xcf\x11\xe0\xa1", ["Excel", "XLSX"]),
        ([",".join(["1"] * 300)] * 99, ["300 columns", "limit"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "file",
)
def test_a_refusal_names_the_file_the_cause_and_the_remedy(read, content, words):
    with refused("log.csv", *words):
        read(content)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with refused("limit of 4096 MB"):
        read_recording(tmp_path / "huge.csv")


def test_an_endless_line_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 1 << 20)
    with refused("line is longer", "one sample a line"):
        read("1" * (3 << 20))


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with refused("no such file"):
        read_recording(tmp_path / "absent.csv")
    with refused("folder"):
        read_recording(tmp_path)


def test_plain_text_needs_only_numpy(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN)
    script = (
        "import sys; from denyut.recordings.read import read_recording; read_recording('a.csv'); "
        "print(*{'scipy', 'pandas', 'wfdb', 'openpyxl', 'edfio'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip() == b""


@pytest.mark.parametrize(("last", "is_kept"), [(-1, True), (-999, False)])
def test_a_mark_with_no_neighbour_is_judged_by_the_signals_range(tmp_path, last, is_kept):
    wave = np.round(0.98 * np.sin(np.arange(200) / 9), 3)
    path = tmp_path / "volts.csv"
    path.write_text("\n".join(map(str, ["ppg", *wave, "nan", last])) + "\n")
    assert (last in read_recording(path, fs=100).samples) == is_kept
