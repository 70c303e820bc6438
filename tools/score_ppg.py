"""Scores the PPG chain against public reference marks, for docs/internals/ppg.md.

    python tools/score_ppg.py DATA

DATA holds the folders capnobase, mimic_perform_af, ppg_bp and oxiwear_spo2. The thresholds were
set on every other record of each set, which is the "tuning" line.
"""

import argparse
import csv
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denyut import Recording, analyze, open_engine, read_recording
from denyut.analysis.comparison import MATCH_S
from denyut.analysis.core_pulses import core_pulses
from denyut.engines.base import Engine
from denyut.papers.gradient_points import marks as expert_marks
from denyut.training.datasets.ppg_bp import read_segment

_CAPNOBASE_FS = 300
_LAGS = np.arange(-0.5, 1.5, 0.04)  # from an R wave to a pulse, which these monitors shift too

Times = NDArray[np.float64]


def capnobase(labels: Sequence[Path], engine: Engine) -> dict[str, float]:
    """Peaks against the raters', outside the spans that they marked as artefact."""
    counts, errors = [], []
    for path in labels:
        row = next(csv.DictReader(path.read_text().splitlines()))
        marked, artefacts = (
            (np.array(row[key].split(), float) - 1) / _CAPNOBASE_FS
            for key in ("pleth_peak_x", "pleth_artif_x")
        )
        signal = path.with_name(path.name.replace("labels", "signal"))
        found = _peaks(read_recording(signal, fs=_CAPNOBASE_FS, columns=["pleth_y"]), engine)
        marked, found = _outside(marked, artefacts), _outside(found, artefacts)
        errors.append(_errors(marked, found))
        counts.append((2 * len(errors[-1]), len(marked) + len(found)))
    hits, totals = np.transpose(counts)
    return {
        "f1": 100 * hits.sum() / totals.sum(),
        "worst_f1": 100 * (hits / totals).min(),
        "timing_ms": 1000 * np.abs(np.concatenate(errors)).mean(),
    }


def intensive_care(headers: Sequence[Path], engine: Engine) -> dict[str, float]:
    """Mean F1 against beats found in the ECG, each record at the lag that fits it best."""
    scores: dict[str, list[float]] = {"af_f1": [], "other_f1": []}
    for path in headers:
        truth = json.loads(path.with_suffix(".beats.json").read_text())
        marked = _outside(np.array(truth["beats"]), truth["skip"])
        peaks = _peaks(read_recording(path, signal="ppg"), engine)
        shifted = (_outside(peaks - lag, truth["skip"]) for lag in _LAGS)
        best = max(len(_errors(marked, found)) / (len(marked) + len(found)) for found in shifted)
        scores["other_f1" if "non_af" in path.name else "af_f1"].append(200 * best)
    return {name: float(np.mean(values)) for name, values in scores.items()}


def points(folder: Path, part: slice, engine: Engine) -> dict[str, float]:
    """Against the mean of two experts' marks on one beat a person."""
    scored = []
    for name, rows in sorted(expert_marks.read_marks(folder).items())[part]:
        recording = read_segment(folder / "0_subject" / f"{name}.txt")
        pulses = core_pulses(analyze(recording, engine=engine))
        scored += [
            expert_marks.answers(b, pulses) for b in expert_marks.marked_beats(rows, recording.fs)
        ]
    figures = {}
    for point in expert_marks.MARKED:
        figures[f"{point}_found"], figures[f"{point}_ms"] = expert_marks.found_and_error(
            scored, point
        )
    return figures


def saturation(clips: Sequence[Path], engine: Engine) -> dict[str, float]:
    """The ratio against the reference oximeter's reading, which is in each clip's name."""
    ratios = [analyze(read_recording(path), engine=engine).summary["spo2_ratio"] for path in clips]
    pairs = [
        (r, float(path.stem.split("-")[1])) for r, path in zip(ratios, clips, strict=True) if r
    ]
    return {"r": np.corrcoef(np.transpose(pairs))[0, 1], "answered": 100 * len(pairs) / len(clips)}


def _peaks(recording: Recording, engine: Engine) -> Times:
    return np.array([beat["peak"] for beat in analyze(recording, engine=engine).beats])


def _outside(times: Times, spans: ArrayLike) -> Times:
    starts, ends = np.reshape(spans, (-1, 2)).T
    return times[~((times[:, None] >= starts) & (times[:, None] <= ends)).any(axis=1)]


def _errors(marked: Times, found: Times) -> Times:
    """The errors of the beats that pair: each with its nearest mark, and one to a mark."""
    nearest = np.searchsorted((marked[1:] + marked[:-1]) / 2, found)
    errors = found - marked[nearest]
    near = np.abs(errors) <= MATCH_S
    return errors[near][np.unique(nearest[near], return_index=True)[1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    patterns = ("capnobase/*_labels.csv", "mimic_perform_af/*.hea", "oxiwear_spo2/*.csv")
    labels, headers, clips = (sorted(data.glob(pattern)) for pattern in patterns)
    if not (labels and headers and clips and (data / "ppg_bp").is_dir()):
        parser.error(f"{data} must hold capnobase, mimic_perform_af, ppg_bp and oxiwear_spo2")
    even, odd, whole = slice(0, None, 2), slice(1, None, 2), slice(None)
    with open_engine() as engine:
        for name, part, patients in (
            ("tuning", even, odd),
            ("other", odd, even),
            ("all", whole, whole),
        ):
            for title, figures in (
                ("CapnoBase", capnobase(labels[part], engine)),
                ("MIMIC PERform", intensive_care(headers[patients], engine)),
                ("PPG-BP", points(data / "ppg_bp", part, engine)),
                ("OxiWear", saturation(clips[part], engine)),
            ):
                print(
                    f"{title}, {name}:", *(f"{key} {value:.4g}" for key, value in figures.items())
                )


if __name__ == "__main__":
    main()
