"""Puts entries into the historian's tables. It blocks on the disk, so the scan reaches it through the Recorder."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from opcua_server.access import AuditEvent
from plcconfig.project import Project
from plcconfig.signals import ScanRecord
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian.database import open_for_writing, to_ms
from sunkeel.planning.plan import Plan


class ParameterChange(NamedTuple):
    time_s: float
    key: str
    old: Any
    new: Any
    user: str


class Note(NamedTuple):
    time_s: float
    user: str
    text: str


Entry = ScanRecord | AlarmEvent | ParameterChange | Plan | AuditEvent | Note


class _Timeline(NamedTuple):
    id: int
    last_ms: int


class Store:
    def __init__(self, path: Path, project: Project) -> None:
        self._database = database = open_for_writing(path)
        with database.atomic():
            for name, tag in project.tags.items():
                database.execute(
                    "INSERT INTO tags (name, unit, description) VALUES (?1, ?2, ?3) "
                    "ON CONFLICT (name) DO UPDATE SET unit = ?2, description = ?3",
                    (name, tag.unit, tag.description),
                )
        ids = dict(database.execute("SELECT name, id FROM tags"))
        self._tags = list(project.tags)
        # One statement a scan: each statement costs a hand-over of the interpreter lock.
        rows = (f"(?1, {ids[name]}, ?2, ?{2 * at + 3}, ?{2 * at + 4})" for at, name in enumerate(self._tags))
        self._insert_scan = f"INSERT OR REPLACE INTO samples VALUES {', '.join(rows)}"
        newest = database.execute("SELECT id, last_ms FROM timelines ORDER BY id DESC").fetchone()
        self._timeline = _Timeline(*newest) if newest else None

    def close(self) -> None:
        self._database.close()

    def write(self, entries: Sequence[Entry]) -> None:
        """All of them or, if SQLite raises, none."""
        timeline = self._timeline
        with self._database.atomic():
            for entry in entries:
                if isinstance(entry, ScanRecord):
                    timeline = self._add_scan(entry, timeline)
                else:
                    self._add_event(entry, timeline.id if timeline else None)
            if timeline:
                self._mark_end(timeline)
        self._timeline = timeline

    def _add_scan(self, record: ScanRecord, timeline: _Timeline | None) -> _Timeline:
        time_ms = to_ms(record.time_s)
        if timeline is None or time_ms < timeline.last_ms:
            if timeline:
                self._mark_end(timeline)
            cursor = self._database.execute("INSERT INTO timelines (first_ms, last_ms) VALUES (?1, ?1)", (time_ms,))
            timeline = _Timeline(cursor.lastrowid or 0, time_ms)
        cells = [cell for name in self._tags for cell in record.samples[name]]
        self._database.conn.execute(self._insert_scan, (timeline.id, time_ms, *cells))
        return _Timeline(timeline.id, time_ms)

    def _mark_end(self, timeline: _Timeline) -> None:
        self._database.execute("UPDATE timelines SET last_ms = ?2 WHERE id = ?1", timeline)

    def _add_event(self, entry: AlarmEvent | ParameterChange | Plan | AuditEvent | Note, timeline: int | None) -> None:
        table = self._database.table
        if isinstance(entry, Plan):
            periods_ms = [to_ms(edge_s) for edge_s in entry.edges_s[:-1].tolist()]
            plan = table("plans").insert({"timeline": timeline, "time_ms": periods_ms[0]}).last_rowid
            table("plan_values").insert_all(
                {"plan": plan, "name": name, "period_ms": period_ms, "value": value}
                for name, column in entry.columns().items()
                for period_ms, value in zip(periods_ms, column.tolist(), strict=True)
            )
            return
        row = entry._asdict() | {"timeline": timeline, "time_ms": to_ms(entry.time_s)}
        del row["time_s"]
        if isinstance(entry, AuditEvent):
            del row["timeline"]
            table("audit_events").insert(
                row | {key: None if row[key] is None else str(row[key]) for key in ("old", "new")}
            )
        elif isinstance(entry, AlarmEvent):
            table("alarm_events").insert(row)
        elif isinstance(entry, Note):
            table("notes").insert(row)
        else:
            table("parameter_changes").insert(row | {"old": json.dumps(entry.old), "new": json.dumps(entry.new)})
