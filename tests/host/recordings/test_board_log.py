"""Reading logs, whole and damaged.

The frozen sample is from the simulated board: a synthetic pulse of 66 a minute, a sensor that runs
5 % fast, the finger lifted from 90 to 105 s, an alert for a lost pulse, and no power after 170 s.
"""

import struct
import zlib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from denyut.analysis.logged import analyze_log
from denyut.errors import DenyutError
from denyut.recordings.board_log import DAMAGED, is_log, parse_log, read_log

SAMPLE = Path(__file__).parent / "samples" / "log_v1.dlog"
CONTENT = SAMPLE.read_bytes()
SECOND = CONTENT.index(b"DLOG", 1)
THIRD = CONTENT.index(b"DLOG", SECOND + 1)


def page(bits, version=1, sensor=2):
    """Written from the format's description: 2 s of ECG, from 10 s on."""
    bits = bits.replace(" ", "")
    entries = (int(bits, 2) << (-len(bits) % 8)).to_bytes((len(bits) + 7) // 8, "big")
    content = b"DLOG" + struct.pack("<4B2H2I", version, sensor, 1, 1, 250, len(bits), 2500, 500)
    return content + entries + struct.pack("<I", zlib.crc32(content + entries))


def test_the_frozen_sample_opens_whole():
    analysis = analyze_log(SAMPLE)
    summary, result = analysis.summary, analysis.to_json()
    assert (len(analysis.readings), len(analysis.beats), result["seconds"]) == (135, 140, 144.08)
    assert (summary["heart_rate_bpm"], summary["spo2_percent"]) == (66, 97)
    assert (summary["breaths_per_min"], summary["spo2_calibrated"]) == (14.9, False)
    assert summary["af_score"] < 0.1 and summary["reasons"]["sbp_mmhg"] == "a log does not keep it"
    assert (analysis.beats[50]["onset"], analysis.beats[50]["interval"]) == (45.62, 0.8666)
    assert [(event["time"], event["active"]) for event in result["alerts"]] == [
        (95.16, True),
        (113.01, False),
    ]
    assert result["notes"] == ["the log ends where the power went off, less up to a minute"]


def test_times_are_true_although_the_sensor_ran_fast():
    (start, end, _), *others = (gap for gap in read_log(SAMPLE).gaps if gap.cause == "no contact")
    assert (start, end, others) == (pytest.approx(90, abs=0.3), pytest.approx(105, abs=0.3), [])


def test_a_page_written_by_hand_reads_as_the_format_says():
    #        kind 7  2 slots  +3     +1  kind 7   same step  -1
    content = page("0001000 011 00111 011 0001000 1 010")
    assert parse_log(content).events == [(7, (2503, 1, 0, 0, 0)), (7, (2506, 0, 0, 0, 0))]


@given(st.integers(SECOND, THIRD - 1), st.integers(1, 255))
def test_a_damaged_byte_costs_its_page_alone(at, flip):
    damaged = bytearray(CONTENT)
    damaged[at] ^= flip
    log, first = parse_log(bytes(damaged)), parse_log(CONTENT[:SECOND])
    (gap,) = (gap for gap in log.gaps if gap.cause == DAMAGED)
    assert log.damaged and log.notes[0] == "48 s of the log are damaged, and were left out"
    assert gap.start == first.seconds and log.events[: len(first.events)] == first.events
    assert log.seconds == pytest.approx(144.08, abs=0.1)


@given(st.integers(SECOND + 1, THIRD - 1))
def test_a_log_that_is_cut_off_keeps_its_whole_pages(size):
    log = parse_log(CONTENT[:size])
    assert log.events == parse_log(CONTENT[:SECOND]).events and "cut off" in log.notes[0]


@given(st.text("01", min_size=1, max_size=300), st.sampled_from([0, 2]))
def test_no_entries_under_a_good_checksum_give_a_traceback(tmp_path_factory, bits, sensor):
    path = tmp_path_factory.mktemp("log") / "odd.dlog"
    path.write_bytes(page(bits, sensor=sensor))
    with suppress(DenyutError):
        assert analyze_log(path).to_json()["seconds"] > 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "this log is empty"),
        (b"red,ir\n1,2\n", "not a board's log"),
        (page("1", version=2), "log format 2 is newer"),
        (page("1", sensor=99), "sensor is unknown"),
        (page("0001000 011 00111"), "no board wrote"),
        (page("0001000 00101 1 1 1 00000111111"), "a later release wrote"),  # reason 31
        (CONTENT + CONTENT, "more than one log"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    (tmp_path / "night.dlog").write_bytes(content)
    with pytest.raises(DenyutError, match=f"night.dlog: .*{message}"):
        analyze_log(tmp_path / "night.dlog")


@pytest.mark.parametrize(
    ("content", "expected"),
    [(CONTENT, True), (b"?" + CONTENT[1:], True), (b"DLOG,ir\n1,2\n" * 9, False), (b"", False)],
    ids=range(4),
)
def test_a_log_is_known_under_any_name(tmp_path, content, expected):
    (tmp_path / "night.csv").write_bytes(content)
    assert is_log(tmp_path / "night.csv") == expected
    assert not is_log(tmp_path) and not is_log(tmp_path / "absent.csv")
