"""Counts the 30 s PPG strips that are called AF, in two sets that no shipped model learnt from.

    python tools/score_rhythm.py DATA

DATA holds the folders troika and ppg_arrhythmia.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from denyut import Recording, analyze, open_engine
from denyut.engines.base import Engine
from denyut.models.scaling import Floats

_SECONDS = 30
_RHYTHMS = {0: "sinus", 1: "ventricular premature", 2: "atrial premature", 5: "AF"}


def strips_of(wave: Floats, fs: int) -> Iterator[Recording]:
    size = _SECONDS * fs
    return (Recording(wave[at : at + size], fs) for at in range(0, len(wave) - size + 1, size))


def strips(data: Path) -> Iterator[tuple[str, Recording]]:
    for path in sorted(data.glob("troika/DATA_*.mat")):
        yield from (("running", strip) for strip in strips_of(loadmat(path)["sig"][1], 125))
    # These come as pieces of 10 s, so each strip has two seams.
    for content in map(loadmat, sorted(data.glob("ppg_arrhythmia/*.mat"))):
        for label, rhythm in _RHYTHMS.items():
            joined = content["ppgseg"][content["labels"].ravel() == label].ravel()
            yield from ((rhythm, strip) for strip in strips_of(joined, 100))


def percent_called(data: Path, engine: Engine) -> dict[str, float]:
    called = defaultdict(list)
    for kind, strip in strips(data):
        called[kind].append((analyze(strip, engine=engine).summary["af_score"] or 0) >= 0.5)
    return {kind: 100 * float(np.mean(each)) for kind, each in called.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    with open_engine() as engine:
        for kind, percent in percent_called(parser.parse_args().data, engine).items():
            print(f"{kind}: {percent:.1f} % called AF")


if __name__ == "__main__":
    main()
