"""Reads what happened, as against what was measured: marks for the trends, shift notes and the audit trail."""

from pathlib import Path
from typing import Any, Literal, NamedTuple

from sunkeel.historian.coverage import Coverage
from sunkeel.historian.database import NEWEST_ID, fetch, reading, to_ms

MarkKind = Literal["alarm", "change", "note"]

_LONGEST_MARK = 200
_SETTING = "coalesce(json_extract({}, '$'), 'automatic')"
_MARKS: dict[MarkKind, tuple[str, str]] = {
    "alarm": ("message || ' (' || priority || ')'", "alarm_events WHERE event = 'raised' AND"),
    "change": (
        f"key || ': ' || {_SETTING.format('old')} || ' to ' || {_SETTING.format('new')} || ' (' || user || ')'",
        "parameter_changes WHERE",
    ),
    "note": ("text || ' (' || user || ')'", "notes WHERE"),
}


class Mark(NamedTuple):
    """The first of `events` of one kind that lie too close together to be told apart."""

    time_s: float
    kind: MarkKind
    text: str
    events: int


class NoteRow(NamedTuple):
    id: int
    time_s: float
    user: str
    text: str


class AuditRow(NamedTuple):
    id: int
    time_s: float
    user: str
    action: str
    target: str | None
    old: str | None
    new: str | None
    outcome: str


def marks(path: Path, from_s: float, to_s: float, slots: int) -> list[Mark]:
    """Oldest first. Each kind has at most one mark in each of `slots` equal spans."""
    span, width_ms = (to_ms(from_s), to_ms(to_s)), max(to_ms((to_s - from_s) / slots), 1)
    with reading(path) as database:
        is_shown = Coverage(database.conn, *span).event_condition()
        return sorted(
            Mark(time_s, kind, text, events)
            for kind, (wording, source) in _MARKS.items()
            for time_s, text, events in database.conn.execute(
                f"SELECT min(time_ms) / 1000.0, substr({wording}, 1, {_LONGEST_MARK}), count(*) FROM {source} "
                f"time_ms >= ? AND time_ms < ? AND {is_shown} GROUP BY time_ms / ?",
                (*span, width_ms),
            ).fetchall()
        )


def notes(path: Path, containing: str, before_id: int | None, limit: int) -> list[NoteRow]:
    return [NoteRow(*row) for row in _page(path, "notes", NoteRow._fields[2:], containing, before_id, limit)]


def audit_trail(path: Path, containing: str, before_id: int | None, limit: int) -> list[AuditRow]:
    return [AuditRow(*row) for row in _page(path, "audit_events", AuditRow._fields[2:], containing, before_id, limit)]


def _page(
    path: Path, table: str, columns: tuple[str, ...], containing: str, before_id: int | None, limit: int
) -> list[Any]:
    """The newest rows that hold every word. Pages go by id, so rows that arrive meanwhile shift none."""
    words = containing.split()
    whole_row = " || ' ' || ".join(f"coalesce({column}, '')" for column in columns)
    filters = f" AND instr(lower({whole_row}), lower(?))" * len(words)
    return fetch(
        path,
        f"SELECT id, time_ms / 1000.0, {', '.join(columns)} FROM {table} WHERE id < ?{filters} "
        "ORDER BY id DESC LIMIT ?",
        (before_id or NEWEST_ID, *words, limit),
    )
