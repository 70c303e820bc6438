import numpy as np
import pytest
from typer.testing import CliRunner

from denyut.cli.main import build_app
from denyut.cli.sketch import sketch
from denyut.recordings.synthetic.pulse_wave import pulse
from tests.support.waves import lines


@pytest.fixture
def inspect(tmp_path):
    def run(rows, *options):
        (tmp_path / "log.csv").write_text("\n".join(rows))
        result = CliRunner().invoke(build_app(), ["inspect", str(tmp_path / "log.csv"), *options])
        return " ".join(result.stdout.split()), result.exception

    return run


def test_it_shows_each_decision_and_its_option(inspect):
    rows = ["millis,red,ir,[bold]x", *lines("{ms},{red},{ir},4,", pulse(10).samples)]
    text, error = inspect(rows)
    assert error is None
    for words in (
        "',' between cells; samples from line 2",
        "1 millis time 0 to 9990",
        "3 ir infrared",
        "4 [bold]x unused: flat",
        "100 Hz, from millis, read as milliseconds; 10.0 s --fs",
        "PPG, as the file names it --signal",
        "inverted (falls in systole)",
        "ir, 2.5 to 7.5 s, turned over",
    ):
        assert words in text
    text, _ = inspect(rows, "--fs", "50", "--columns", "red", "--polarity", "normal")
    for words in ("50 Hz, as --fs says", "3 ir unused: infrared", "normal, as --polarity says"):
        assert words in text


def test_an_ambiguous_file_still_shows_its_columns(inspect):
    text, error = inspect(["a,b,c", *lines("{red},{ir},{red}")])
    assert "2 b unused: unknown 1" in text
    assert "not clear which column" in str(error) and "denyut inspect" not in str(error)


def test_a_sketch_keeps_a_lone_peak_and_a_gap():
    values = np.zeros(1001)
    values[250], values[600:801] = 1, np.nan
    assert sketch(values, 10, 2, plain=True) == ["  *       ", "******  **"]
    assert sketch(np.array([0.0, 0, 0, 1, 1]), 2, 1) == ["⣀⡏"]
