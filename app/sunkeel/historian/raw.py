"""Reads one tag's samples as they were stored, a page at a time. No reader stays open between pages."""

import sqlite3
from pathlib import Path
from typing import NamedTuple

from opcua_server.history_access import Span
from plcconfig.signals import Quality
from sunkeel.historian.coverage import Coverage
from sunkeel.historian.database import reading
from sunkeel.historian.resolutions import FOREVER_MS

_PAGE = """
    SELECT time_ms, value, quality FROM samples
    WHERE tag = (SELECT id FROM tags WHERE name = ?) AND timeline = ? AND time_ms >= ? AND time_ms < ?
    ORDER BY time_ms {} LIMIT ?
"""


class Row(NamedTuple):
    time_ms: int
    value: float | None
    quality: Quality


class RawHistory:
    def __init__(self, path: Path) -> None:
        self._path = path

    def locate(self, tag: str, span: Span, with_bounds: bool) -> Span | None:
        """The span, widened if asked to the samples that bound it. Its pages ignore timelines that begin later."""
        with reading(self._path) as database:
            (newest,) = database.execute("SELECT max(id) FROM timelines").fetchone()
            if newest is None:
                return None
            span = span._replace(timeline=newest)
            return _widened(database.conn, tag, span) if with_bounds else span

    def rows(self, tag: str, span: Span, count: int) -> list[Row]:
        with reading(self._path) as database:
            return _rows(database.conn, tag, span, count)


def _rows(connection: sqlite3.Connection, tag: str, span: Span, count: int) -> list[Row]:
    parts = Coverage(connection, span.low_ms, span.high_ms + 1, newest=span.timeline).parts
    query = _PAGE.format("DESC" if span.is_backward else "ASC")
    rows: list[Row] = []
    for part in reversed(parts) if span.is_backward else parts:
        found = connection.execute(query, (tag, part.timeline, part.from_ms, part.to_ms, count - len(rows)))
        rows += (Row(time_ms, value, Quality(quality)) for time_ms, value, quality in found.fetchall())
        if len(rows) == count:
            break
    return rows


def _widened(connection: sqlite3.Connection, tag: str, span: Span) -> Span:
    """A sample at the very start is its own bound. The end that was asked for lies just outside the span."""
    low_ms, high_ms = (span.low_ms - 1, span.high_ms) if span.is_backward else (span.low_ms, span.high_ms + 1)
    below = _rows(connection, tag, span._replace(low_ms=-FOREVER_MS, high_ms=low_ms, is_backward=True), 1)
    above = _rows(connection, tag, span._replace(low_ms=high_ms, high_ms=FOREVER_MS, is_backward=False), 1)
    return span._replace(
        low_ms=below[0].time_ms if below else span.low_ms, high_ms=above[0].time_ms if above else span.high_ms
    )
