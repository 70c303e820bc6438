"""Every back end gives the integers of the portable kernels."""

import json
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from denyut.build.compiler import Target, build, sources
from denyut.engines.emulator import EmulatedBoard, EmulatedPico
from denyut.models.knn import quantise_knn
from denyut.models.ridge import ElmConfig, fit_elm
from denyut.models.scaling import Scaling
from denyut.models.svm import quantise_svm
from denyut_fw.infer import model
from denyut_fw.infer.backend import use_backend
from tests.support.models import SCRIPT, case_files, examples, run_on_board
from tests.support.runtimes import pico_image, wasm  # noqa: F401

ELMS = {
    "large": (ElmConfig(1000, scaling="range"), 5),
    "sine": (ElmConfig(21, "sine", spread=8, direct=True), 64),
    "saturated": (ElmConfig(20, spread=8, compact=True), 4),
    "shallow": (ElmConfig(20, spread=0.1, scaling="range"), 63),
    "step": (ElmConfig(30, "hardlim"), 3),
    "linear": (ElmConfig(0, direct=True), 2),
}
OTHERS = {
    "knn": (KNeighborsClassifier(3), quantise_knn),
    "rbf": (SVC(), quantise_svm),
    "poly": (SVC(kernel="poly"), quantise_svm),
}


def case(name):
    """A model's sections, and rows that include both ends of every input."""
    inputs = ELMS[name][1] if name in ELMS else 64
    features, target = examples(100 if name in ELMS else 70, inputs)
    rows = np.vstack([features[:3] + 7, np.zeros(inputs, int), np.full(inputs, 2**30 - 1)])
    if name in ELMS:
        targets = np.column_stack([target, 100 - 30 * target**2])
        return fit_elm(features, targets, ELMS[name][0]).sections(), rows
    estimator, quantise = OTHERS[name]
    scaling = Scaling.extremes(features)
    estimator.fit(scaling.centred(features), np.digitize(target, [-0.5, 0.5]))
    return quantise(estimator, scaling, rows[:1])[0], rows


def reference(tmp_path, sections, rows):
    return np.column_stack(run_on_board(None, tmp_path, sections, rows)).tolist()


def script(backend, folder, lock):
    return (
        f"{SCRIPT}\nfrom denyut_fw.infer.backend import use_backend\n"
        f"print(json.dumps([use_backend({backend!r}), run({folder!r}, {lock})]))"
    )


@pytest.mark.parametrize("name", [*ELMS, *OTHERS])
@pytest.mark.parametrize(("asked", "given"), [("auto", "ulab"), ("portable", "portable")])
def test_webassembly(wasm, tmp_path, name, asked, given):  # noqa: F811
    sections, rows = case(name)
    files = {f"case/{file}": content for file, content in case_files(sections, rows).items()}
    printed = wasm.execute(script(asked, "case", given != "ulab"), files)
    assert json.loads(printed) == [given, reference(tmp_path, sections, rows)]


@pytest.mark.parametrize("name", [*ELMS, *OTHERS])
def test_ulab_is_exact_in_32_bit_floats(monkeypatch, tmp_path, name):
    """The real ulab above has 64-bit floats; here numpy plays one with a board's 32."""

    def single(values):
        return np.asarray(values, np.float32)

    numpy = SimpleNamespace(
        **{name: getattr(np, name) for name in ("frombuffer", "int8", "int16", "uint16")},
        array=lambda values, dtype=np.float32: np.array(values, dtype),
        zeros=lambda shape, dtype=np.float32: np.zeros(shape, dtype),
        ones=lambda shape: np.ones(shape, np.float32),
        floor=lambda values: np.floor(single(values)),
        dot=lambda a, b: np.cumsum(single(a) * single(b), axis=-1)[..., -1],
        interp=lambda *arguments: single(np.interp(*arguments)),
    )
    sections, rows = case(name)
    expected = reference(tmp_path, sections, rows)
    monkeypatch.setitem(sys.modules, "ulab", SimpleNamespace(numpy=numpy))
    monkeypatch.setattr(model, "stand_ins", {})
    assert use_backend("ulab") == "ulab"
    assert reference(tmp_path, sections, rows) == expected
    assert sys.modules.pop(f"denyut_fw.infer.{'elm' if name in ELMS else 'rows'}_ulab")


def test_without_ulab_the_choice_falls_back(micropython):
    code = "from denyut_fw.infer.backend import use_backend as u; print(u('ulab'), u('auto'))"
    assert micropython(code).split() == ["portable", "portable"]
    with pytest.raises(ValueError, match="auto, portable or ulab"):
        use_backend("gpu")


@pytest.mark.pico
def test_emulated_pico(pico_image, tmp_path):  # noqa: F811
    wanted = ("denyut_fw.infer", "denyut_shared.table", "denyut_shared.viper")
    modules = [name for name in sources() if name.startswith(wanted) or "." not in name]
    files = {f"lib/{path}": code for path, code in build(Target("armv6m"), modules).items()}
    cases = {name: case(name) for name in ("sine", "saturated", "step", "poly", "rbf")}
    for name, parts in cases.items():
        files |= {f"{name}/{file}": content for file, content in case_files(*parts).items()}
    board = EmulatedBoard(EmulatedPico(files))
    board.run(SCRIPT)
    for name, parts in cases.items():
        assert board.evaluate(f"run({name!r}, True)") == reference(tmp_path, *parts), name
    loaded = board.evaluate("list(__import__('sys').modules)")
    assert "denyut_fw.infer.svm" in loaded
    assert not {"denyut_fw.infer.hmm", "denyut_fw.infer.knn"} & set(loaded)
