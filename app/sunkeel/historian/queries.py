"""Reads the historian. Each query is short, as a long one would keep the write-ahead log growing."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from plcconfig.errors import InputError, Problem
from plcconfig.tags import HEARTBEAT
from sunkeel.historian.database import open_for_reading, to_ms
from sunkeel.series.series import Array

_PAGE_ROWS = 50_000
_SPAN_OF_TAG = (
    "samples WHERE timeline = ? AND tag = (SELECT id FROM tags WHERE name = ?) AND time_ms >= ? AND time_ms < ?"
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
    def __init__(self, path: Path) -> None:
        self._database = open_for_reading(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def timelines(self) -> list[Timeline]:
        """Oldest first."""
        rows = self._database.execute("SELECT id, first_ms / 1000.0, last_ms / 1000.0 FROM timelines ORDER BY id")
        return [Timeline(*row) for row in rows]

    def table(
        self, timeline: int, tags: Sequence[str], from_s: float, to_s: float, scan_limit: int
    ) -> tuple[Array, list[Array]]:
        """The times of the scans in [from_s, to_s), and each tag's values at them; NaN where they were not good."""
        beyond_limit = f"SELECT 1 FROM {_SPAN_OF_TAG} LIMIT 1 OFFSET {scan_limit}"
        if self._database.execute(beyond_limit, (timeline, HEARTBEAT, to_ms(from_s), to_ms(to_s))).fetchone():
            raise InputError(
                Problem("historian", f"that time holds over {scan_limit:,} scans", "Ask for less at once.")
            )
        samples = [self._samples(timeline, tag, to_ms(from_s), to_ms(to_s)) for tag in tags]
        times_ms = np.unique(np.concatenate([rows[:, 0] for rows in samples]))
        columns = [np.full(len(times_ms), np.nan) for _ in tags]
        for column, rows in zip(columns, samples, strict=True):
            column[np.searchsorted(times_ms, rows[:, 0])] = rows[:, 1]
        return times_ms / 1000, columns

    def buckets(self, timeline: int, tag: str, from_s: float, to_s: float, width_s: float) -> Buckets:
        """Spans are aligned to multiples of their width, so that a moving view does not shimmer."""
        rows = self._database.execute(
            f"SELECT min(time_ms) / 1000.0, min(value), max(value), avg(value) FROM {_SPAN_OF_TAG} AND quality = 0 "
            "GROUP BY time_ms / ? ORDER BY 1",
            (timeline, tag, to_ms(from_s), to_ms(to_s), max(to_ms(width_s), 1)),
        ).fetchall()
        return Buckets(*np.array(rows, dtype=np.float64).reshape(-1, 4).T)

    def _samples(self, timeline: int, tag: str, from_ms: int, to_ms: int) -> Array:
        pages = [np.empty((0, 2))]
        while rows := self._database.execute(
            f"SELECT time_ms, iif(quality = 0, value, NULL) FROM {_SPAN_OF_TAG} ORDER BY time_ms LIMIT {_PAGE_ROWS}",
            (timeline, tag, from_ms, to_ms),
        ).fetchall():
            pages.append(np.array(rows, dtype=np.float64))
            from_ms = rows[-1][0] + 1
        return np.concatenate(pages)
