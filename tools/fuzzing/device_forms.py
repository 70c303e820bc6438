"""Saves one known recording in a mix of the forms that devices and sketches write.

It must come back with the same samples, rate and signal. Only a form that leaves something open
may be refused, and then the message must name that.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np

from denyut.errors import DenyutError
from denyut.recordings.read import read_recording
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from tools.fuzzing.damage import damaged

_STATED = ("Sample rate: {} Hz", "Abtastrate;{} Hertz", "Frecuencia de muestreo: {} Hz", "{} Hz")
_MARKS = (-999, -9999, 4294967295)
_OPENINGS = (
    "1600000000.000000\n64.000000",
    "Name,A\nBorn,1\nDate,2\nSample Rate,512 hertz\nLead,I\nUnit,µV",
    "# OpenSignals Text File\n"
    '# {"a": {"column": ["A1"], "sensor": ["ECG"], "sampling rate": 100}}\n#',
    "Phone timestamp;sensor timestamp [ns];channel 0",
    "Timestamp_CAL\tPPG_CAL\nms\tmV",
)
_SECONDS = 6

Columns = dict[str, list[str]]


@dataclass
class _Known:
    signal: str
    fs: int
    samples: np.ndarray
    columns: Columns


def device_form(rng: Random, path: Path) -> None:
    known = _known(rng)
    lines, states_rate, open_point = rng.choice([_table, _table, _packets, _json])(rng, known)
    path.write_bytes(rng.choice(["\n", "\r\n"]).join([*lines, ""]).encode())
    given = known.fs if rng.random() < (0.2 if states_rate else 0.9) else None
    causes = [open_point] * bool(open_point) + ["--fs"] * (not states_rate and not given)
    try:
        recording = read_recording(path, fs=given)
    except DenyutError as error:
        if any(cause in str(error) for cause in causes):
            return
        raise
    assert "--fs" not in causes, "a rate was guessed"
    assert (recording.signal, recording.fs) == (known.signal, known.fs)
    assert np.array_equal(recording.samples, known.samples, equal_nan=True)


def damaged_form(rng: Random, path: Path) -> None:
    """Spoilt, such a file or a device's export gives a recording or a message, and no crash."""
    known = _known(rng)
    lines = rng.choice([_table, _packets, _json])(rng, known)[0][: rng.choice([5, 60, 400])]
    if rng.random() < 0.3:
        lines = [rng.choice(_OPENINGS), *next(iter(known.columns.values()))[:300]]
    path.write_bytes(damaged("\n".join(lines).encode(), rng))
    with suppress(DenyutError):
        recording = read_recording(path, fs=rng.choice([None, 100]))
        assert len(recording.samples) and not np.isinf(recording.samples).any()


def _known(rng: Random) -> _Known:
    signal, fs, seed = "ppg", rng.choice([50, 100, 125, 250]), rng.randrange(1000)
    samples, names = pulse(_SECONDS, rng.uniform(50, 110), fs, seed=seed).samples, ["red", "ir"]
    match rng.randrange(3):
        case 0:
            samples, names = samples[:, 1:], [rng.choice(["ppg", "value"])]
        case 1:
            signal, fs, names = "ecg", 250, [rng.choice(["ecg", "value"])]
            lead = ecg(_SECONDS, seed=seed).samples
            samples = np.round(900 * (lead - np.median(lead)) / np.ptp(lead)) + 2000
    cells = samples.astype(np.int64)
    if rng.random() < 0.3:
        rows = rng.sample(range(len(samples)), 3)
        cells[rows], samples[rows] = rng.choice(_MARKS), np.nan
    columns = {name: list(map(str, cells[:, at])) for at, name in enumerate(names)}
    return _Known(signal, fs, samples, columns)


def _clock(rng: Random, known: _Known) -> Columns:
    start = rng.randrange(86_000_000)
    ms = [start + n * 1000 // known.fs for n in range(len(known.samples))]
    parts = {"hour": (3_600_000, 24), "min": (60_000, 60), "sec": (1000, 60), "msec": (1, 1000)}
    split = {name: [str(t // size % top) for t in ms] for name, (size, top) in parts.items()}
    return rng.choice([{}, {}, {"millis": list(map(str, ms))}, split])


def _table(rng: Random, known: _Known) -> tuple[list[str], bool, str]:
    """The lines, whether they give the rate, and the words for what they leave open."""
    clock, count = _clock(rng, known), len(known.samples)
    columns, open_point = clock | known.columns, ""
    noise = [str(rng.randrange(400, 600)) for _ in range(count)]
    if clock and rng.random() < 0.3:  # another sensor, by a clock of its own
        columns |= {"acc_time": [str(3 * n) for n in range(count)], "acc_x": noise}
    names = list(columns)
    # Below one name, a second cell would be a decimal comma's fraction.
    if len(names) > 1 and rng.random() < 0.15:
        columns, open_point = columns | {"": noise}, "--columns"
    separator = rng.choice([",", ", ", ";", "\t"])
    ends = [separator * (rng.random() < share) for share in (0.2, 0.5)]
    stated = [rng.choice(_STATED).format(known.fs)] * (rng.random() < 0.5)
    rows = [separator.join(row) + ends[1] for row in zip(*columns.values(), strict=True)]
    return [*stated, separator.join(names) + ends[0], *rows], bool(clock or stated), open_point


def _packets(rng: Random, known: _Known) -> tuple[list[str], bool, str]:
    size, is_timed = rng.choice([10, 25, 50]), rng.random() < 0.5
    form = rng.choice(["{}: [{}]", "{}={}", '"{}": [{}]'])
    lines = []
    for at in range(0, len(known.samples), size):
        parts = [
            form.format(name, ", ".join(x[at : at + size])) for name, x in known.columns.items()
        ]
        lines.append(f"millis: {at * 1000 // known.fs} " * is_timed + " ".join(parts))
        lines += ["ACC: [3, -2, 998]"] * (rng.random() < 0.3)
    return lines, is_timed, ""


def _json(rng: Random, known: _Known) -> tuple[list[str], bool, str]:
    lists = {name: list(map(int, cells)) for name, cells in known.columns.items()}
    rate = {rng.choice(["fs", "sampleRate"]): known.fs} if rng.random() < 0.7 else {}
    document = {**rate, **lists} if rng.random() < 0.5 else {**rate, "data": lists}
    return json.dumps(document, indent=rng.choice([None, 1])).splitlines(), bool(rate), ""
