"""The report on one analysed recording."""

from dataclasses import asdict
from pathlib import Path

from denyut.analysis.analyze import Analysis
from denyut.analysis.logged import LogAnalysis
from denyut.analysis.published import Published
from denyut.errors import require
from denyut.report.agreement import agreement_section
from denyut.report.beats import points_section, rejections_section
from denyut.report.document import Block, Report, Section, duration
from denyut.report.features import features_section
from denyut.report.findings import (
    alerts_section,
    episodes_section,
    oxygen_section,
    variability_section,
)
from denyut.report.long_view import LongView
from denyut.report.overview import course_section
from denyut.report.page import require_page_tools, write_report
from denyut.report.results import results_section
from denyut.report.stages import checks_section, stages_section
from denyut.report.trends import stretches_table, trends_section, unmeasured_section
from denyut.report.view import View

_LONG_FROM_S = 300


def require_tools() -> None:
    require_page_tools()
    require("statsmodels", "report")


def write_analysis_report(result: Analysis | Published, path: Path) -> None:
    write_report(analysis_report(result), path)


def analysis_report(result: Analysis | Published) -> Report:
    view = View(result)
    core, long_view = view.core, LongView(view.core)
    recording = core.recording
    sections = [results_section(result.summary, view.signal, result.beats, recording.notes)]
    if isinstance(result, Published):
        sections += [
            *_waveform_sections(view, []),
            agreement_section(result.comparison, result.method),
        ]
    elif isinstance(core, LogAnalysis):
        sections += _long_sections(long_view)
        sections += [alerts_section(core.alerts)] if core.alerts else []
    elif recording.seconds >= _LONG_FROM_S:
        sections += [*_long_sections(long_view), *_waveform_sections(view, [])]
    else:
        sections += _waveform_sections(view, stretches_table(long_view.unmeasured))
    return Report(Path(recording.source).name or "Recording", _provenance(view), sections)


def _long_sections(view: LongView) -> list[Section]:
    oxygen = [oxygen_section(view)] if view.summary["spo2_percent"] else []
    return [
        trends_section(view),
        unmeasured_section(view),
        *oxygen,
        episodes_section(view),
        variability_section(view),
    ]


def _waveform_sections(view: View, under_course: list[Block]) -> list[Section]:
    sections = [course_section(view, under_course)]
    if view.checked and view.shown:
        sections.append(stages_section(view, view.shown))
        if view.pulses:
            sections += [
                points_section(view, view.shown),
                rejections_section(view),
                features_section(view, view.checked),
            ]
        sections.append(checks_section(view, view.checked, view.shown))
    return sections


def _provenance(view: View) -> str:
    core, result = view.core, view.result
    recording = core.recording
    text = f"{recording.signal.upper()}, {duration(recording.seconds)} at {recording.fs:.6g} Hz"
    if isinstance(core, LogAnalysis):
        return f"{text}. From a board's log, which holds readings and beats but no waveform."
    if recording.columns:
        text += f", from {' and '.join(recording.columns)}"
    inverted = core.prepared.inverted or core.summary.get("polarity") == "inverted"
    text += "; taken as inverted. " if inverted else "; taken as upright. "
    if isinstance(result, Published):
        settings = ", ".join(f"{name}={value}" for name, value in asdict(result.parameters).items())
        return f"{text}Analysed by {view.pipeline} as published, with {settings}."
    return f"{text}Analysed by the streaming core at {core.rate} Hz, on the {core.engine} engine."
