"""The README and the pages under docs/: every link leads somewhere, and the whole stays short."""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MOST_WORDS = 19_000


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    found, seen = tokens(page), Counter()
    for before, heading in pairwise(found):
        if before.type == "heading_open":
            text = "".join(child.content for child in heading.children)
            anchor = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
            seen[anchor] += 1


def links(page):
    """Each link within the project: its text, its file and its anchor."""
    for child in (child for token in tokens(page) for child in token.children or ()):
        url = urlsplit(link := child.attrs.get("href") or child.attrs.get("src") or "")
        if link and not url.scheme:
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            yield link, target, unquote(url.fragment)


def broken_links(page):
    return [
        link
        for link, target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


def test_a_broken_link_is_told_from_a_sound_one(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# The `core`, again\n# Twice\n# Twice\n```\n# code [x](absent.md)\n```\n"
        "[a](#the-core-again) [b](a.md#twice-1) [c](#code) [d\ne](b.md) ![f](f.png)"
    )
    assert broken_links(page) == ["#code", "b.md", "f.png"]


def test_every_link_and_anchor_resolves():
    assert [f"{page.name}: {link}" for page in PAGES for link in broken_links(page)] == []


def test_a_link_leads_to_every_page():
    reached = {target for page in PAGES for _, target, _ in links(page) if target != page}
    assert [page.name for page in PAGES[1:] if page not in reached] == []


def test_the_manual_stays_short():
    words = {page.name: len(page.read_text("utf-8").split()) for page in PAGES}
    assert sum(words.values()) < MOST_WORDS, words
