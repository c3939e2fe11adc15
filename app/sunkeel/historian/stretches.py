"""The times that each timeline recorded: its stretches of scans with no gap between them.

They follow from the samples, and have a table only for speed. Release 0.1.0 does not keep it, so whatever a timeline
recorded after its last listed stretch is worked out here: by a reader each time, and by a writer once.
"""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plcconfig.tables.tags import HEARTBEAT
from sunkeel.historian.resolutions import DAY_MS, FOREVER_MS, MINUTE_MS, RAW, WIDTHS_MS

_GAP_SCANS = 2.5
_SHORTEST_GAP_MS = 5000  # a few missed scans are not worth a row
_ALWAYS_GOOD = "status.mode"  # roll-ups leave out the heartbeat while it is not written
# The key's columns come first, or the quick_check of SQLite 3.40 takes a sound table for a damaged one.
_TABLE = """
    CREATE TABLE IF NOT EXISTS stretches (
        timeline INTEGER NOT NULL REFERENCES timelines,
        last_ms INTEGER NOT NULL,
        first_ms INTEGER NOT NULL,
        PRIMARY KEY (timeline, last_ms)
    ) WITHOUT ROWID
"""
ADD_STRETCH = "INSERT INTO stretches (timeline, first_ms, last_ms) VALUES (?, ?, ?)"
_LISTED = """
    SELECT timeline, first_ms, last_ms FROM stretches WHERE timeline = ? AND last_ms >= ? AND first_ms < ?
    ORDER BY last_ms
"""
_DAYS = f"""
    SELECT max(day_ms, :from_ms), min(day_ms + {DAY_MS - 1}, :to_ms),
           EXISTS (SELECT 1 FROM days AS older WHERE older.day_ms = day.day_ms
                   AND older.timeline IN (SELECT id FROM timelines WHERE id < :timeline))
    FROM days AS day WHERE timeline = :timeline AND day_ms + {DAY_MS} > :from_ms AND day_ms <= :to_ms ORDER BY day_ms
"""
_OF_TAG = "timeline = :timeline AND tag = (SELECT id FROM tags WHERE name = :tag)"
_SCANS = f"SELECT group_concat(time_ms) FROM samples WHERE {_OF_TAG} AND time_ms BETWEEN :from_ms AND :to_ms"
_PERIODS = f"""
    SELECT max(time_ms, :from_ms), min(time_ms + width_ms - 1, :to_ms) FROM closed_rollups
    WHERE {_OF_TAG} AND width_ms = :width_ms AND time_ms > :from_ms - :width_ms AND time_ms <= :to_ms ORDER BY time_ms
"""


class Stretch(NamedTuple):
    """Both ends belong to it."""

    timeline: int
    first_ms: int
    last_ms: int


def longest_step_ms(scan_ms: float) -> float:
    """Scans that lie further apart have a gap between them."""
    return max(_GAP_SCANS * scan_ms, _SHORTEST_GAP_MS)


def stretches_of(connection: sqlite3.Connection, whole: Stretch, from_ms: int, to_ms: int) -> list[Stretch]:
    """Those of a whole timeline that reach into [from_ms, to_ms), in order."""
    listed = []
    if (listed_to_ms := _listed_to_ms(connection, whole)) >= whole.first_ms:
        listed = list(map(Stretch._make, connection.execute(_LISTED, (whole.timeline, from_ms, to_ms))))
    unlisted = whole._replace(first_ms=listed_to_ms + 1)
    return listed + _worked_out(connection, unlisted, from_ms, to_ms)


def list_stretches(connection: sqlite3.Connection) -> None:
    """Brings the table up to date, inside the caller's transaction."""
    connection.execute(_TABLE)
    for whole in map(Stretch._make, connection.execute("SELECT * FROM timelines").fetchall()):
        unlisted = whole._replace(first_ms=_listed_to_ms(connection, whole) + 1)
        found = _worked_out(connection, unlisted, -FOREVER_MS, FOREVER_MS)
        connection.executemany(ADD_STRETCH, found)


def _listed_to_ms(connection: sqlite3.Connection, whole: Stretch) -> int:
    if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'stretches'").fetchone():
        return whole.first_ms - 1
    query = "SELECT ifnull(max(last_ms), ?) FROM stretches WHERE timeline = ?"
    return int(connection.execute(query, (whole.first_ms - 1, whole.timeline)).fetchone()[0])


def _worked_out(connection: sqlite3.Connection, unlisted: Stretch, from_ms: int, to_ms: int) -> list[Stretch]:
    timeline, first_ms, last_ms = unlisted
    # A margin, as the scans on either side say whether an end lies in a gap.
    margin_ms = int(longest_step_ms(MINUTE_MS))
    asked = Stretch(timeline, max(first_ms, from_ms - margin_ms), min(last_ms, to_ms + margin_ms))
    if asked.first_ms > asked.last_ms:
        return []
    found: list[Stretch] = []
    for begin_ms, end_ms, step_ms in (*_evidence(connection, asked), (last_ms, last_ms, 1)):
        if found and begin_ms - found[-1].last_ms <= step_ms:
            begin_ms = found.pop().first_ms
        found.append(Stretch(timeline, begin_ms, end_ms))
    return [each for each in found if each.last_ms >= from_ms and each.first_ms < to_ms]


def _evidence(connection: sqlite3.Connection, asked: Stretch) -> Iterator[tuple[int, int, float]]:
    """Times that were recorded, in order, each with the longest step that joins it to the one before."""
    pruned = dict(connection.execute("SELECT width_ms, before_ms FROM pruned WHERE timeline = ?", asked[:1]))
    span = dict(zip(("timeline", "from_ms", "to_ms"), asked, strict=True))
    for from_ms, to_ms, is_contested in connection.execute(_DAYS, span).fetchall():
        if not is_contested:  # with nothing to hide on that day, its gaps do not matter
            yield from_ms, to_ms, 1
            continue
        day = span | {"from_ms": from_ms, "to_ms": to_ms}
        width_ms = next((each for each in (RAW, *WIDTHS_MS) if pruned.get(each, from_ms) <= from_ms), WIDTHS_MS[-1])
        if width_ms != RAW:
            periods = connection.execute(_PERIODS, day | {"tag": _ALWAYS_GOOD, "width_ms": width_ms})
            yield from ((begin_ms, end_ms, 1) for begin_ms, end_ms in periods)
        elif text := connection.execute(_SCANS, day | {"tag": HEARTBEAT}).fetchone()[0]:
            times_ms = np.sort(np.array(text.split(","), dtype=np.int64))
            steps_ms = np.diff(times_ms)
            scans_ms = steps_ms[steps_ms <= longest_step_ms(MINUTE_MS)]
            step_ms = longest_step_ms(min(float(np.median(scans_ms)), MINUTE_MS) if len(scans_ms) else 0)
            for run in np.split(times_ms, np.flatnonzero(steps_ms > step_ms) + 1):
                yield int(run[0]), int(run[-1]), step_ms
