"""The summary and the report of a synthetic recording whose dips, gap and AF are known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from denyut.analysis.analyze import analyze
from denyut.analysis.logged import analyze_log
from denyut.analysis.reasons import UNEVEN
from denyut.recordings.recording import Recording
from denyut.recordings.stream import Event
from denyut.recordings.synthetic import pulse_wave
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.report.document import Facts
from denyut.report.long_view import LongView
from denyut.report.page import render
from denyut.report.recording import analysis_report
from denyut_shared.records import ppg_reading, reasons

LOG = Path(__file__).parents[1] / "recordings" / "samples" / "log_v1.dlog"
LONG_SECTIONS = ["Results", "Trends", "Time not measured", "Oxygen", "AF episodes", "Variability"]


def seconds(clock):
    return sum(int(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1), strict=True))


def spans(report, title):
    return [(seconds(row["from"]), seconds(row["to"])) for row in report.table(title)]


@pytest.fixture(scope="module")
def night(engine):
    """15 minutes: dips at 150 and 300 s, no samples from 400 to 490 s, and AF from 600 to 750 s."""
    t = np.arange(90_000) / 100
    random = np.random.default_rng(0)
    beats = [0.0]
    while (last := beats[-1]) < t[-1]:
        even = 0.9 + 0.03 * np.sin(last * np.pi / 2)
        beats.append(last + (random.uniform(0.5, 1.1) if 600 < last < 750 else even))
    age = t - np.array(beats)[np.searchsorted(beats, t, "right") - 1]
    wave = np.exp(-(((age - 0.15) / 0.07) ** 2)) + 0.4 * np.exp(-(((age - 0.33) / 0.09) ** 2))
    spo2 = np.interp(t, [150, 155, 180, 185, 300, 305, 325, 330], [97, 92, 92, 97, 97, 87, 87, 97])
    depths = 0.015 * np.c_[(110 - spo2) / 25, np.ones(len(t))]
    light = [90_000, 110_000] * (1 - depths * wave[:, None]) + random.normal(0, 3, (len(t), 2))
    light[40_000:49_000] = np.nan
    return analyze(Recording(light.round(), 100, "ppg", "night.csv", ("red", "ir")), engine=engine)


@pytest.fixture(scope="module")
def report(night):
    return analysis_report(night)


def test_the_summary_counts_dips_over_the_measured_time(night):
    summary = night.summary
    assert summary["measured_share"] == pytest.approx(0.89, abs=0.015)
    assert summary["desaturations"] == 2
    assert summary["desaturations_per_hour"] == pytest.approx(9, abs=0.3)
    assert summary["under_90_share"] == pytest.approx(23 / 800, abs=0.005)


def test_the_page_gives_the_times_of_dips_gaps_and_episodes(report):
    assert [section.title for section in report.sections][:6] == LONG_SECTIONS
    assert np.ravel(spans(report, "Dips")) == pytest.approx([157, 186, 305, 333], abs=5)
    assert np.ravel(spans(report, "Episodes")) == pytest.approx([600, 750], abs=30)
    worst = report.table("By cause")[0]
    assert (worst["why"], worst["% of the recording"]) == ("no samples", pytest.approx(10, abs=0.3))


def test_variability_leaves_the_af_out(report):
    facts = report.sections[LONG_SECTIONS.index("Variability")].to_json()["facts"]
    assert float(facts["RMSSD, whole recording"].removesuffix(" ms")) == pytest.approx(27, abs=4)


def test_every_level_of_spo2_is_called_uncalibrated(report):
    facts = {k: v for section in report.sections for k, v in section.to_json()["facts"].items()}
    labels = [label for label in facts if label.startswith(("SpO₂", "Under", "Lowest"))]
    assert len(labels) == 3
    assert all(label.endswith("uncalibrated") for label in labels)


def test_an_unvalidated_pressure_is_a_small_demonstration_with_its_range_first(report):
    measured, shown = (block for block in report.sections[0].blocks if isinstance(block, Facts))
    assert shown.minor and not measured.minor
    assert all("unvalidated demonstration" in label for label in shown.values)
    assert next(iter(shown.values.values())).startswith("90 % within")
    assert any("--adapt" in text for text in report.sections[0].to_json()["text"])


@pytest.mark.slow
def test_the_page_is_small(report):
    page = render(report)
    assert "Poincaré" in page
    assert len(page) < 3_000_000


def test_a_gap_at_the_end_is_time_not_measured(engine):
    recording = pulse_wave.pulse(80)
    recording.samples[4000:] = np.nan
    assert analyze(recording, engine=engine).summary["measured_share"] < 0.5


@pytest.mark.parametrize("uneven", [0, 1])
def test_without_a_rate_only_a_clear_uneven_pulse_keeps_its_af_score(night, uneven):
    def rateless(kind, record):
        if kind != ppg_reading.KIND:
            return Event(kind, record)
        slots = {ppg_reading.REASON: reasons.NOISE, ppg_reading.UNEVEN: uneven}
        return Event(kind, (record[0], *(slots.get(i, 0) for i in range(1, len(record)))))

    analysis = replace(night, events=[rateless(*event) for event in night.events])
    view = LongView(analysis)
    assert analysis.summary["heart_rate_bpm"] is analysis.summary["sbp_mmhg"] is None
    assert (analysis.summary["af_score"] is not None) == len(view.episodes) == uneven
    assert view.unmeasured[0].why == (UNEVEN if uneven else "noise or movement")


def test_a_log_names_its_gaps_and_alerts():
    report = analysis_report(analyze_log(LOG))
    assert [section.title for section in report.sections] == [*LONG_SECTIONS, "Alerts"]
    assert report.table("By cause")[0]["why"] == "no contact"
    assert report.table("As the board raised them")[0]["time"] == "0:01:35"


@pytest.mark.slow
def test_a_long_ecg_has_no_oxygen_section(engine):
    report = analysis_report(analyze(ecg(300), engine=engine))
    assert [s.title for s in report.sections][:5] == [t for t in LONG_SECTIONS if t != "Oxygen"]
    assert "Poincaré" in render(report)


def test_long_noise_gives_no_estimate_and_says_so(engine):
    noise = np.random.default_rng(0).normal(100_000, 300, (30_000, 2)).round()
    analysis = analyze(replace(pulse_wave.pulse(1), samples=noise), engine=engine)
    for key in ("af_score", "sbp_mmhg", "breaths_per_min", "desaturations_per_hour"):
        assert analysis.summary[key] is None
        assert analysis.summary["reasons"][key] == analysis.summary["reasons"]["heart_rate_bpm"]
    assert analysis.summary["measured_share"] == 0
    texts = [text for part in analysis_report(analysis).sections for text in part.to_json()["text"]]
    assert any(text.startswith("No verdict") for text in texts)
