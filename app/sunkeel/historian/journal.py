"""Reads the alarm journal."""

from dataclasses import dataclass
from pathlib import Path

from plcconfig.tables.alarms import Priority
from sunkeel.historian.coverage import Coverage
from sunkeel.historian.database import NEWEST_ID, fetch, reading, to_ms

_PAGE = """
    SELECT id, time_ms / 1000.0, alarm, event, priority, message, value, user FROM alarm_events
    WHERE id < :before AND :priority IN ('', priority) AND :event IN ('', event)
      AND instr(lower(alarm || char(10) || message || char(10) || coalesce(user, '')), lower(:text))
    ORDER BY id DESC LIMIT :count
"""
_RAISINGS = """
    SELECT time_ms / 1000.0, alarm FROM alarm_events
    WHERE event = 'raised' AND time_ms >= ? AND time_ms < ? AND {is_shown}
    ORDER BY id DESC LIMIT ?
"""


@dataclass(frozen=True, slots=True)
class JournalEntry:
    id: int
    time_s: float
    alarm: str
    event: str
    priority: Priority
    message: str
    value: float | None
    user: str | None


def journal_page(
    path: Path, count: int, before_id: int | None = None, *, text: str = "", priority: str = "", event: str = ""
) -> list[JournalEntry]:
    """Newest first. Pages go by id, so that new entries and equal times neither repeat nor drop a row."""
    asked = {"before": before_id or NEWEST_ID, "count": count, "text": text, "priority": priority, "event": event}
    return [JournalEntry(*row) for row in fetch(path, _PAGE, asked)]


def raisings(path: Path, from_s: float, to_s: float, count: int) -> list[tuple[float, str]]:
    """The time and the name of the newest `count` alarms that rose in that span."""
    span = (to_ms(from_s), to_ms(to_s) + 1)
    with reading(path) as database:
        query = _RAISINGS.format(is_shown=Coverage(database.conn, *span).event_condition())
        return database.conn.execute(query, (*span, count)).fetchall()
