"""Puts entries into the historian's tables. It blocks on the disk, so the scan reaches it through the Recorder."""

import json
import logging
import sqlite3
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from sqlite_utils import Database

from opcua_server.security.access import AuditEvent
from plcconfig.project import Project
from plcconfig.signals import ScanRecord
from plcconfig.tables.tags import Tag
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian.database import is_damage, open_for_writing, set_aside, to_ms
from sunkeel.historian.retention import prune_step
from sunkeel.historian.samples import SampleWriter
from sunkeel.historian.stretches import list_stretches
from sunkeel.planning.plan import Plan

_Result = TypeVar("_Result")

_log = logging.getLogger(__name__)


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


class _File(NamedTuple):
    database: Database
    samples: SampleWriter


class Store:
    """A damaged file is set aside, and a new one begun. One that cannot be opened is tried again at each write."""

    def __init__(self, path: Path, project: Project) -> None:
        self.set_aside_at = -inf  # by the monotonic clock
        self._path, self._project = path, project
        self._tags: Mapping[str, Tag] = project.tags  # all that a scan may have
        self._file: _File | None = None
        with suppress(sqlite3.Error, OSError):
            self._with_file(lambda _: None)

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.database.close()

    def declare(self, tags: Mapping[str, Tag]) -> None:
        """From any thread. Earlier tags stay known, as scans that have them may still be waiting."""
        self._tags = {**self._tags, **tags}

    def write(self, entries: Sequence[Entry]) -> None:
        """All of them or, if it raises, none."""
        self._with_file(lambda file: _write(file, entries))

    def prune(self) -> bool:
        """Takes one short step, and returns whether anything was due."""
        return self._with_file(lambda file: prune_step(file.database.conn, self._project.historian))

    def _with_file(self, work: Callable[[_File], _Result]) -> _Result:
        try:
            return work(self._opened())
        except sqlite3.Error as error:
            if not is_damage(error):
                raise
            self.close()
            aside, self.set_aside_at = set_aside(self._path), time.monotonic()
            _log.error("The historian is damaged: %s. It is kept as %s, and a new one begins.", error, aside)
        return work(self._opened())

    def _opened(self) -> _File:
        tags = self._tags
        if self._file and self._file.samples.declared is not tags:
            self.close()
        if self._file is None:
            database = open_for_writing(self._path)
            try:
                tag_ids = self._brought_up_to_date(database, tags)
                self._file = _File(database, SampleWriter(database.conn, self._project.control.scan_s, tags, tag_ids))
            except sqlite3.Error:
                database.close()
                raise
        return self._file

    def _brought_up_to_date(self, database: Database, tags: Mapping[str, Tag]) -> dict[str, int]:
        """Returns the ids of the tags."""
        with database.conn:
            database.conn.execute("BEGIN IMMEDIATE")
            list_stretches(database.conn)
            database.conn.executemany(
                "INSERT INTO tags (name, unit, description) VALUES (?, ?, ?) "
                "ON CONFLICT (name) DO UPDATE SET unit = excluded.unit, description = excluded.description",
                [(name, tag.unit, tag.description) for name, tag in tags.items()],
            )
        return dict(database.execute("SELECT name, id FROM tags"))


def _write(file: _File, entries: Sequence[Entry]) -> None:
    connection, samples = file.database.conn, file.samples
    # What a user was told is done must outlast a power cut too. Samples are not worth a wait for the disk.
    is_precious = any(not isinstance(entry, ScanRecord | Plan) for entry in entries)
    connection.execute(f"PRAGMA synchronous = {'FULL' if is_precious else 'NORMAL'}")
    tip = samples.tip
    try:
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            for _, alike in groupby(entries, type):
                scans = []
                for entry in alike:
                    if isinstance(entry, ScanRecord):
                        scans.append(entry)
                    else:
                        _add_event(connection, entry, samples.tip.timeline if samples.tip else None)
                if scans:
                    samples.add(scans)
    except BaseException:
        samples.rewind(tip)
        raise


def _add_event(
    connection: sqlite3.Connection, entry: AlarmEvent | ParameterChange | Plan | AuditEvent | Note, timeline: int | None
) -> None:
    if isinstance(entry, Plan):
        periods_ms = [to_ms(edge_s) for edge_s in entry.edges_s[:-1].tolist()]
        plan = _insert(connection, "plans", {"timeline": timeline, "time_ms": periods_ms[0]})
        for name, column in entry.columns().items():
            rows = zip(periods_ms, column.tolist(), strict=True)
            connection.execute(
                f"INSERT INTO plan_values SELECT ?, ?, * FROM (VALUES {', '.join(['(?, ?)'] * len(periods_ms))})",
                (plan, name, *(cell for row in rows for cell in row)),
            )
        return
    row = entry._asdict() | {"timeline": timeline, "time_ms": to_ms(entry.time_s)}
    del row["time_s"]
    if isinstance(entry, AuditEvent):
        del row["timeline"]
        texts = {key: None if row[key] is None else str(row[key]) for key in ("old", "new")}
        _insert(connection, "audit_events", row | texts)
    elif isinstance(entry, ParameterChange):
        _insert(connection, "parameter_changes", row | {"old": json.dumps(entry.old), "new": json.dumps(entry.new)})
    else:
        _insert(connection, "notes" if isinstance(entry, Note) else "alarm_events", row)


def _insert(connection: sqlite3.Connection, table: str, row: dict[str, Any]) -> int | None:
    # A client's text need not be valid Unicode.
    cells = [cell.encode(errors="replace").decode() if isinstance(cell, str) else cell for cell in row.values()]
    statement = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    return connection.execute(statement, cells).lastrowid
