"""Reads one tag's samples as they were stored, a page at a time. No reader stays open between pages."""

from pathlib import Path
from typing import NamedTuple

from sqlite_utils import Database

from opcua_server.history_access import Span
from plcconfig.signals import Quality
from sunkeel.historian.database import fetch, reading

_OF_TAG = "samples WHERE timeline = ? AND tag = (SELECT id FROM tags WHERE name = ?)"


class Row(NamedTuple):
    time_ms: int
    value: float | None
    quality: Quality


class RawHistory:
    def __init__(self, path: Path) -> None:
        self._path = path

    def locate(self, tag: str, span: Span, with_bounds: bool) -> Span | None:
        """The span within the newest timeline that reaches into it, widened if asked to the samples that bound it."""
        newest = "SELECT max(id) FROM timelines WHERE last_ms >= ? AND first_ms <= ?"
        with reading(self._path) as database:
            (timeline,) = database.execute(newest, (span.low_ms, span.high_ms)).fetchone()
            if timeline is None:
                return None
            span = span._replace(timeline=timeline)
            return _widened(database, tag, span) if with_bounds else span

    def rows(self, tag: str, span: Span, count: int) -> list[Row]:
        query = (
            f"SELECT time_ms, value, quality FROM {_OF_TAG} AND time_ms BETWEEN ? AND ? "
            f"ORDER BY time_ms {'DESC' if span.is_backward else 'ASC'} LIMIT ?"
        )
        rows = fetch(self._path, query, (span.timeline, tag, span.low_ms, span.high_ms, count))
        return [Row(time_ms, value, Quality(quality)) for time_ms, value, quality in rows]


def _widened(database: Database, tag: str, span: Span) -> Span:
    """A sample at the very start is its own bound. The end that was asked for lies just outside the span."""
    below, above = ("<", ">=") if span.is_backward else ("<=", ">")

    def nearest_ms(pick: str, side: str, edge_ms: int) -> int:
        query = f"SELECT coalesce({pick}(time_ms), ?) FROM {_OF_TAG} AND time_ms {side} ?"
        return int(database.execute(query, (edge_ms, span.timeline, tag, edge_ms)).fetchone()[0])

    return span._replace(low_ms=nearest_ms("max", below, span.low_ms), high_ms=nearest_ms("min", above, span.high_ms))
