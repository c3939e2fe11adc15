"""Reads the historian. Each query is short, as a long one would keep the write-ahead log growing."""

import sqlite3
from collections.abc import Iterator, Sequence
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from plcconfig.errors import InputError, Problem
from plcconfig.tables.tags import HEARTBEAT
from sunkeel.historian.database import open_for_reading, to_ms, unreadable
from sunkeel.historian.resolutions import MINUTE_MS, RAW, floor_to
from sunkeel.series.series import Array

_PAGE_ROWS = 50_000
_SPAN_OF_TAG = (
    "timeline = :timeline AND tag = (SELECT id FROM tags WHERE name = :tag) "
    "AND time_ms >= :from_ms AND time_ms < :to_ms"
)
_ROLLUPS = " UNION ALL ".join(
    f"SELECT time_ms, low, high, total, count FROM {table} WHERE width_ms = :resolution_ms AND {_SPAN_OF_TAG}"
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
    """Use it in a `with`, which turns a failure of the file into an OperationError."""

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

    def kept_from_s(self, timeline: int, resolution_ms: int) -> float:
        """What lay before this has been pruned."""
        query = "SELECT before_ms / 1000.0 FROM pruned WHERE timeline = ? AND width_ms = ?"
        row = self._database.execute(query, (timeline, resolution_ms)).fetchone()
        return row[0] if row else -inf

    def events(self, table: str, columns: str, timeline: int, from_s: float, to_s: float) -> list[Any]:
        """Rows of one of the tables of events, oldest first, each with its time in seconds in front."""
        return self._database.execute(
            f"SELECT time_ms / 1000.0, {columns} FROM {table} "
            "WHERE timeline = ? AND time_ms >= ? AND time_ms < ? ORDER BY id",
            (timeline, from_s * 1000, to_s * 1000),
        ).fetchall()

    def table(
        self, timeline: int, tags: Sequence[str], from_s: float, to_s: float, scan_limit: int
    ) -> tuple[Array, list[Array]]:
        """The times of the scans in [from_s, to_s), and each tag's values at them; NaN where they were not good."""
        span = {"timeline": timeline, "tag": HEARTBEAT, "from_ms": to_ms(from_s), "to_ms": to_ms(to_s)}
        beyond_limit = f"SELECT 1 FROM samples WHERE {_SPAN_OF_TAG} LIMIT 1 OFFSET {scan_limit}"
        if self._database.execute(beyond_limit, span).fetchone():
            raise InputError(
                Problem("historian", f"that time holds over {scan_limit:,} scans", "Ask for less at once.")
            )
        times_ms = self._paged(span)[0]
        span["from_ms"] = floor_to(to_ms(from_s), MINUTE_MS)
        return times_ms / 1000, [_held(times_ms, *self._paged(span | {"tag": tag})) for tag in tags]

    def buckets(
        self, timeline: int, tags: Sequence[str], from_s: float, to_s: float, width_s: float, resolution_ms: int = RAW
    ) -> Iterator[Buckets]:
        """Spans are aligned to multiples of their width, so that a moving view does not shimmer.

        From roll-ups, the width is a multiple of the resolution, and a period that straddles an end counts whole.
        """
        from_ms, width_ms = to_ms(from_s), max(to_ms(width_s), 1)
        span = {"timeline": timeline, "tag": HEARTBEAT, "from_ms": from_ms, "to_ms": to_ms(to_s)}
        if resolution_ms == RAW:
            times_ms = self._at_once(span, "0")[0]
            for tag in tags:
                stored = self._at_once(span | {"tag": tag, "from_ms": floor_to(from_ms, MINUTE_MS)}, "value")
                yield _condensed(times_ms, _held(times_ms, *stored), width_ms)
            return
        span |= {"from_ms": floor_to(from_ms, resolution_ms), "resolution_ms": resolution_ms}
        query = (
            f"SELECT max(min(time_ms), {from_ms}) / 1000.0, min(low), max(high), total(total) / sum(count) "
            f"FROM ({_ROLLUPS}) GROUP BY time_ms / {width_ms}"
        )
        for tag in tags:
            rows = self._database.execute(query, span | {"tag": tag}).fetchall()
            yield Buckets(*np.array(sorted(rows), dtype=np.float64).reshape(-1, 4).T)

    def _paged(self, span: dict[str, Any]) -> Array:
        """Times and values, exactly."""
        query = (
            f"SELECT time_ms, iif(quality = 0, value, NULL) FROM samples WHERE {_SPAN_OF_TAG} "
            f"ORDER BY time_ms LIMIT {_PAGE_ROWS}"
        )
        pages = [np.empty((0, 2))]
        while rows := self._database.execute(query, span).fetchall():
            pages.append(np.array(rows, dtype=np.float64))
            span = span | {"from_ms": rows[-1][0] + 1}
        return np.concatenate(pages).T

    def _at_once(self, span: dict[str, Any], value: str) -> Array:
        """Times and values to 15 digits, as one row of text: each row fetched would contend with the scan."""
        texts = self._database.execute(
            f"SELECT group_concat(time_ms), group_concat(ifnull(iif(quality = 0, {value}, NULL), 'nan')) "
            f"FROM samples WHERE {_SPAN_OF_TAG}",
            span,
        ).fetchone()
        stored = np.array([text.split(",") if text else [] for text in texts], dtype=np.float64)
        return stored[:, np.argsort(stored[0], kind="stable")]


def _held(times_ms: Array, stored_ms: Array, values: Array) -> Array:
    """A stored value stands until the next, but not beyond its minute: each minute stores every tag afresh."""
    if not len(stored_ms):
        return np.full(len(times_ms), np.nan)
    latest = np.searchsorted(stored_ms, times_ms, side="right") - 1
    stands = (latest >= 0) & (np.floor(stored_ms[latest] / MINUTE_MS) == np.floor(times_ms / MINUTE_MS))
    return np.where(stands, values[latest], np.nan)


def _condensed(times_ms: Array, values: Array, width_ms: int) -> Buckets:
    is_good = np.isfinite(values)
    times_ms, values = times_ms[is_good], values[is_good]
    starts = np.flatnonzero(np.diff(np.floor(times_ms / width_ms), prepend=-inf))
    lows, highs, totals = (fold.reduceat(values, starts) for fold in (np.minimum, np.maximum, np.add))
    return Buckets(times_ms[starts] / 1000, lows, highs, totals / np.diff(starts, append=len(values)))
