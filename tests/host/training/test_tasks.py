"""A task is one folder, found without a list."""

import sys

import pytest

import denyut
from denyut import training
from denyut.training.shipping import ship, shipping_order

SHIPPED = """
from denyut.training.shipping import Shipped

def build(data):
    yield Shipped("ppg_new.dnt", b"table", "Something new", {"Data": [data.name]})
"""


def test_a_new_folder_ships_its_table_and_card(tmp_path, monkeypatch):
    (tmp_path / "zest").mkdir()
    (tmp_path / "zest" / "shipped.py").write_text(SHIPPED)
    monkeypatch.setattr(training, "__path__", [*training.__path__, str(tmp_path)])
    order = shipping_order()
    assert order.index("zest") < order.index("pressure")
    (path,) = ship("zest", tmp_path / "sets", tmp_path)
    del sys.modules["denyut.training.zest"], sys.modules["denyut.training.zest.shipped"]
    assert path.read_bytes() == b"table"
    card = path.with_suffix(".md").read_text()
    assert card.startswith("# Something new: ppg_new.dnt") and "## Data\n\nsets" in card


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"task": "datasets"}, "no task 'datasets'; choose from pressure, rhythm"),
        ({"task": "rhythm", "age_and_sex": True}, "--age-and-sex is not for --task rhythm"),
        ({"task": "rhythm", "adapt": True}, "--adapt is not for --task rhythm"),
        ({"adapt": True, "hidden": 8}, "--adapt keeps the shipped model's design"),
        ({"features": "wave-hmm"}, "choose from shape, hypertension-elm, pressure-regression"),
    ],
)
def test_what_a_task_cannot_take_is_refused_before_any_work(tmp_path, options, message):
    with pytest.raises(denyut.DenyutError, match=message):
        denyut.train(tmp_path / "absent", tmp_path / "model.json", **options)
