"""Denyut's desktop side. Only what docs/reference/library.md lists is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from denyut.analysis.analyze import Analysis, analyze
    from denyut.analysis.logged import analyze_log
    from denyut.engines.registry import open_engine
    from denyut.errors import DenyutError
    from denyut.recordings.read import read_recording
    from denyut.recordings.recording import Recording
    from denyut.tables.custom import custom_tables
    from denyut.training.run import export, train

# Each is imported at its first use, so that the command starts without numpy.
_HOMES = {
    "Analysis": "analysis.analyze",
    "DenyutError": "errors",
    "Recording": "recordings.recording",
    "analyze": "analysis.analyze",
    "analyze_log": "analysis.logged",
    "custom_tables": "tables.custom",
    "export": "training.run",
    "open_engine": "engines.registry",
    "read_recording": "recordings.read",
    "train": "training.run",
}
__all__ = [
    "Analysis",
    "DenyutError",
    "Recording",
    "analyze",
    "analyze_log",
    "custom_tables",
    "export",
    "open_engine",
    "read_recording",
    "train",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'denyut' has no attribute {name!r}")
    return getattr(import_module(f"denyut.{_HOMES[name]}"), name)
