"""The linker on a small program. The tests on WebAssembly and on boards run the real one."""

import ast
import sys
from textwrap import dedent
from types import ModuleType

import pytest

from denyut.build.linker import link

PROGRAM = {
    "denyut_fw.dsp.first": """
        from math import floor as rounded
        _step = 1
        def unused(): pass
        def advance(value): return rounded(value + _step)
    """,
    "denyut_fw.ppg.second": """
        from math import ceil as rounded
        from denyut_fw.dsp import first
        _step = 10
        class Counter:
            def __init__(self, start=0):
                self.total = start
                self.history = []
            def append(self, amount):
                self.history.append(amount)
                self.total += first.advance(amount) + rounded(amount) + _step
    """,
    "denyut_fw.ppg.chain": """
        from denyut_fw.ppg.second import Counter
        class Chain:
            def __init__(self, origin=0):
                self._counter = Counter(start=origin)
                self._scale = 1
            def push(self, amount):
                self._counter.append(amount)
                return self._counter.total * self._scale
    """,
    "denyut_fw.user": """
        def late():
            from denyut_fw.ppg.chain import Chain
            return Chain
    """,
    "denyut_fw.heir": """
        from denyut_fw.ppg.chain import Chain
        class Double(Chain):
            def double(self): self._scale = 2
    """,
    "denyut_fw.base": """
        class Base:
            def __init__(self): self._own, self._lent = 1, 2
            def total(self): return self._own + self._lent
    """,
    "denyut_fw.derived": """
        from denyut_fw.base import Base
        class Derived(Base):
            def grow(self): self._lent, self._more = 20, 300
    """,
}


@pytest.fixture
def linked():
    return link({name: ast.parse(dedent(text)) for name, text in PROGRAM.items()})


def test_inner_modules_and_their_names_are_gone(linked):
    assert PROGRAM.keys() - linked.keys() == {"denyut_fw.dsp.first", "denyut_fw.ppg.second"}
    text = ast.unparse(linked["denyut_fw.ppg.chain"])
    for hidden in ("unused", "Counter", "advance", "history", "_counter", "_step"):
        assert hidden not in text


def test_public_names_keywords_and_subclasses_work_as_before(linked, monkeypatch):
    for name, tree in linked.items():
        monkeypatch.setitem(sys.modules, name, ModuleType(name))
        exec(ast.unparse(tree), vars(sys.modules[name]))
    chain = sys.modules["denyut_fw.heir"].Double(origin=100)
    chain.double()
    assert chain.push(2.5) == 2 * (100 + 3 + 3 + 10)
    derived = sys.modules["denyut_fw.derived"].Derived()
    derived.grow()
    assert derived.total() == 21
