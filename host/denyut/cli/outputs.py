"""The optional products of `denyut analyze`. Each loads its code only when asked for."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from denyut.analysis.analyze import Analysis
from denyut.errors import DenyutError
from denyut.files import refuse_overwrite

_ITEMS_AT_ONCE = 1000


def print_json(result: Mapping[str, Any]) -> None:
    """One line, in pieces: a day's beats would make a huge string, and `json.dump` is slow."""
    for index, (key, value) in enumerate(result.items()):
        print(", " if index else "{", json.dumps(key), ": ", sep="", end="")
        if isinstance(value, list) and value:
            for at in range(0, len(value), _ITEMS_AT_ONCE):
                items = json.dumps(value[at : at + _ITEMS_AT_ONCE])[1:-1]
                print(", " if at else "[", items, sep="", end="")
            print("]", end="")
        else:
            print(json.dumps(value), end="")
    print("}", flush=True)


@dataclass
class Outputs:
    method: str
    settings: Sequence[str]
    report: Path | None
    features: Path | None
    annotations: Path | None
    readings: Path | None = None
    _series: list[tuple[str, list[dict[str, Any]]]] = field(default_factory=list)
    _results: list[Any] = field(default_factory=list)

    def check(self, inputs: Sequence[Path]) -> None:
        """Refuse now what would otherwise fail after all the work."""
        paths = [*filter(None, (self.report, self.features, self.annotations, self.readings))]
        for path in paths:
            refuse_overwrite(path, inputs)
        if len({path.resolve() for path in paths}) < len(paths):
            raise DenyutError("two outputs have one name, so one would be lost; give each its own")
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
        if self.readings:
            from denyut.report.reading_table import check_readings_path

            check_readings_path(self.readings)

    def add(self, analysis: Analysis) -> dict[str, Any]:
        """The recording's result by the chosen method, as `--json` prints it."""
        result: Any = analysis
        if self.method != "core":
            from denyut.papers.analyze import analyze_published

            result = analyze_published(analysis, self.method, self.settings)
        if self.report or self.features or self.annotations:
            self._results.append(result)
        if self.readings:
            self._series.append((analysis.recording.source, analysis.readings))
        return result.to_json()

    def write(self) -> Iterator[Path]:
        if self.readings and self._series:
            from denyut.report.reading_table import write_readings

            yield from write_readings(self._series, self.readings)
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
