import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from denyut.recordings import stamps, timebase
from tests.support.waves import clock, light, refused, said

SAMPLES = light(3000)[:, 1]
SECONDS = np.arange(3000) / 100
NOISE = np.random.default_rng(1).uniform(-1, 1, 3000)
KEPT = np.r_[:1000, 1250:3000]


def table(name, times, samples=SAMPLES):
    rows = [f"{time},{sample}" for time, sample in zip(times, samples, strict=True)]
    return [f"{name},ppg", *rows] if name else rows


def milliseconds(seconds):
    return np.round(seconds * 1000).astype(int)


def late_but_caught_up():
    times = SECONDS.copy()
    times[500:540] = np.maximum(times[500:540], 5.3)
    return times


EVEN = {
    "seconds": ("", SECONDS + 7),
    "milliseconds": ("", milliseconds(SECONDS)),
    "microseconds": ("time", milliseconds(SECONDS) * 1000),
    "minutes": ("Time (min)", SECONDS / 60),
    "unix seconds": ("", SECONDS + 1.7e9),
    "unix milliseconds": ("timestamp", milliseconds(SECONDS + 1.7e9)),
    "unix nanoseconds": ("", milliseconds(SECONDS + 1.7e9) * 10**6),
    "jitter": ("ms", milliseconds(SECONDS + 1 + 0.004 * NOISE)),
    "jitter beyond the period": ("ms", milliseconds(SECONDS + 1 + 0.012 * NOISE)),
    "each stamp twice": ("", milliseconds(SECONDS) // 20 * 20),
    "a coarse clock": ("t", np.floor(SECONDS * 64) / 64),
    "bursts": ("t", np.arange(3000) // 25 / 4 + np.arange(3000) % 25 * 2e-5),
    "whole seconds": ("time", [clock(3000.37 + t)[:8] for t in SECONDS]),
    "late, then caught up": ("t", late_but_caught_up()),
    "16-bit wrap": ("", (milliseconds(SECONDS) + 60_000) % 2**16),
    "ticks_us wrap": ("ticks_us", (milliseconds(SECONDS) * 1000 - 9_000_000) % 2**30),
    "signed wrap": ("millis", (milliseconds(SECONDS) + 2**32 - 9000) % 2**32 - 2**31),
    "midnight": ("", [clock(86_390 + t) for t in SECONDS]),
    "one o'clock": (
        "",
        [f"{int(c[:2]) % 12 or 12}{c[2:]} PM" for c in map(clock, 46_790 + SECONDS)],
    ),
    "minutes and seconds": ("time", [clock(3590 + t)[3:] for t in SECONDS]),
}


@pytest.mark.parametrize("kind", EVEN)
def test_uneven_stamps_leave_the_samples_as_they_are(read, kind):
    recording = read(table(*EVEN[kind]))
    assert_array_equal(recording.samples[:, 0], SAMPLES)
    assert recording.fs == 100


@pytest.mark.parametrize("kind", EVEN)
def test_a_gap_keeps_its_length(read, kind):
    name, times = EVEN[kind]
    recording = read(table(name, np.array(times)[KEPT], SAMPLES[KEPT]))
    values = recording.samples[:, 0]
    assert_array_equal(values[~np.isnan(values)], SAMPLES[KEPT])
    slack = 70 if kind == "whole seconds" else 1
    assert np.flatnonzero(np.isnan(values))[[0, -1]] == pytest.approx([1000, 1249], abs=slack)
    assert recording.fs == pytest.approx(100, rel=slack / 2000)
    assert said(recording, "gaps in time: 1")


@pytest.mark.parametrize("fs", [25, 128, 360, 400, 800, 1000])
def test_stamps_rounded_to_milliseconds_give_the_true_rate(read, fs):
    recording = read(table("ms", milliseconds(np.arange(3000) / fs)))
    assert recording.fs == fs
    assert_array_equal(recording.samples[:, 0], SAMPLES)


def test_a_rate_that_is_not_round_stays_as_measured(read):
    assert read(table("ms", milliseconds(np.arange(3000) / 99.55))).fs == pytest.approx(99.55, 1e-5)


def test_long_files_are_timed_in_parts_with_the_same_result(read, monkeypatch):
    monkeypatch.setattr(timebase, "BLOCK_VALUES", 1008)
    monkeypatch.setattr(stamps, "BLOCK_VALUES", 554)
    name, times = EVEN["16-bit wrap"]
    values = read(table(name, times[KEPT], SAMPLES[KEPT])).samples[:, 0]
    assert_array_equal(np.flatnonzero(~np.isnan(values)), KEPT)


def test_one_lost_sample_is_bridged_and_reported(read):
    recording = read(table("t", np.delete(SECONDS, 700), np.delete(SAMPLES, 700)))
    assert_allclose(recording.samples[:, 0], SAMPLES, atol=5)
    assert said(recording, "interpolated: 1")


@pytest.mark.parametrize("stray", ["7", "99999999", "", "70x0"])
def test_one_garbled_stamp_costs_no_sample(read, stray):
    times = [stray if n == 700 else 10 * n for n in range(3000)]
    recording = read(table("ms", times))
    assert_array_equal(recording.samples[:, 0], SAMPLES)
    assert recording.fs == 100


def test_a_restart_of_the_clock_is_a_gap(read):
    recording = read(table("ms", np.r_[5000:22_000:10, 730:13_730:10]))
    assert np.isnan(recording.samples[1700]) and recording.fs == 100
    assert said(recording, "starts again at sample 1701")


def test_a_loop_that_slows_down_is_resampled(read):
    times = np.cumsum(np.linspace(0.008, 0.013, 3000)) - 0.008
    recording = read(table("t", times, np.sin(7 * times)))
    grid = np.arange(len(recording.samples)) / recording.fs
    assert_allclose(recording.samples[:, 0], np.sin(7 * grid), atol=0.03)
    assert recording.seconds == pytest.approx(times[-1], abs=0.02)


def test_a_clock_that_is_set_years_ahead_does_not_fill_memory(read):
    recording = read(table("t", SECONDS + 1e9 * (SECONDS > 9)))
    assert len(recording.samples) < 5000
    assert said(recording, "too long to keep")


def dial(seconds, fraction):
    whole, part = np.divmod(np.round(seconds * fraction).astype(int), fraction)
    return [
        f"{s // 3600 % 24},{s // 60 % 60},{s % 60},{p}" for s, p in zip(whole, part, strict=True)
    ]


@pytest.mark.parametrize("name", ["", "hour,minute,second,ms", "h,m,s,frac"])
@pytest.mark.parametrize("start", [3972.281, 86_390])
@pytest.mark.parametrize("fraction", [100, 1000, 10**6])
def test_a_time_may_be_split_over_columns(read, name, start, fraction):
    recording = read(table(name, dial(start + SECONDS[KEPT], fraction), SAMPLES[KEPT]))
    assert recording.fs == 100
    assert_array_equal(recording.samples[KEPT, 0], SAMPLES[KEPT])


def test_unix_seconds_may_have_their_fraction_beside_them(read):
    times = [f"{1_700_000_000 + n // 100},{n % 100 * 10**7}" for n in range(3000)]
    assert read(table("secs,nsecs", times)).fs == 100


@pytest.mark.parametrize("end", [",,", ""])
@pytest.mark.parametrize("header", ["ECG_Time,ECG_Value,PPG_Time,PPG_Value", "time,ecg,time,ppg"])
def test_each_channel_goes_by_its_own_time(read, header, end):
    slow = [f",{n / 50},{sample}" for n, sample in enumerate(SAMPLES[:600])] + [end] * 2400
    rows = [header, *(f"{n / 250},{NOISE[n]:.3f}{rest}" for n, rest in enumerate(slow))]
    pulse, lead = read(rows), read(rows, signal="ecg")
    assert (pulse.fs, lead.fs, pulse.seconds, lead.seconds) == (50, 250, 12, 12)
    assert_array_equal(pulse.samples[:, 0], SAMPLES[:600])


@pytest.mark.parametrize(
    ("header", "row"), [("t,ecg,t,ppg", "{0},{1},{2},{3}"), ("ecg,t,ppg,t", "{1},{0},{3},{2}")]
)
def test_times_that_differ_in_nothing_else_go_by_their_places(read, header, row):
    rows = [header, *(row.format(n / 250, NOISE[n], n / 50, SAMPLES[n]) for n in range(999))]
    assert (read(rows).fs, read(rows, signal="ecg").fs) == (50, 250)


def test_a_slower_channel_may_leave_rows_empty(read):
    rows = [f"{n / 250},{NOISE[n]},{'' if n % 5 else SAMPLES[n // 5]}" for n in range(3000)]
    recording = read(["t,ecg,ppg", *rows])
    assert recording.fs == 50
    assert_array_equal(recording.samples[:, 0], SAMPLES[:600])


def test_a_clock_that_belies_the_given_rate_adds_no_samples(read):
    recording = read(table("ms", np.cumsum(np.where(np.arange(3000) % 20, 2, 50))), fs=100)
    assert_array_equal(recording.samples[:, 0], SAMPLES)


def test_a_given_rate_wins_and_gaps_stay(read):
    recording = read(table("t", SECONDS[KEPT], SAMPLES[KEPT]), fs=50)
    assert (recording.fs, len(recording.samples)) == (50, 3000)
    assert said(recording, "the file itself gives 100 Hz")


@pytest.mark.parametrize("name", ["", "Sample", "time"])
def test_an_index_is_not_a_time(read, name):
    with refused("goes up by one", "--fs"):
        read(table(name, range(3000)))


def test_a_skip_in_a_wrapping_index_is_a_gap(read):
    kept = np.r_[:1030, 1100:3000]
    values = read(table("seq", kept % 256, SAMPLES[kept]), fs=100).samples[:, 0]
    assert_array_equal(np.flatnonzero(~np.isnan(values)), kept)


@pytest.mark.parametrize(
    "name, times, words",
    [
        ("t", SECONDS[::-1], "does not run forward"),
        ("t", np.random.default_rng(0).permutation(SECONDS), "(forward|back and forth)"),
        ("time (s)", range(3000), "log of readings"),
        ("time (ms)", SECONDS, "rows a second"),
        ("time", [5] * 3000, "no running time"),
    ],
)
def test_a_time_column_that_cannot_be_right_asks_for_the_rate(read, name, times, words):
    with refused(words, "--fs"):
        read(table(name, times))
    assert_array_equal(read(table(name, times), fs=100).samples[:, 0], SAMPLES)


@pytest.mark.parametrize("fs", [0, -100, 1, float("nan"), float("inf")])
def test_an_impossible_rate_is_refused(read, fs):
    with refused("given rate", "--fs"):
        read(table("t", SECONDS), fs=fs)
