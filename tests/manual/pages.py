"""The manual's pages, parsed. docs/architecture.md explains the markers that may stand before a block."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

from tests.support import REPOSITORY

PAGES = [REPOSITORY / "README.md", REPOSITORY / "CONTRIBUTING.md", *sorted((REPOSITORY / "docs").glob("*.md"))]

_MARKER = re.compile(r"<!-- (not run|file|append): (\S.*?) -->\s*", re.DOTALL)


class Block(NamedTuple):
    place: str
    language: str
    text: str
    marker: str = ""
    detail: str = ""  # the marker's reason or file

    @property
    def is_exempt(self):
        return self.marker == "not run"


@cache
def _tokens(page: Path):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def _inline(page, kind):
    return [child for token in _tokens(page) for child in token.children or () if child.type == kind]


def blocks(page):
    """Fenced and indented ones alike."""
    tokens, found = _tokens(page), []
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token.type in ("fence", "code_block"):
            marker = _MARKER.fullmatch(before.content) if before and before.type == "html_block" else None
            place = f"{page.name}:{token.map[0] + 1}"
            found.append(Block(place, token.info.strip(), token.content, *(marker.groups() if marker else ())))
    return found


def spans(page):
    return [span.content for span in _inline(page, "code_inline")]


def links(page):
    return [link.attrs["href"] for link in _inline(page, "link_open")] + [
        image.attrs["src"] for image in _inline(page, "image")
    ]


def anchors(page):
    """As GitHub makes them from headings."""
    tokens = _tokens(page)
    headings = [tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def table_rows(text):
    """The cells of each table row that begins with code."""
    rows = (re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines() if line.startswith("| `"))
    return [[cell.strip() for cell in row] for row in rows]


def section(page, heading):
    """The text from this heading to the next of the same rank."""
    return page.read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
