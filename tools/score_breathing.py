"""Scores the breathing rate against marked breaths in BIDMC and CapnoBase, by half of the people.

    python tools/score_breathing.py DATA

Every parameter was chosen on the first half. The reference is the mean rate over the minute before
each tenth second, where every rater marked three breaths or more and they agree within 2 a minute.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import wfdb

from denyut.analysis.analyze import Analysis, analyze
from denyut.engines.registry import open_engine
from denyut.recordings.recording import Recording

_CAPNOBASE_HZ = 300
_AGREEMENT = 2
_STALE_S = 2


class Case(NamedTuple):
    person: str
    recording: Recording
    raters: list[Any]  # each one's breaths, in seconds


def _cases(data: Path) -> Iterator[Case]:
    for path in sorted(data.glob("bidmc/*.beats.json")):
        marks = json.loads(path.read_text())
        record = wfdb.rdrecord(str(path).removesuffix(".beats.json"), channel_names=["PLETH"])
        yield Case(marks["person"], Recording(record.p_signal, record.fs), marks["breaths"])
    for path in sorted(data.glob("capnobase/*_labels.csv")):
        labels = pd.read_csv(path, dtype=str, keep_default_na=False).iloc[0]
        if not labels["co2_artif_x"].strip():
            pleth = pd.read_csv(path.with_name(path.name.replace("labels", "signal")))["pleth_y"]
            breaths = (np.array(labels["co2_startexp_x"].split(), float) - 1) / _CAPNOBASE_HZ
            yield Case(f"c{path.name[:4]}", Recording(pleth.to_numpy(), _CAPNOBASE_HZ), [breaths])


def _errors(case: Case, analysis: Analysis) -> Iterator[float]:
    """NaN where the rate was withheld."""
    for end in range(60, int(case.recording.seconds), 10):
        minutes = [[time for time in times if 0 <= end - time < 60] for times in case.raters]
        if min(map(len, minutes)) < 3:
            continue
        rates = [60 * (len(times) - 1) / (times[-1] - times[0]) for times in minutes]
        if np.ptp(rates) <= _AGREEMENT:
            fresh = [r for r in analysis.readings if 0 <= end - r["time"] <= _STALE_S]
            yield abs(((fresh and fresh[-1]["breaths_per_min"]) or np.nan) - np.mean(rates))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    by_person: dict[str, list[float]] = defaultdict(list)
    with open_engine() as engine:
        for case in _cases(parser.parse_args().data):
            by_person[case.person] += _errors(case, analyze(case.recording, engine=engine))
    if not by_person:
        parser.error("DATA holds neither bidmc nor capnobase")
    people = sorted(by_person)
    for name, group in {"chosen on": people[::2], "held out": people[1::2], "all": people}.items():
        errors = np.concatenate([by_person[person] for person in group])
        given = errors[np.isfinite(errors)]
        print(
            f"{name:10} {len(group)} people  error {given.mean():.2f} a minute  "
            f"within 2: {np.mean(given <= 2):.1%}  answered {len(given) / len(errors):.1%}"
        )


if __name__ == "__main__":
    main()
