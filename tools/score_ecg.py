"""Scores the ECG chain against cardiologists' marks, for docs/internals/ecg.md.

    python tools/score_ecg.py DATA

DATA holds the folders mitdb and ludb. The thresholds were set on the records named here as tuning
records, so only the other line says what to expect.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from wfdb.processing import compare_annotations

from denyut.analysis.analyze import analyze
from denyut.analysis.comparison import MATCH_S
from denyut.analysis.ecg import BOUNDARIES
from denyut.engines.base import Engine
from denyut.engines.registry import open_engine
from denyut.recordings.recording import Recording

MITDB_TUNING = {"101", "108", "112", "115", "118", "122", "201", "205", "208", "215", "223"}
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ")
_PREMATURE = {"V": "ventricular", "F": "fusion"} | dict.fromkeys("AaJS", "atrial")


def is_ludb_tuning(stem: Path) -> bool:
    return int(stem.name) % 2 == 0


def marks_and_beats(stem: Path, engine: Engine) -> tuple[Any, list[dict[str, Any]]]:
    return wfdb.rdann(str(stem), "atr"), _beats(stem, "MLII", engine)


def beat_counts(marks: Any, beats: Sequence[dict[str, Any]]) -> tuple[int, int, int]:
    """Beats found, missed and false. Ventricular flutter has none, and is skipped."""
    symbols = np.array(marks.symbol)
    flutter = marks.sample[np.isin(symbols, ["[", "]"])]
    found = np.array([round(beat["peak"] * marks.fs) for beat in beats])
    marked, found = (
        samples[np.searchsorted(flutter, samples) % 2 == 0]
        for samples in (marks.sample[np.isin(symbols, _BEAT_SYMBOLS)], found)
    )
    match = compare_annotations(marked, found, round(MATCH_S * marks.fs))
    return match.tp, match.fn, match.fp


def premature_counts(marks: Any, beats: Sequence[dict[str, Any]]) -> Counter[str]:
    """The marked beats of each premature kind, how many of them we call so, and all our calls."""
    called = np.array([beat["peak"] for beat in beats if beat["premature"]])
    counts = Counter({"called": len(called)})
    for sample, symbol in zip(marks.sample, marks.symbol, strict=True):
        if kind := _PREMATURE.get(symbol):
            counts[kind] += 1
            counts[f"{kind} found"] += bool((abs(called - sample / marks.fs) <= MATCH_S).any())
    return counts


def wave_scores(stems: Sequence[Path], engine: Engine) -> tuple[dict[str, Any], float]:
    """For each boundary in lead II, the mean absolute error in ms and the percentage found.

    Then the percentage of beats with an absent P wave, in the records with none marked.
    """
    errors, absent = defaultdict(list), []
    for stem in stems:
        beats, marked = _beats(stem, "ii", engine), _marked_beats(stem)
        for truth in marked:
            near = (beat for beat in beats if abs(beat["peak"] - truth["peak"]) <= MATCH_S)
            beat = next(near, {})
            for name in BOUNDARIES.keys() & truth.keys():
                errors[name].append(abs((beat.get(name) or np.nan) - truth[name]))
            if beat and not any("p_on" in other for other in marked):
                absent.append(beat["p_on"] is None)
    scores = {
        name: (1000 * float(np.nanmean(errors[name])), 100 * np.isfinite(errors[name]).mean())
        for name in BOUNDARIES
    }
    return scores, 100 * float(np.mean(absent))


def _beats(stem: Path, lead: str, engine: Engine) -> list[dict[str, Any]]:
    record = wfdb.rdrecord(str(stem), channel_names=[lead])
    return analyze(Recording(record.p_signal, record.fs, "ecg"), engine=engine).beats


def _marked_beats(stem: Path) -> list[dict[str, float]]:
    marks = wfdb.rdann(str(stem), "ii")
    text, seconds = "".join(marks.symbol), marks.sample / marks.fs
    beats = []
    for at in (at for at in range(len(text)) if text.startswith("(N)", at)):
        beat = dict(zip(("qrs_on", "peak", "qrs_off"), seconds[at : at + 3], strict=True))
        if text.endswith("(p)", 0, at):
            beat["p_on"] = seconds[at - 3]
        if text.startswith("(t)", at + 3):
            beat["t_off"] = seconds[at + 5]
        beats.append(beat)
    return beats


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    mitdb, ludb = (
        [path.with_suffix("") for path in sorted(data.glob(pattern))]
        for pattern in ("mitdb/*.atr", "ludb/data/*.ii")
    )
    mitdb = [stem for stem in mitdb if "MLII" in wfdb.rdheader(str(stem)).sig_name]
    if not mitdb or not ludb:
        parser.error(f"{data} must hold the folders mitdb and ludb")
    with open_engine() as engine:
        for part, tuning in (("tuning", True), ("other", False)):
            stems = [stem for stem in mitdb if (stem.name in MITDB_TUNING) == tuning]
            records = [marks_and_beats(stem, engine) for stem in stems]
            counts = np.array([beat_counts(*record) for record in records])
            found, missed, false = counts.sum(axis=0)
            each = 200 * counts[:, 0] / (counts[:, 0] + counts.sum(axis=1))
            print(
                f"MIT-BIH, {len(stems)} {part} records: {found + missed} beats, {missed} missed, "
                f"{false} false, F1 {200 * found / (2 * found + missed + false):.2f}, "
                f"worst {each.min():.2f} ({stems[each.argmin()].name})"
            )
            early = sum((premature_counts(*record) for record in records), Counter[str]())
            right = sum(early[f"{kind} found"] for kind in set(_PREMATURE.values()))
            for kind in ("ventricular", "atrial"):
                print(f"  premature, {kind}: {early[f'{kind} found'] / early[kind]:.0%} found")
            print(f"  of the beats called premature, {right / early['called']:.0%} are")
            stems = [stem for stem in ludb if is_ludb_tuning(stem) == tuning]
            print(f"LUDB, {len(stems)} {part} records:")
            scores, absent = wave_scores(stems, engine)
            for name, (error, share) in scores.items():
                print(f"  {name:8} {error:5.1f} ms, {share:5.1f} % found")
            print(f"  where no P wave is marked, {absent:.0f} % are reported absent")


if __name__ == "__main__":
    main()
