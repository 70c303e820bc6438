"""The targets by name."""

import warnings
from pathlib import Path
from random import Random

from tools.fuzzing import board_formats, device_forms, text_files

TARGETS = {
    "wire": board_formats.wire_frames,
    "tables": board_formats.table,
    "settings": board_formats.settings_file,
    "text-forms": text_files.saved_form,
    "device-forms": device_forms.device_form,
    "device-bytes": device_forms.damaged_form,
    "text-junk": text_files.junk_in_rows,
    "text-bytes": text_files.any_bytes,
    "labels": text_files.label_table,
    "monitor-files": text_files.monitor_file,
}


def run_case(target: str, seed: int, folder: Path) -> None:
    with warnings.catch_warnings(action="error"):
        TARGETS[target](Random(seed), folder / "case")
