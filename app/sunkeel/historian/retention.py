"""Removes old history in small steps. Age is counted in minutes recorded since, so no clock can make anything old."""

import sqlite3

from plcconfig.sections.historian import Historian
from sunkeel.historian.resolutions import DAY_MS, MINUTE_MS, RAW, floor_to, kept_days

_STEP_PERIODS = 600
_RAW_STEP_MS = 10 * MINUTE_MS  # whole minutes, as each begins with a sample of every tag
_OLDEST_EXPIRED_DAY = f"""
    SELECT day.timeline, day_ms + {DAY_MS}, max(day_ms, first_ms, ifnull(before_ms, day_ms))
    FROM (SELECT *, sum(minutes) OVER (ORDER BY timeline DESC, day_ms DESC) - minutes AS since FROM days) AS day
    JOIN timelines ON id = day.timeline
    LEFT JOIN pruned ON pruned.timeline = day.timeline AND width_ms = ?
    WHERE since >= ? * 1440 AND ifnull(before_ms, day_ms) < day_ms + {DAY_MS}
    ORDER BY day.timeline, day_ms LIMIT 1
"""
_OLD = "timeline = :timeline AND time_ms < :before_ms"
_EACH_TAG = "tag IN (SELECT id FROM tags)"  # so that the index is used
_CUT_RAW = (
    f"DELETE FROM samples WHERE {_OLD} AND {_EACH_TAG}",
    f"DELETE FROM plan_values WHERE plan IN (SELECT id FROM plans WHERE {_OLD})",
    f"DELETE FROM plans WHERE {_OLD}",
)
_CUT_ROLLUPS = (f"DELETE FROM closed_rollups WHERE {_OLD} AND width_ms = :width_ms AND {_EACH_TAG}",)
_MARK = "INSERT OR REPLACE INTO pruned VALUES (:timeline, :width_ms, :before_ms)"


def prune_step(connection: sqlite3.Connection, settings: Historian) -> bool:
    """Returns whether anything was due."""
    was_due = False
    for width_ms, days in kept_days(settings).items():
        if expired := connection.execute(_OLDEST_EXPIRED_DAY, (width_ms, days)).fetchone():
            timeline, day_end_ms, kept_from_ms = expired
            step_ms = _STEP_PERIODS * width_ms or _RAW_STEP_MS
            before_ms = min(floor_to(kept_from_ms, step_ms) + step_ms, day_end_ms)
            with connection:
                for statement in (*(_CUT_RAW if width_ms == RAW else _CUT_ROLLUPS), _MARK):
                    connection.execute(statement, {"timeline": timeline, "width_ms": width_ms, "before_ms": before_ms})
            was_due = True
    return was_due
