"""Each construct of the subset, and what lies outside it."""

import itertools
import textwrap
from array import array

import pytest

from denyut.build.thumb.module import compile_kernels
from tests.support.cortex import Cortex
from tests.support.kernels import NUMBERS, on_cpython

EDGES = [-(2**31), -257, -8, -1, 0, 1, 7, 255, 256, 2**30 - 1, 2**30, 2**31 - 1]
COMPARISONS = ["<", "<=", "==", "!=", ">", ">="]


def kernel(body, name="f", signature="(a: int, b: int) -> int"):
    body = textwrap.indent(textwrap.dedent(body), "    ")
    return f"@micropython.viper\ndef {name}{signature}:\n{body}\n"


def check(text, lefts=EDGES, rights=EDGES):
    cortex, reference = Cortex(text), on_cpython(text)
    assert cortex.kernels.refused == {}
    for name, a, b in itertools.product(cortex.kernels.assembly, lefts, rights):
        assert cortex.call(name, a, b) == reference[name](a, b), (name, a, b)


@pytest.mark.parametrize(
    "symbol", ["+", "-", "*", "&", "|", "^", "//", "%", "<<", ">>", *COMPARISONS]
)
def test_operator_on_variables_and_constants(symbol):
    rights = [0, 1, 7, 31, 32, 40] if symbol in ("<<", ">>") else NUMBERS
    rights = [number for number in rights if number or symbol not in ("//", "%")]
    check(kernel(f"return a {symbol} b"), EDGES, rights)
    check("".join(kernel(f"return a {symbol} ({n})", f"f{n + 2**30}") for n in rights), EDGES, [0])
    check(
        "".join(kernel(f"return ({n}) {symbol} b", f"f{n + 2**30}") for n in NUMBERS),
        [0],
        rights[::3],
    )


@pytest.mark.parametrize("symbol", COMPARISONS)
def test_a_sum_that_wraps_compares_with_zero_as_it_is_stored(symbol):
    check(kernel(f"return a + b {symbol} 0"))


@pytest.mark.parametrize(
    "body",
    [
        "return -a + ~b",
        "return not a",
        "return a and b",
        "return a or b or 5",
        "return b and a // b",
        "return a if a > b else b",
        "return 0 <= a < b <= 256",
        "return 1 if not (a < b < 256 or b == 0) else 2",
        "a, b = b, a\nreturn a - b",
        "a = b = a + b\nreturn a * b",
        "b = a << (b & 7)\nreturn b",
        "return True",
    ],
)
def test_expression(body):
    check(kernel(body))


@pytest.mark.parametrize("limits", ["a", "a, b", "a, b, 3", "a, b, -2", "4"])
def test_range_is_fixed_before_the_first_turn(limits):
    body = f"""
        total = i = 99
        for i in range({limits}):
            total = 3 * total + i
            a = b = 0
            i += 5
        return total + i
    """
    check(kernel(body), range(-2, 8), range(-2, 8))


def test_break_and_continue_belong_to_the_inner_loop():
    body = """
        total = 0
        while True:
            a += 1
            for i in range(a):
                if i & 1:
                    continue
                if i > b:
                    break
                total += i * a
            if a > 9:
                return total
    """
    check(kernel(body), range(12), range(8))


def test_constants_of_the_module_and_of_any_bits():
    numbers = [sign * (0x9E3779B9 * step % 2**31) for step in range(40) for sign in (1, -1)]
    numbers += [1 << bits for bits in range(31)] + [-1 << bits for bits in range(32)]
    text = "".join(
        f"N{at} = const({number})\n" + kernel(f"return N{at}", f"f{at}")
        for at, number in enumerate(numbers)
    )
    check(text, [0], [0])


@pytest.mark.parametrize("statements", [*range(60, 68), 400])
def test_branches_near_and_past_the_reach_of_one_instruction(statements):
    steps = "        b += a\n        b ^= a\n" * statements
    check(kernel(f"while a:\n    a -= 1\n    if a & 1:\n{steps}return b"), [0, 5], [3])


def test_a_store_is_seen_through_another_pointer():
    body = """
        low = ptr8(data)
        before = ptr32(data)[1]
        low[4] = 300
        return ptr32(data)[1] - before
    """
    data = array("I", [0, 0x10000])
    assert Cortex(kernel(body, signature="(data: object) -> int")).call("f", data) == 44
    assert data[1] == 0x10000 + 44


def test_kernels_call_each_other_and_themselves():
    check(
        kernel("return a * f(a - 1, b) + b if a else g(b, g(b, 1)) + b")
        + kernel("return a // 3 - b", "g"),
        range(6),
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (kernel("return len(a)"), "len(a)"),
        (kernel("return a.x"), "a.x"),
        (kernel("return OTHER"), "OTHER"),
        (kernel("return a / b"), "Div"),
        (kernel("return a in b"), "a in b"),
        (kernel("return a[0]"), "a[0]"),
        (kernel("return 1 // 0"), "ZeroDivisionError"),
        (kernel("return f(a)"), "f(a)"),
        (kernel("return ptr8(a) + 1"), "ptr8, not int"),
        (kernel("a = ptr8(b)"), "both int and ptr8"),
        (kernel("for i in range(0, a, b):\n    pass"), "for i in range"),
        (kernel("while a:\n    pass\nelse:\n    pass"), "while a"),
        (kernel("raise ValueError"), "raise"),
        (kernel("return a", signature="(a: uint) -> int"), "uint"),
        (kernel("return a", signature="(a: int = 1) -> int"), "plain"),
        (kernel("return a", signature="(a: int) -> bool"), "return `int`"),
        (kernel("b += a\nb ^= a\n" * 600 + "return b"), "too long"),
        (kernel("return g(a, b)") + kernel("return len(a)", "g"), "calls `g`"),
        ("class C:\n" + textwrap.indent(kernel("return a"), "    "), "top level"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_is_outside_the_subset_stays_viper(text, reason):
    kernels = compile_kernels(text)
    assert kernels.assembly == {}
    assert reason in kernels.refused["f"]


def test_a_simple_loop_stays_in_registers():
    body = """
        total = 0
        for i in range(count):
            total += ring[i & 63]
        return total
    """
    lines = compile_kernels(kernel(body, signature="(ring: ptr32, count: int) -> int")).assembly[
        "f"
    ]
    top = next(at for at, line in enumerate(lines) if line.endswith(":"))
    loop = [line.split()[0] for line in lines[top:-2] if not line.endswith(":")]
    assert loop == ["lsls", "lsrs", "ldr", "adds", "adds", "cmp", "blt"]
