"""Writes scans as samples and roll-ups, inside the caller's transaction, so that a crash never sets them apart."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from math import isfinite, isnan
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Sample, ScanRecord
from plcconfig.tags import HEARTBEAT, Tag
from sunkeel.historian.database import to_ms
from sunkeel.historian.resolutions import DAY_MS, MINUTE_MS, WIDTHS_MS, floor_to

# Many rows a statement: each statement costs a hand-over of the interpreter lock.
_STATEMENT_ROWS = 500
_ADD_SAMPLES = "INSERT OR REPLACE INTO samples SELECT ?, * FROM (VALUES {})"
_ADD_TO_ROLLUPS = f"""
    WITH widths (ms) AS (VALUES {", ".join(f"({width_ms})" for width_ms in WIDTHS_MS)})
    INSERT INTO open_rollups
    SELECT ?, ms, column1, column2 - (column2 % ms + ms) % ms, column3, column4, column5, column6
    FROM (VALUES {{}}) CROSS JOIN widths WHERE true
    ON CONFLICT DO UPDATE SET low = min(low, excluded.low), high = max(high, excluded.high),
        total = total + excluded.total, count = count + excluded.count
"""
_OVER = "FROM open_rollups WHERE timeline != ? OR time_ms + width_ms <= ?"


class Tip(NamedTuple):
    """The newest timeline, and its last scan."""

    timeline: int
    last_ms: int


class SampleWriter:
    """An unchanged value may be left out, but the first scan of each minute is stored whole."""

    def __init__(self, connection: sqlite3.Connection, project: Project, tag_ids: Mapping[str, int]) -> None:
        self._connection = connection
        self._tags = [(name, tag_ids[name], _deadband(name, tag)) for name, tag in project.tags.items()]
        self._stored: dict[int, Sample] = {}
        newest = connection.execute("SELECT id, last_ms FROM timelines ORDER BY id DESC LIMIT 1").fetchone()
        self.tip = Tip(*newest) if newest else None

    def rewind(self, tip: Tip | None) -> None:
        """After a transaction that was rolled back."""
        self._stored.clear()
        self.tip = tip

    def add(self, scans: Sequence[ScanRecord]) -> None:
        for period in _periods(scans):
            self._add_period(period)
        if self.tip:
            self._connection.execute(f"INSERT INTO closed_rollups SELECT * {_OVER}", self.tip)
            self._connection.execute(f"DELETE {_OVER}", self.tip)

    def _add_period(self, scans: Sequence[ScanRecord]) -> None:
        times_ms = [to_ms(scan.time_s) for scan in scans]
        timeline = self._advance(times_ms[0], times_ms[-1])
        samples: list[float] = []
        summaries: list[float] = []
        for name, tag, deadband in self._tags:
            column = [scan.samples[name] for scan in scans]
            for time_ms, sample in zip(times_ms, column, strict=True):
                if deadband is None or self._is_news(tag, sample, deadband):
                    samples += (tag, time_ms, sample.value, int(sample.quality))
            if good := [value for value, quality in column if not quality and isfinite(value)]:
                summaries += (tag, times_ms[0], min(good), max(good), sum(good), len(good))
        self._insert(_ADD_SAMPLES, timeline, samples, 4)
        self._insert(_ADD_TO_ROLLUPS, timeline, summaries, 6)

    def _advance(self, first_ms: int, last_ms: int) -> int:
        execute, tip = self._connection.execute, self.tip
        if tip is None or first_ms < tip.last_ms:
            timeline = execute("INSERT INTO timelines VALUES (NULL, ?, ?)", (first_ms, last_ms)).lastrowid or 0
        else:
            timeline = tip.timeline
            execute("UPDATE timelines SET last_ms = ? WHERE id = ?", (last_ms, timeline))
        if tip is None or (timeline, first_ms // MINUTE_MS) != (tip.timeline, tip.last_ms // MINUTE_MS):
            self._stored.clear()
            execute(
                "INSERT INTO days VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET minutes = minutes + 1",
                (timeline, floor_to(first_ms, DAY_MS)),
            )
        self.tip = Tip(timeline, last_ms)
        return timeline

    def _is_news(self, tag: int, sample: Sample, deadband: float) -> bool:
        stored = self._stored.get(tag)
        if (
            stored
            and stored.quality == sample.quality
            and (abs(sample.value - stored.value) <= deadband or (isnan(sample.value) and isnan(stored.value)))
        ):
            return False
        self._stored[tag] = sample
        return True

    def _insert(self, statement: str, timeline: int, cells: list[float], columns: int) -> None:
        row, size = f"({', '.join('?' * columns)})", columns * _STATEMENT_ROWS
        for first in range(0, len(cells), size):
            part = cells[first : first + size]
            self._connection.execute(statement.format(", ".join([row] * (len(part) // columns))), (timeline, *part))


def _periods(scans: Sequence[ScanRecord]) -> Iterator[Sequence[ScanRecord]]:
    """Runs of scans whose time does not go back, each within one period of the finest roll-up."""
    times_ms, first = [to_ms(scan.time_s) for scan in scans], 0
    for at in range(1, len(scans)):
        if times_ms[at] < times_ms[at - 1] or times_ms[at] // WIDTHS_MS[0] != times_ms[first] // WIDTHS_MS[0]:
            yield scans[first:at]
            first = at
    yield scans[first:]


def _deadband(name: str, tag: Tag) -> float | None:
    """None stores every scan. The heartbeat's samples are the record of when there were scans."""
    return tag.deadband if name != HEARTBEAT and (tag.deadband or tag.direction == "internal") else None
