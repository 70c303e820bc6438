"""MIMIC PERform AF: 20 minutes of bedside PPG from each patient, as strips of 30 s."""

from functools import partial
from pathlib import Path

from denyut.training.datasets import strips
from denyut.training.datasets.example import Example

CREDIT = "MIMIC PERform AF (Charlton et al.; ODbL 1.0)"
LABELS = "mimic_perform_af_001.hea"
_FS = 125
_STRIPS = 40


def load(folder: Path, signal: str = "ppg") -> list[Example]:
    """The label is the patient's. The same strips are there as "ecg"."""
    examples = []
    for path in sorted(folder.glob("mimic_perform_*af_*.hea")):
        person = f"mimic_perform/{path.stem.removeprefix('mimic_perform_')}"
        labels = {"af": float("non_af" not in path.stem)}
        read = partial(strips.read_strip, path.with_suffix(""), int(signal == "ecg"), signal, _FS)
        examples += [
            Example(f"{person}_{index}", person, partial(read, index), labels, "mimic_perform")
            for index in range(_STRIPS)
        ]
    return examples
