"""Finds the line of a key in TOML text, which the parser does not report."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from plcconfig.toml_file.toml_text import mended

_PART = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_DOTTED = rf"{_PART}(?:\s*\.\s*{_PART})*"
_HEADER = re.compile(rf"\s*\[\[?\s*({_DOTTED})\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")


class Key(NamedTuple):
    line: int
    table: tuple[str, ...]  # the header that it stands under; empty for a header itself
    path: tuple[str, ...]


def line_of(text: str, path: tuple[str, ...]) -> int | None:
    """The line that sets `path` or, failing that, the nearest table around it."""
    lines = _first_lines(text)
    return next((lines[path[:length]] for length in range(len(path), 0, -1) if path[:length] in lines), None)


def keys_in(text: str) -> Iterator[Key]:
    """Each header and each assignment."""
    table: tuple[str, ...] = ()
    for number, line in enumerate(mended(text).split("\n"), start=1):
        if header := _HEADER.match(line):
            yield Key(number, (), table := _parts(header[1]))
        elif assignment := _ASSIGNMENT.match(line):
            yield Key(number, table, table + _parts(assignment[1]))


@lru_cache(maxsize=2)  # each fault of a file asks
def _first_lines(text: str) -> dict[tuple[str, ...], int]:
    lines: dict[tuple[str, ...], int] = {}
    for number, _, path in keys_in(text):
        for length in range(1, len(path) + 1):
            lines.setdefault(path[:length], number)
    return lines


def line_before_new(text: str, path: tuple[str, ...]) -> int | None:
    """The line that a new key should follow: its commented-out form, or else its table's last entry.

    None if the table has no header of its own.
    """
    table: tuple[str, ...] = ()
    last = None
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            table = _parts(header[1])
        if table != path[:-1]:
            continue
        if re.match(rf"\s*#\s*{re.escape(path[-1])}\s*=", line):
            return number
        if line.partition("#")[0].strip():
            last = number
    return last


def _parts(dotted: str) -> tuple[str, ...]:
    return tuple(part.strip("\"'") for part in re.findall(_PART, dotted))
