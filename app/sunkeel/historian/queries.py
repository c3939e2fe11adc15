"""Reads the historian. Each query is short, as a long one would keep the write-ahead log growing."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from plcconfig.errors import InputError, Problem
from plcconfig.tables.tags import HEARTBEAT
from sunkeel.historian.coverage import Coverage, Part
from sunkeel.historian.database import NEWEST_ID, edge_ms, open_for_reading, to_ms, unreadable
from sunkeel.historian.resolutions import MINUTE_MS, RAW, floor_to
from sunkeel.series.series import Array

_PAGE_ROWS = 50_000
_SPAN_OF_TAG = (
    "timeline = :timeline AND tag = (SELECT id FROM tags WHERE name = :tag) "
    "AND time_ms >= :from_ms AND time_ms < :to_ms"
)
_PARTS = "SELECT {} FROM json_each(:parts)".format(
    ", ".join(f"json_extract(value, '$[{at}]') AS {name}" for at, name in enumerate(Part._fields))
)
_ROLLUPS = " UNION ALL ".join(
    f"SELECT time_ms, low, high, total, count FROM parts CROSS JOIN {table} USING (timeline) "
    "WHERE width_ms = resolution_ms AND tag = (SELECT id FROM tags WHERE name = :tag) "
    "AND time_ms >= from_ms AND time_ms < to_ms"
    for table in ("closed_rollups", "open_rollups")
)


class Timeline(NamedTuple):
    id: int
    first_s: float
    last_s: float


class Buckets(NamedTuple):
    """The good samples of one tag in equal spans of time. A span that has none is left out."""

    times_s: Array
    lows: Array
    highs: Array
    means: Array


class History:
    """Use it in a `with`, which turns a failure of the file into an OperationError.

    A query for a `timeline` of None takes each time from the newest timeline that recorded it.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._database = path, open_for_reading(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self._database.close()
        if isinstance(error, sqlite3.Error):
            raise unreadable(self._path, error) from error

    def timelines(self) -> list[Timeline]:
        """Oldest first."""
        rows = self._database.execute("SELECT id, first_ms / 1000.0, last_ms / 1000.0 FROM timelines ORDER BY id")
        return [Timeline(*row) for row in rows]

    def tags(self) -> list[str]:
        return [name for (name,) in self._database.execute("SELECT name FROM tags ORDER BY id")]

    def coverage(self, timeline: int | None, from_s: float, to_s: float) -> Coverage:
        ids = (0, NEWEST_ID) if timeline is None else (timeline, timeline)
        return Coverage(self._database.conn, edge_ms(from_s), edge_ms(to_s), *ids)

    def events(self, table: str, columns: str, timeline: int | None, from_s: float, to_s: float) -> list[Any]:
        """Rows of one of the tables of events, oldest first, each with its time in seconds in front."""
        is_shown = self.coverage(None, from_s, to_s).event_condition() if timeline is None else "timeline = :timeline"
        return self._database.execute(
            f"SELECT time_ms / 1000.0, {columns} FROM {table} "
            f"WHERE time_ms >= :from_ms AND time_ms < :to_ms AND {is_shown} ORDER BY time_ms, id",
            {"timeline": timeline, "from_ms": edge_ms(from_s), "to_ms": edge_ms(to_s)},
        ).fetchall()

    def table(
        self, timeline: int | None, tags: Sequence[str], from_s: float, to_s: float, scan_limit: int
    ) -> tuple[Array, list[Array]]:
        """The times of the scans in [from_s, to_s), and each tag's values at them; NaN where they were not good."""
        parts, left = self.coverage(timeline, from_s, to_s).parts, scan_limit
        for part in parts:
            counted = f"SELECT count(*) FROM (SELECT 1 FROM samples WHERE {_SPAN_OF_TAG} LIMIT {left + 1})"
            if (left := left - self._database.execute(counted, _span(part, HEARTBEAT)).fetchone()[0]) < 0:
                cause = f"that time holds over {scan_limit:,} scans"
                raise InputError(Problem("historian", cause, "Ask for less at once."))
        scans = {part: self._paged(_span(part, HEARTBEAT))[0] for part in parts}
        return _joined(scans.values()) / 1000, [_column(scans, tag, self._paged) for tag in tags]

    def unrecorded_s(self, timeline: int | None, tag: str, times_s: Array) -> Array:
        """Those of a table's times at which the project had no such tag."""
        times_ms = np.round(1000 * times_s)
        parts = self.coverage(timeline, times_s[0], times_s[-1] + 0.001).parts
        scans = {part: times_ms[slice(*np.searchsorted(times_ms, (part.from_ms, part.to_ms)))] for part in parts}
        return _joined(scans.values())[np.isnan(_column(scans, tag, partial(self._paged, value="0")))] / 1000

    def has_samples(self, timeline: int | None, tags: Iterable[str], from_s: float, to_s: float) -> list[str]:
        """Those of the tags that were recorded in that time."""
        parts, query = self.coverage(timeline, from_s, to_s).parts, f"SELECT 1 FROM samples WHERE {_SPAN_OF_TAG}"
        return [
            tag
            for tag in tags
            if any(self._database.execute(f"{query} LIMIT 1", _from_minute(part, tag)).fetchall() for part in parts)
        ]

    def buckets(
        self,
        timeline: int | None,
        tags: Sequence[str],
        from_s: float,
        to_s: float,
        width_s: float,
        resolution_ms: int = RAW,
    ) -> Iterator[Buckets]:
        """Spans are aligned to multiples of their width, so that a moving view does not shimmer.

        From roll-ups, the width is a multiple of the resolution, and a period that straddles an end counts whole.
        """
        from_ms, width_ms, grain_ms = to_ms(from_s), max(to_ms(width_s), 1), resolution_ms or 1
        edges_ms = (floor_to(from_ms, grain_ms), -floor_to(-to_ms(to_s), grain_ms))
        parts = self.coverage(timeline, *(edge / 1000 for edge in edges_ms)).summarised(resolution_ms)
        scans = {part: self._at_once(_span(part, HEARTBEAT), "0")[0] for part in parts if part.resolution_ms == RAW}
        times_ms, periods = _joined(scans.values()), json.dumps([part for part in parts if part not in scans])
        query = (
            f"WITH parts AS MATERIALIZED ({_PARTS}) "
            "SELECT min(time_ms), min(low), max(high), total(total), sum(count) "
            f"FROM ({_ROLLUPS}) GROUP BY time_ms / {width_ms}"
        )
        for tag in tags:
            is_good = np.isfinite(values := _column(scans, tag, self._at_once))
            summaries = np.array([times_ms[is_good], *[good := values[is_good]] * 3, np.ones(len(good))])
            if resolution_ms:
                rows = self._database.execute(query, {"parts": periods, "tag": tag}).fetchall()
                summaries = np.hstack([summaries, np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, 5).T])
                summaries = summaries[:, np.argsort(summaries[0], kind="stable")]
            yield _condensed(summaries, from_ms, width_ms)

    def _paged(self, span: dict[str, Any], value: str = "iif(quality = 0, value, NULL)") -> Array:
        """Times and values, exactly."""
        query = f"SELECT time_ms, {value} FROM samples WHERE {_SPAN_OF_TAG} ORDER BY time_ms LIMIT {_PAGE_ROWS}"
        pages = [np.empty((0, 2))]
        while rows := self._database.execute(query, span).fetchall():
            pages.append(np.array(rows, dtype=np.float64))
            span = span | {"from_ms": rows[-1][0] + 1}
        return np.concatenate(pages).T

    def _at_once(self, span: dict[str, Any], value: str = "value") -> Array:
        """Times and values to 15 digits, as one row of text: each row fetched would contend with the scan."""
        texts = self._database.execute(
            f"SELECT group_concat(time_ms), group_concat(ifnull(iif(quality = 0, {value}, NULL), 'nan')) "
            f"FROM samples WHERE {_SPAN_OF_TAG}",
            span,
        ).fetchone()
        stored = np.array([text.split(",") if text else [] for text in texts], dtype=np.float64)
        return stored[:, np.argsort(stored[0], kind="stable")]


def _span(part: Part, tag: str) -> dict[str, Any]:
    return part._asdict() | {"tag": tag}


def _from_minute(part: Part, tag: str) -> dict[str, Any]:
    """With the samples that may still stand when the part begins."""
    return _span(part._replace(from_ms=floor_to(part.from_ms, MINUTE_MS)), tag)


def _joined(arrays: Iterable[Array]) -> Array:
    return np.concatenate([np.empty(0), *arrays])


def _column(scans: Mapping[Part, Array], tag: str, read: Callable[[dict[str, Any]], Array]) -> Array:
    """A tag's value at the times of each part's scans."""
    return _joined(_held(times_ms, *read(_from_minute(part, tag))) for part, times_ms in scans.items())


def _held(times_ms: Array, stored_ms: Array, values: Array) -> Array:
    """A stored value stands until the next, but not beyond its minute: each minute stores every tag afresh."""
    if not len(stored_ms):
        return np.full(len(times_ms), np.nan)
    latest = np.searchsorted(stored_ms, times_ms, side="right") - 1
    stands = (latest >= 0) & (np.floor(stored_ms[latest] / MINUTE_MS) == np.floor(times_ms / MINUTE_MS))
    return np.where(stands, values[latest], np.nan)


def _condensed(summaries: Array, from_ms: int, width_ms: int) -> Buckets:
    times_ms, lows, highs, totals, counts = summaries
    starts = np.flatnonzero(np.diff(np.floor(times_ms / width_ms), prepend=-inf))
    return Buckets(
        np.maximum(times_ms[starts], from_ms) / 1000,
        np.minimum.reduceat(lows, starts),
        np.maximum.reduceat(highs, starts),
        np.add.reduceat(totals, starts) / np.add.reduceat(counts, starts),
    )
