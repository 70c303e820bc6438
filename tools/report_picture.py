"""Draws docs/images/report.png: the features figure of a report on a synthetic pulse."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure as Canvas

from denyut.analysis.analyze import analyze
from denyut.recordings.synthetic import pulse_wave
from denyut.report import style
from denyut.report.document import Figure
from denyut.report.recording import analysis_report

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "report.png"


def main() -> None:
    report = analysis_report(analyze(pulse_wave.pulse(40, noise=0.01)))
    section = next(section for section in report.sections if section.title == "Features")
    figure = next(block for block in section.blocks if isinstance(block, Figure))
    with matplotlib.rc_context(style.SETTINGS):
        canvas = Canvas((style.WIDTH_INCHES, figure.height), layout="constrained")
        figure.draw(canvas)
        canvas.savefig(PICTURE, dpi=100)


if __name__ == "__main__":
    main()
