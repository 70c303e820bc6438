"""Devices' exports, packets and JSON. The samples are synthetic, and so are the headers' facts."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from denyut.recordings.synthetic.ecg_wave import ecg
from tests.support.waves import IR, LIGHT, RED, clock, lines, refused, said

WAVE = ecg(12).samples[:, 0]
LEAD = np.round(1200 * (WAVE - np.median(WAVE)) / np.ptp(WAVE), 3)
COUNTS = LEAD.round().astype(int)


@pytest.mark.parametrize("start", ["1600000000.000000", "1.6E+09\n", "2013-02-20 17:55:19"])
def test_empatica_e4(read, start):
    wave = (IR - 120_000) / 8
    recording = read([start, "64.000000", *map(str, wave[:, 0])])
    assert (recording.fs, recording.columns) == (64, ("BVP",))
    assert_array_equal(recording.samples, wave)


@pytest.mark.parametrize(
    "rows", [["1600000000.0", "4.0"], ["1600000000.0, 1600000000.0", "32, 32"]]
)
def test_empaticas_other_files_are_refused(read, rows):
    with refused("Empatica", "BVP.csv"):
        read([*rows, *lines("{n}")])


def test_embraceplus_as_csv(read):
    rows = [f"{1_700_000_000_000_000 + 15_625 * n},{x}" for n, x in enumerate(IR[:, 0] / 1e6)]
    assert read(["unix_timestamp,bvp", *rows]).fs == 64


@pytest.mark.parametrize(
    ("rate", "unit", "cell", "fs"),
    [
        ("Sample Rate,512 hertz", "Unit,µV", "{}", 512),
        ("Sample Rate,511.852 hertz", "Unit,µV", "{},", 511.852),
        ("Messrate,512 Hertz", "Einheit,µV", "{},comma", 512),
        ("Fréquence d\u2019échantillonnage,512,414\u00a0hertz", "Unité,µV", "{}comma", 512.414),
        ('Frecuencia de muestreo,"513,5 hercios"', "Unidad,µV", '"{}"comma', 513.5),
        ("Частота замеров,512 герц", "Единица,мкВ", "{}comma", 512),
        ("サンプルレート,512ヘルツ", "単位,µV", "{}", 512),
    ],
)
def test_apple_watch_in_any_language(read, rate, unit, cell, fs):
    above = ["A,Ana", 'B,"1 Jan 1990"', "C,2020-01-01 12:00:00 +0100", "D,Sinus", "E,", "F,1.90"]
    above += ['G,"Watch6,2"', rate, "", "", "H,I", unit, ""]
    mark = "," if "comma" in cell else "."
    cell = cell.removesuffix("comma").removesuffix("," if mark == "," else "")
    recording = read([*above, *(cell.format(x).replace(".", mark) for x in LEAD)])
    assert (recording.signal, recording.fs) == ("ecg", fs)
    assert_allclose(recording.samples[:, 0], LEAD)


def test_an_apple_watch_file_that_a_spreadsheet_split_is_refused(read):
    above = ["A;Ana", "B;1", "C;2", "D;3", "Messrate;512 Hertz", "Einheit;µV"]
    with refused("Apple Watch", "decimal comma"):
        read([*above, *(f"{x:.3f}".replace(".", ";") for x in LEAD)])


def polar_rows(cells, fs):
    return [
        f"2024-03-01T{clock(40_000 + n / fs)};{599_616_000_000_000_000 + n * 10**9 // fs};{cell}"
        for n, cell in enumerate(cells)
    ]


@pytest.mark.parametrize("end", ["", ";"])
def test_polar_sensor_logger(read, end):
    times = "Phone timestamp;sensor timestamp [ns];"
    optical = polar_rows(lines("-{ir};-{red};-{ir}1;-{red}2" + end), 55)
    pulse = read([times + "channel 0;channel 1;channel 2;ambient", *optical])
    assert pulse.fs == 55 and said(pulse, "sensor timestamp")
    assert_array_equal(pulse.samples, -IR)
    cells = [f"{n * 1000 / 130:.4f};{count}{end}" for n, count in enumerate(COUNTS)]
    lead = read([times + "timestamp [ms];ecg [uV]", *polar_rows(cells, 130)])
    assert (lead.signal, lead.fs) == ("ecg", 130)
    assert_array_equal(lead.samples[:, 0], COUNTS)


@pytest.mark.parametrize(
    "above",
    [
        [
            '"sep=\t"',
            "S_1_Timestamp_UNCAL\tS_1_Timestamp_Unix_CAL\tS_1_GSR_Range_CAL\tS_1_PPG_A13_CAL\t",
            "no_units\tms\tno_units\tmV\t",
        ],
        [
            "Shimmer\tShimmer\tShimmer\tShimmer",
            "Timestamp\tTimestamp\tGSR\tInternal ADC A13",
            "RAW\tCAL\tCAL\tCAL",
            "No unit\tmSecs\tkOhms\tmVolts",
        ],
    ],
)
def test_shimmer(read, above):
    rows = [
        f"{256 * n}\t{1.6e12 + n * 1000 / 128:.15E}\t{n % 7}\t{x}\t" for n, x in enumerate(IR[:, 0])
    ]
    recording = read([*above, *rows])
    assert recording.fs == 128
    assert_array_equal(recording.samples, IR)


@pytest.mark.parametrize(
    ("sensors", "signal"), [(["EDA", "ECGBIT"], "ecg"), (["ACC", "RAW"], "ecg")]
)
def test_opensignals(read, sensors, signal):
    about = {"sensor": sensors, "column": ["nSeq", "I1", "O1", "A1", "A2"], "sampling rate": 250}
    above = ["# OpenSignals Text File Format", "# " + json.dumps({"00:11": about}), "# EndOfHeader"]
    rows = [*above, *(f"{n % 16}\t1\t0\t{n * 7 % 90}\t{x}\t" for n, x in enumerate(COUNTS))]
    for recording in (read(rows), read(rows, columns="A2")):
        assert (recording.signal, recording.fs) == (signal, 250)
        assert_array_equal(recording.samples[:, 0], COUNTS)


def test_a_texas_instruments_table(read):
    header = "LED2(RED)\tLED2 AMB\tLED1(IR)\tALED1"
    assert_array_equal(read([header, *lines("{red}\t{n}\t{ir}\t7\t")], fs=100).samples, LIGHT)


def packets(form, size, values=COUNTS):
    return [
        form.format(
            n=n,
            ms=4 * size * n + 5000,
            clock=clock(40_000 + size * n / 250),
            list=part.tolist(),
            cells=",".join(map(str, part)),
        )
        for n, part in enumerate(values.reshape(-1, size))
    ]


@pytest.mark.parametrize("size", [5, 20, 300])
@pytest.mark.parametrize(
    ("header", "form", "is_timed"),
    [
        ("", "ECG: {list}\nACC_X: [1, -4, 9, 2, 0, 3]\nHR: 70", False),
        ("", "{cells}", False),
        ("", "{list}", False),
        ("", "{n},{cells},", False),
        ("", "ECG,{cells}", False),
        ("", "{ms},{cells}", True),
        ("", "{clock} -> {cells}", True),
        ("timestamp,ecg", '{ms},"{list}"', True),
        ("", '{{"Timestamp": {ms}, "Samples": {list}}}', True),
    ],
)
def test_packets_are_joined(read, header, form, is_timed, size):
    recording = read([header] * bool(header) + packets(form, size), fs=None if is_timed else 250)
    assert (recording.signal, recording.fs) == ("ecg", 250)
    assert_array_equal(recording.samples[:, 0], COUNTS)


def test_a_lost_packet_is_a_gap(read):
    rows = packets("{ms},{cells}", 20)
    values = read(rows[:50] + rows[51:]).samples[:, 0]
    assert np.flatnonzero(np.isnan(values)).tolist() == list(range(1000, 1020))


def test_packets_of_two_channels_may_differ_in_size(read):
    parts = np.split(LIGHT.astype(int), np.cumsum([24, 25, 26] * 7))
    rows = [f"red={part[:, 0].tolist()} ir={part[:, 1].tolist()}" for part in parts]
    assert_array_equal(read(rows, fs=100).samples, LIGHT)


def test_packets_may_be_named_in_several_words(read):
    parts = LIGHT.astype(int).reshape(-1, 25, 2)
    rows = [f"Red values: {p[:, 0].tolist()}\nIR values: {p[:, 1].tolist()}" for p in parts]
    assert_array_equal(read(rows, fs=100).samples, LIGHT)


def test_too_few_packets_are_not_taken_for_channels(read):
    with refused("repeat a name as packets do"):
        read(packets("ECG,{cells}", 1000), fs=250)


def test_many_leads_side_by_side_are_no_packets(read):
    rows = [",".join(str(x * k // 8) for k in range(8, 20)) for x in COUNTS]
    with refused("not clear which column"):
        read(rows, fs=250)


LISTS = {"red": RED[:, 0].tolist(), "ir": IR[:, 0].tolist()}
RECORDS = [{"t": n / 100, "red": red, "ir": ir} for n, (red, ir) in enumerate(LIGHT.tolist())]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "document",
    [
        {"fs": 100, "who": "Ana", "calm": True, **LISTS},
        {"sampleRate": "100", "data": LISTS, "acc": {"fs": 25, "x": list(range(150))}},
        {"time": [clock(n / 100) for n in range(600)], **LISTS},
        {"fs": 100, **{name: dict(enumerate(values)) for name, values in LISTS.items()}},
        {"samples": RECORDS},
        RECORDS,
        [{"ms": 10 * n, **{k: v[n : n + 20] for k, v in LISTS.items()}} for n in range(0, 600, 20)],
    ],
)
def test_json(read, document, indent):
    recording = read(json.dumps(document, indent=indent))
    assert recording.fs == 100
    assert_array_equal(recording.samples, LIGHT)


def test_a_null_in_json_is_a_gap(read):
    values = read(json.dumps({"ppg": [*LISTS["ir"], None, 120_000]}), fs=100).samples
    assert np.flatnonzero(np.isnan(values)).tolist() == [600]
