"""A kernel must read without Python's table of precedence."""

import ast
from itertools import accumulate

from denyut.build.compiler import sources

_BITWISE = (ast.LShift, ast.RShift, ast.BitAnd, ast.BitOr, ast.BitXor)


def _doubtful_operands(node):
    match node:
        case ast.BinOp(left, operator, right) if isinstance(operator, _BITWISE):
            chained = isinstance(operator, ast.BitAnd | ast.BitOr | ast.BitXor)
            return [
                side
                for side in (left, right)
                if isinstance(side, ast.BinOp) and not (chained and type(side.op) is type(operator))
            ]
        case ast.Compare(left, _, others):
            sides = (side for side in (left, *others) if isinstance(side, ast.BinOp))
            return [side for side in sides if isinstance(side.op, _BITWISE)]
    return []


def unbracketed(source):
    starts = [0, *accumulate(map(len, source.splitlines(keepends=True)))]
    for node in ast.walk(ast.parse(source)):
        for side in _doubtful_operands(node):
            start = starts[side.lineno - 1] + side.col_offset
            end = starts[side.end_lineno - 1] + side.end_col_offset
            if (source[:start].rstrip()[-1:], source[end:].lstrip()[:1]) != (b"(", b")"):
                yield start, end


def test_the_check_tells_bare_sums_from_bracketed_ones():
    assert list(unbracketed(b"x = a + 32 >> 6")) == [(4, 10)]
    assert list(unbracketed(b"x = ((a + 32) >> 6) | b | c")) == []


def test_what_stands_beside_a_shift_or_a_mask_is_bracketed():
    texts = {name: path.read_bytes() for name, path in sources().items()}
    bare = [(name, text[a:b]) for name, text in texts.items() for a, b in unbracketed(text)]
    assert bare == []
