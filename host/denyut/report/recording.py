"""The report on one analysed recording."""

from dataclasses import asdict
from pathlib import Path

from denyut.analysis.analyze import Analysis
from denyut.analysis.published import Published
from denyut.errors import require
from denyut.report.agreement import agreement_section
from denyut.report.beats import points_section, rejections_section
from denyut.report.document import Report
from denyut.report.features import features_section
from denyut.report.overview import course_section, results_section
from denyut.report.page import require_page_tools, write_report
from denyut.report.stages import checks_section, stages_section
from denyut.report.view import View


def require_tools() -> None:
    require_page_tools()
    require("statsmodels", "report")


def write_analysis_report(result: Analysis | Published, path: Path) -> None:
    write_report(analysis_report(result), path)


def analysis_report(result: Analysis | Published) -> Report:
    view = View(result)
    sections = [results_section(view), course_section(view)]
    if view.checked and view.shown:
        sections.append(stages_section(view, view.shown))
        if view.pulses:
            sections += [
                points_section(view, view.shown),
                rejections_section(view),
                features_section(view, view.checked),
            ]
        sections.append(checks_section(view, view.checked, view.shown))
    if isinstance(result, Published):
        sections.append(agreement_section(result.comparison, result.method))
    return Report(Path(view.core.recording.source).name or "Recording", _provenance(view), sections)


def _provenance(view: View) -> str:
    core, result = view.core, view.result
    recording = core.recording
    text = f"{recording.signal.upper()}, {_duration(recording.seconds)} at {recording.fs:.6g} Hz"
    if recording.columns:
        text += f", from {' and '.join(recording.columns)}"
    inverted = core.prepared.inverted or core.summary.get("polarity") == "inverted"
    text += "; taken as inverted. " if inverted else "; taken as upright. "
    if isinstance(result, Published):
        settings = ", ".join(f"{name}={value}" for name, value in asdict(result.parameters).items())
        return f"{text}Analysed by {view.pipeline} as published, with {settings}."
    return f"{text}Analysed by the streaming core at {core.rate} Hz, on the {core.engine} engine."


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
