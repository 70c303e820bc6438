"""The simulated PPG strips that the shipped model learns from, beside the real ones."""

from binascii import crc32
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from denyut.recordings.recording import Recording
from denyut.training.datasets.example import Example
from denyut.training.datasets.strips import SECONDS, MarkedStrip
from denyut.training.quality.cases import Case
from denyut.training.quality.synthetic import moving
from denyut.training.rhythm import heartbeats, pulses
from denyut.training.rhythm.heartbeats import LEAD_IN, Ectopy, Heartbeats

Maker = Callable[[np.random.Generator], Recording]

_PIECES = 3  # of a strip with seams, which every other one is
_STRIPS_A_PERSON = 40  # of each class, at most
_LEAST_BEATS = 15
_RUN_SECONDS = 80  # before they are sped up
_UNEVEN = 0.15  # a change of interval
# Deviations over the pulse's
_MOVEMENT = (0.3, 4)
_DROWNING = (20, 40)
_HISS = (0.3, 1.5)


def from_beats(example: Example, beats: Heartbeats) -> Example:
    """The pulse of an ECG example, over as long as its beats last."""
    times = beats.times - beats.times[0] - 1
    make = partial(pulses.strip, [beats._replace(times=times)], min(times[-1], SECONDS))
    read = partial(_read, make, example.name)
    return Example(
        example.name, example.person, read, example.labels, f"simulated {example.dataset}"
    )


def from_marks(dataset: str, strips: Iterable[MarkedStrip]) -> Iterator[Example]:
    """Some strips of each person and class. Without AF, the uneven ones have most to teach."""
    kinds = defaultdict(list)
    for strip in strips:
        if len(strip.times) >= _LEAST_BEATS:
            kinds[strip.person, strip.af].append(strip)
    for (person, af), own in kinds.items():
        uneven = [np.mean(np.abs(np.diff(np.log(np.diff(s.times)))) > _UNEVEN) for s in own]
        chances = np.ones(len(own)) if af else 0.02 + np.minimum(uneven, 0.3)
        rng = _generator(f"{person} {af}")
        for index in range(min(len(own), _STRIPS_A_PERSON)):
            chosen = rng.choice(len(own), _PIECES if index % 2 else 1, p=chances / chances.sum())
            name = f"{person} {af} {index}"
            read = partial(_read, partial(_marked, [own[at] for at in chosen]), name)
            yield Example(name, person, read, {"af": af}, f"simulated {dataset}")


def synthetic() -> Iterator[Example]:
    """Rhythms that are not AF, each strip from another person."""
    for kind, count, make in (
        ("ventricular ectopy", 700, partial(_ectopic, True)),
        ("atrial ectopy", 700, partial(_ectopic, False)),
        ("deep breathing", 300, _breathing),
        ("fixed intervals", 300, _fixed),
        ("movement", 1200, partial(_moving, _MOVEMENT)),
        ("running", 2000, _running),
        ("noise", 1500, partial(_moving, _DROWNING)),
        ("hiss", 150, _hissing),
    ):
        for index in range(count):
            name = f"{kind} {index}"
            yield Example(name, name, partial(_read, make, name), {"af": 0}, f"synthetic {kind},")


def in_movement(example: Example, level: float) -> Example:
    read = partial(_read, partial(_moved, example, level), f"{example.name} {level}")
    return Example(example.name, example.person, read, example.labels, f"moved {example.dataset}")


def _generator(name: str) -> np.random.Generator:
    return np.random.default_rng(crc32(name.encode()))


def _read(make: Maker, name: str) -> Recording:
    return make(_generator(name))


def _marked(strips: Sequence[MarkedStrip], rng: np.random.Generator) -> Recording:
    spare = SECONDS - SECONDS / len(strips)
    starts = rng.uniform(min(LEAD_IN, spare), spare, len(strips))
    pieces = [Heartbeats(s.times - at, s.ventricular) for s, at in zip(strips, starts, strict=True)]
    return pulses.strip(pieces, SECONDS, rng)


def _ectopic(ventricular: bool, rng: np.random.Generator) -> Recording:
    focus, bpm, swing = Ectopy.draw(rng, ventricular), rng.uniform(50, 115), rng.uniform(0, 0.03)
    rates = bpm * rng.normal(1, 0.06, rng.choice([1, _PIECES]))
    pieces = [heartbeats.sinus(SECONDS / len(rates), rate, swing, rng, focus) for rate in rates]
    return pulses.strip(pieces, SECONDS, rng)


def _breathing(rng: np.random.Generator) -> Recording:
    """As in a young heart."""
    beats = heartbeats.sinus(SECONDS, rng.uniform(50, 100), rng.uniform(0.04, 0.12), rng)
    return pulses.strip([beats], SECONDS, rng)


def _fixed(rng: np.random.Generator) -> Recording:
    return pulses.strip([heartbeats.fixed(SECONDS, rng)], SECONDS, rng)


def _moving(levels: tuple[float, float], rng: np.random.Generator) -> Recording:
    beats = heartbeats.sinus(SECONDS, rng.uniform(60, 170), rng.uniform(0, 0.04), rng)
    level = np.exp(rng.uniform(*np.log(levels)))
    return pulses.moved(pulses.strip([beats], SECONDS, rng), level, rng)


def _running(rng: np.random.Generator) -> Recording:
    """At the wrist, with the movement that the judge of the signal learns from."""
    beats = heartbeats.sinus(_RUN_SECONDS, rng.uniform(60, 125), rng.uniform(0, 0.04), rng)
    rest = pulses.strip([beats], _RUN_SECONDS, rng).samples[:, 0]
    wave = moving(Case("", "", rest, beats.times, np.empty((0, 2))), rng).wave
    start = rng.integers(len(wave) - SECONDS * pulses.FS)
    return Recording(wave[start:][: SECONDS * pulses.FS], pulses.FS, "ppg", "simulated PPG")


def _hissing(rng: np.random.Generator) -> Recording:
    beats = heartbeats.sinus(SECONDS, rng.uniform(50, 110), rng.uniform(0, 0.05), rng)
    return pulses.hissed(pulses.strip([beats], SECONDS, rng), rng.uniform(*_HISS), rng)


def _moved(example: Example, level: float, rng: np.random.Generator) -> Recording:
    return pulses.moved(example.read(), level, rng)
