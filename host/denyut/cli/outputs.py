"""The optional products of `denyut analyze`. Each loads its code only when asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from denyut.analysis.analyze import Analysis
from denyut.errors import DenyutError
from denyut.files import refuse_overwrite


@dataclass
class Outputs:
    method: str
    settings: Sequence[str]
    report: Path | None
    features: Path | None
    annotations: Path | None
    _results: list[Any] = field(default_factory=list)

    def check(self, inputs: Sequence[Path]) -> None:
        """Refuse now what would otherwise fail after all the work."""
        for path in filter(None, (self.report, self.features, self.annotations)):
            refuse_overwrite(path, inputs)
        if self.method != "core":
            from denyut.papers.analyze import parameters_of

            parameters_of(self.method, self.settings)
        elif self.settings:
            raise DenyutError("--set changes a published method; choose one with --method")
        if self.report:
            from denyut.report.page import check_page_path
            from denyut.report.recording import require_tools

            check_page_path(self.report)
            require_tools()
        if self.features:
            from denyut.report.spreadsheet import check_format

            check_format(self.features)

    def add(self, analysis: Analysis) -> dict[str, Any]:
        """The recording's result by the chosen method, as `--json` prints it."""
        result: Any = analysis
        if self.method != "core":
            from denyut.papers.analyze import analyze_published

            result = analyze_published(analysis, self.method, self.settings)
        if self.report or self.features or self.annotations:
            self._results.append(result)
        return result.to_json()

    def write(self) -> Iterator[Path]:
        if not self._results:
            return
        first = self._results[0]
        if self.report:
            from denyut.report.recording import write_analysis_report

            write_analysis_report(first, self.report)
            yield self.report
        if self.features:
            from denyut.report.feature_tables import write_features

            yield from write_features(self._results, self.features)
        if self.annotations:
            from denyut.analysis.annotations import write_annotations

            write_annotations(
                first.beats, getattr(first, "core", first).recording.fs, self.annotations
            )
            yield self.annotations
