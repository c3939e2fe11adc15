"""Reads the alarm journal."""

from dataclasses import dataclass
from pathlib import Path

from plcconfig.tables.alarms import Priority
from sunkeel.historian.database import IS_NOT_OVERRUN, NEWEST_ID, fetch, to_ms

_PAGE = """
    SELECT id, time_ms / 1000.0, alarm, event, priority, message, value, user FROM alarm_events
    WHERE id < :before AND :priority IN ('', priority) AND :event IN ('', event)
      AND instr(lower(alarm || char(10) || message || char(10) || coalesce(user, '')), lower(:text))
    ORDER BY id DESC LIMIT :count
"""
_RAISINGS = f"""
    SELECT time_ms / 1000.0, alarm FROM alarm_events
    WHERE event = 'raised' AND time_ms BETWEEN ? AND ? AND {IS_NOT_OVERRUN}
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
    return fetch(path, _RAISINGS, (to_ms(from_s), to_ms(to_s), count))
