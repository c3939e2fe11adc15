from contextlib import closing

import pytest

from plcconfig.errors import OperationError
from sunkeel.historian import logbook
from sunkeel.historian.database import open_for_writing


@pytest.fixture
def path(tmp_path):
    with closing(open_for_writing(path := tmp_path / "historian.sqlite")) as database, database.atomic():
        database.execute("INSERT INTO timelines (id, first_ms, last_ms) VALUES (1, 0, 90000), (2, 50000, 90000)")
        database.execute("INSERT INTO days VALUES (1, 0, 2), (2, 0, 2)")
        database.execute("INSERT INTO tags VALUES (1, 'controller.heartbeat', '', '')")
        database.conn.executemany("INSERT INTO samples VALUES (2, 1, 1000 * ?, 0, 0)", zip(range(50, 91)))
        for timeline, time_s, text in (
            (1, 10, "Fan at 100%"),
            (1, 60, "overwritten"),
            (2, 71, "fan off"),
            (2, 72, "b"),
        ):
            database.table("notes").insert(
                {"timeline": timeline, "time_ms": 1000 * time_s, "user": "ann", "text": text}
            )
        for event in ("raised", "cleared"):
            alarm = {"alarm": "a", "event": event, "priority": "high", "message": "Too hot"}
            database.table("alarm_events").insert({"timeline": 2, "time_ms": 55_000, **alarm})
        change = {"key": "mode", "old": '"auto"', "new": '"off"', "user": "bo"}
        database.table("parameter_changes").insert({"timeline": 2, "time_ms": 80_000, **change})
    return path


def test_marks_are_counted_where_they_crowd_and_an_older_timeline_gives_way(path):
    assert logbook.marks(path, 0, 100, slots=10) == [
        (10, "note", "Fan at 100% (ann)", 1),
        (55, "alarm", "Too hot (high)", 1),
        (71, "note", "fan off (ann)", 2),
        (80, "change", "mode: auto to off (bo)", 1),
    ]


@pytest.mark.parametrize(
    ("words", "before_id", "ids"),
    [("", None, [4, 3]), ("", 3, [2, 1]), ("", 1, []), ("ANN fan", None, [3, 1]), ("%", None, [1]), ("'", None, [])],
)
def test_pages_are_filtered_and_newest_first(path, words, before_id, ids):
    assert [row.id for row in logbook.notes(path, words, before_id, limit=2)] == ids


def test_a_file_that_fails_under_a_query_is_explained(tmp_path):
    with closing(open_for_writing(path := tmp_path / "broken.db")) as database:
        database.execute("DROP TABLE notes")
    with pytest.raises(OperationError, match="restore a backup"):
        logbook.notes(path, "", None, 10)
