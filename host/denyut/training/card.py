"""Writes a shipped model's card in Markdown."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

from denyut.report.document import NOTICE


def card(title: str, sections: Mapping[str, Sequence[str]]) -> str:
    """Each section is a list of paragraphs and tables."""
    blocks = [f"# {title}", f"{NOTICE} `tools/make_tables.py` writes this card and its table."]
    for heading, parts in sections.items():
        blocks += [f"## {heading}", *parts]
    filled = (
        b if b.startswith("|") else textwrap.fill(b, 100, break_on_hyphens=False) for b in blocks
    )
    return "\n\n".join(filled) + "\n"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
