"""Synthetic people whose pressure shows in their pulse."""

import numpy as np

from denyut.recordings.label_values import pressure_labels
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.training.datasets.example import Example
from denyut.training.pressure.measured import SHAPE_FEATURES, Measured
from denyut_shared.records import SIGNED_BIAS


def person_pulse(stiffness, seconds=12, seed=0):
    """A stiffness of 0..1 flattens the diastolic wave."""
    return pulse(seconds, 70 + seed % 7, diastolic=0.75 - 0.6 * stiffness, seed=seed)


def cuff(stiffness):
    return round(105 + 55 * stiffness), round(65 + 30 * stiffness)


def save_csv(recording, path):
    np.savetxt(path, recording.samples, "%d", ",", header="red,ir", comments="")
    return path


def write_cohort(folder, people=20):
    """Recordings at 100 Hz and their manifest, whose path is returned."""
    lines = ["file,person,sbp,dbp,age,sex,fs"]
    for index, stiffness in enumerate(np.linspace(0, 1, people)):
        save_csv(person_pulse(stiffness, seed=index), folder / f"{index}.csv")
        sbp, dbp = cuff(stiffness)
        lines.append(
            f"{index}.csv,p{index},{sbp},{dbp},{20 + index * 7 % 50},{'fm'[index % 2]},100"
        )
    manifest = folder / "manifest.csv"
    manifest.write_text("\n".join(lines) + "\n")
    return manifest


def measured_cohort(people=120, recordings=1, seed=0, shuffled=False):
    """Shape features drawn directly. A person's recordings are nearly alike, so a fold that split
    a person would show as skill. `shuffled` deals the labels out to other people."""
    random = np.random.default_rng(seed)
    stiffness = random.uniform(size=people)
    shapes = SIGNED_BIAS + random.normal(0, 300, (people, SHAPE_FEATURES))
    shapes[:, -3:] -= 2500 * stiffness[:, None]
    shapes = np.repeat(shapes, recordings, axis=0)
    shapes = np.rint(shapes + random.normal(0, 5, shapes.shape))
    labels = [
        pressure_labels(*(np.array(cuff(level)) + random.normal(0, (6, 4))))
        | {"age": round(20 + 30 * level + random.uniform(0, 40)), "male": index % 2}
        for index, level in enumerate(stiffness)
    ]
    if shuffled:
        random.shuffle(labels)
    count = people * recordings
    examples = [
        Example(f"r{row}", f"p{row // recordings}", pulse, labels[row // recordings])
        for row in range(count)
    ]
    rows = shapes.astype(np.int32)
    return Measured(examples, np.full(count, 30), shapes, rows, np.arange(count), np.ones(count))
