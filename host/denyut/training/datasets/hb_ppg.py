"""Hb-PPG: one recording a person, 30-60 s at four wavelengths, with cuff pressure."""

from functools import partial
from pathlib import Path

from scipy.io import loadmat

from denyut.errors import require
from denyut.recordings.label_values import pressure_labels
from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example

CREDIT = "Hb-PPG (Chen, Li, Liang, Chen and Elgendi; CC BY 4.0)"
LABELS = "subject information.xlsx"
_FS = 200
_CHANNEL = "nm_940"  # infrared, the channel that the core takes shape from
_SHARED_SIGNALS = {106, 107, 184, 187}  # two pairs of people with one recording between them


def load(folder: Path) -> list[Example]:
    """Everyone who has a cuff reading and a recording of their own."""
    sheet = require("pandas", "train").read_excel(folder / LABELS, na_values="/")
    columns = ["ID", "SBP (mmHg)", "DBP (mmHg)", "Age (year)", "Gender"]
    examples = []
    for subject, sbp, dbp, age, sex in sheet[columns].dropna().itertuples(index=False):
        path = folder / "data_mat" / f"{subject:.0f}.mat"
        if path.exists() and subject not in _SHARED_SIGNALS:
            labels = pressure_labels(sbp, dbp) | {"age": float(age), "male": float(sex == "male")}
            name = f"hb_ppg/{path.stem}"
            examples.append(Example(name, name, partial(_read, path), labels, "hb_ppg"))
    return examples


def _read(path: Path) -> Recording:
    samples = loadmat(path, simplify_cells=True)["PPGdata"][_CHANNEL]
    return Recording(samples, _FS, source=str(path), columns=(_CHANNEL,))
