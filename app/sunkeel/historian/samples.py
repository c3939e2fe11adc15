"""Writes scans as samples and roll-ups, inside the caller's transaction, so that a crash never sets them apart."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby, islice, repeat
from math import inf, isfinite, isnan, nan
from operator import itemgetter
from typing import NamedTuple

from plcconfig.signals import Sample, ScanRecord
from plcconfig.tables.tags import HEARTBEAT, Tag
from sunkeel.historian.database import to_ms
from sunkeel.historian.resolutions import DAY_MS, MINUTE_MS, WIDTHS_MS, floor_to
from sunkeel.historian.stretches import ADD_STRETCH, longest_step_ms

# Many rows a statement: each statement costs a hand-over of the interpreter lock.
_STATEMENT_ROWS = 512
_ADD_SAMPLES = "INSERT OR REPLACE INTO samples VALUES {}"
_ADD_TO_ROLLUPS = """
    INSERT INTO open_rollups VALUES {}
    ON CONFLICT DO UPDATE SET low = min(low, excluded.low), high = max(high, excluded.high),
        total = total + excluded.total, count = count + excluded.count
"""
_OVER = "FROM open_rollups WHERE timeline != ? OR time_ms + width_ms <= ?"

_Row = tuple[int, int, float, int]  # tag, time, value and quality


class Tip(NamedTuple):
    """The newest timeline, and its last scan."""

    timeline: int
    last_ms: int


class SampleWriter:
    """An unchanged value may be left out, but the first scan of each minute is stored whole."""

    def __init__(
        self, connection: sqlite3.Connection, scan_s: float, declared: Mapping[str, Tag], tag_ids: Mapping[str, int]
    ) -> None:
        self._connection, self.declared = connection, declared
        self._tags = {name: (tag_ids[name], _deadband(name, tag)) for name, tag in declared.items()}
        self._longest_step_ms = longest_step_ms(1000 * scan_s)
        self._stored: dict[int, tuple[float, int | None]] = {}
        newest = connection.execute("SELECT id, last_ms FROM timelines ORDER BY id DESC LIMIT 1").fetchone()
        self.tip = Tip(*newest) if newest else None

    def rewind(self, tip: Tip | None) -> None:
        """After a transaction that was rolled back."""
        self._stored.clear()
        self.tip = tip

    def add(self, scans: Sequence[ScanRecord]) -> None:
        for alike in (list(run) for _, run in groupby(scans, lambda scan: scan.samples.keys())):
            times_ms = [to_ms(scan.time_s) for scan in alike]
            for minute in _runs(times_ms, MINUTE_MS, self._longest_step_ms):
                self._add_minute(times_ms[minute], alike[minute])
        if self.tip:
            self._connection.execute(f"INSERT INTO closed_rollups SELECT * {_OVER}", self.tip)
            self._connection.execute(f"DELETE {_OVER}", self.tip)

    def _add_minute(self, times_ms: list[int], scans: Sequence[ScanRecord]) -> None:
        timeline = self._advance(times_ms[0], times_ms[-1])
        periods = [
            (width_ms, floor_to(times_ms[run.start], width_ms), run)
            for width_ms in WIDTHS_MS
            for run in _runs(times_ms, width_ms)
        ]
        samples: list[float] = []
        rollups: list[float] = []
        names = [name for name in self._tags if name in scans[0].samples]
        columns = zip(*map(itemgetter(*names), (scan.samples for scan in scans)), strict=True)
        for (tag, deadband), column in zip(map(self._tags.__getitem__, names), columns, strict=True):
            values, qualities = zip(*column, strict=True)
            rows: Iterable[_Row] = zip(repeat(tag), times_ms, values, map(int, qualities))
            if deadband is not None:
                is_steady = column.count(column[0]) == len(column)
                rows = self._news(tag, islice(rows, 1 if is_steady else None), deadband)
            samples += chain.from_iterable(rows)
            is_sound, summarised = not any(qualities) and isfinite(sum(values)), None
            for width_ms, start_ms, run in periods:
                if run != summarised:
                    good = values[run] if is_sound else _good(column[run])
                    summary, summarised = (min(good), max(good), sum(good), len(good)) if good else (), run
                if summary:
                    rollups += (width_ms, tag, start_ms, *summary)
        self._insert(_ADD_SAMPLES, timeline, samples, 4)
        self._insert(_ADD_TO_ROLLUPS, timeline, rollups, 7)

    def _advance(self, first_ms: int, last_ms: int) -> int:
        execute, tip = self._connection.execute, self.tip
        if tip is None or first_ms < tip.last_ms:
            timeline = execute("INSERT INTO timelines VALUES (NULL, ?, ?)", (first_ms, last_ms)).lastrowid or 0
        else:
            timeline = tip.timeline
            execute("UPDATE timelines SET last_ms = ? WHERE id = ?", (last_ms, timeline))
        if tip and tip.timeline == timeline and first_ms - tip.last_ms <= self._longest_step_ms:
            execute("UPDATE stretches SET last_ms = ? WHERE timeline = ? AND last_ms = ?", (last_ms, *tip))
        else:
            execute(ADD_STRETCH, (timeline, first_ms, last_ms))
        if tip is None or (timeline, first_ms // MINUTE_MS) != (tip.timeline, tip.last_ms // MINUTE_MS):
            self._stored.clear()
            execute(
                "INSERT INTO days VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET minutes = minutes + 1",
                (timeline, floor_to(first_ms, DAY_MS)),
            )
        self.tip = Tip(timeline, last_ms)
        return timeline

    def _news(self, tag: int, rows: Iterable[_Row], deadband: float) -> Iterator[_Row]:
        stored_value, stored_quality = self._stored.get(tag, (nan, None))
        for row in rows:
            _, _, value, quality = row
            if quality != stored_quality or not (
                abs(value - stored_value) <= deadband or (isnan(value) and isnan(stored_value))
            ):
                stored_value, stored_quality = value, quality
                yield row
        self._stored[tag] = (stored_value, stored_quality)

    def _insert(self, statement: str, timeline: int, cells: list[float], columns: int) -> None:
        row, size = f"({timeline:d}{', ?' * columns})", columns * _STATEMENT_ROWS
        for first in range(0, len(cells), size):
            part = cells[first : first + size]
            self._connection.execute(statement.format(", ".join([row] * (len(part) // columns))), part)


def _runs(times_ms: Sequence[int], width_ms: int, longest_step_ms: float = inf) -> Iterator[slice]:
    """Runs in which time neither goes back nor takes a longer step, each within one period of that width."""
    first = 0
    for at in range(1, len(times_ms)):
        is_next = 0 <= times_ms[at] - times_ms[at - 1] <= longest_step_ms
        if not is_next or times_ms[at] // width_ms != times_ms[first] // width_ms:
            yield slice(first, at)
            first = at
    yield slice(first, len(times_ms))


def _good(samples: Iterable[Sample]) -> tuple[float, ...]:
    return tuple(value for value, quality in samples if not quality and isfinite(value))


def _deadband(name: str, tag: Tag) -> float | None:
    """None stores every scan. The heartbeat's samples are the record of when there were scans."""
    return tag.deadband if name != HEARTBEAT and (tag.deadband or tag.direction == "internal") else None
