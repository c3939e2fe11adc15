"""Reads the alarm journal."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from plcconfig.alarms import Priority
from sunkeel.historian.database import open_for_reading, to_ms

_PAGE = """
    SELECT id, time_ms / 1000.0, alarm, event, priority, message, value, user FROM alarm_events
    WHERE id < :before AND :priority IN ('', priority) AND :event IN ('', event)
      AND instr(lower(alarm || char(10) || message || char(10) || coalesce(user, '')), lower(:text))
    ORDER BY id DESC LIMIT :count
"""
# Where the clock went back, as when a simulated day is run again, only the later run counts.
_RAISINGS = """
    SELECT time_ms / 1000.0, alarm FROM alarm_events
    WHERE event = 'raised' AND time_ms BETWEEN ? AND ?
      AND NOT EXISTS (SELECT 1 FROM timelines WHERE timelines.id > timeline AND first_ms <= time_ms)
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
    asked = {"before": before_id or 2**63 - 1, "count": count, "text": text, "priority": priority, "event": event}
    with closing(open_for_reading(path)) as database:
        return [JournalEntry(*row) for row in database.execute(_PAGE, asked)]


def raisings(path: Path, from_s: float, to_s: float, count: int) -> list[tuple[float, str]]:
    """The time and the name of the newest `count` alarms that rose in that span."""
    with closing(open_for_reading(path)) as database:
        return database.execute(_RAISINGS, (to_ms(from_s), to_ms(to_s), count)).fetchall()
