import sqlite3
from contextlib import closing
from math import nan

import numpy as np
import pytest

from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel import InputError
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian import queries
from sunkeel.historian.queries import History
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import ParameterChange, Store
from tests.support import NOON_S, utility, wait_until

PROJECT = utility()


def scan(second, value=0.0, quality=Quality.GOOD):
    return ScanRecord(NOON_S + second, dict.fromkeys(PROJECT.tags, Sample(value, quality)))


def sql(path, query):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(query).fetchall()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "historian.sqlite"


def store(path, *entries):
    with closing(Store(path, PROJECT)) as opened:
        opened.write(entries)


def test_the_views_read_as_plain_sql_and_users_text_stays_text(path):
    text = "x'); DROP TABLE samples; --"
    store(
        path,
        scan(0, 12.5),
        scan(1, nan, Quality.BAD),
        AlarmEvent(NOON_S, "hot", "raised", "high", text, 1.0),
        ParameterChange(NOON_S, "control.mu", 0.97, 0.9, "shift"),
    )
    assert sql(path, "SELECT time, value, unit, quality FROM readings WHERE tag = 'pcc.p_kw'") == [
        ("2026-05-12T17:00:00.000Z", 12.5, "kW", "good"),
        ("2026-05-12T17:00:01.000Z", None, "kW", "bad"),
    ]
    assert sql(path, "SELECT alarm, event, message FROM alarm_log") == [("hot", "raised", text)]
    assert sql(path, "SELECT key, old, new, user FROM parameter_log") == [("control.mu", 0.97, 0.9, "shift")]
    assert sql(path, "PRAGMA user_version") == [(1,)]


def test_time_that_goes_back_begins_a_timeline_and_overwrites_nothing(path):
    store(path, scan(0, 1), scan(1, 1))
    store(path, scan(2, 1), scan(1, 2))
    with History(path) as history:
        assert history.timelines() == [(1, NOON_S, NOON_S + 2), (2, NOON_S + 1, NOON_S + 1)]
        assert history.table(1, ["pv.p_kw"], NOON_S, NOON_S + 9, 99)[1][0].tolist() == [1, 1, 1]


def test_paged_reads_neither_lose_nor_repeat_a_row(path, monkeypatch):
    monkeypatch.setattr(queries, "_PAGE_ROWS", 7)
    store(path, *(scan(second, second) for second in range(50)))
    with History(path) as history:
        times_s, (values,) = history.table(1, ["pv.p_kw"], NOON_S + 1, NOON_S + 43, 99)
        with pytest.raises(InputError, match="over 10 scans"):
            history.table(1, ["pv.p_kw"], NOON_S, NOON_S + 43, 10)
    assert values.tolist() == (times_s - NOON_S).tolist() == list(range(1, 43))


def test_buckets_keep_a_spike_and_leave_out_bad_samples(path):
    store(path, scan(0, 1), scan(1, 100), scan(2, 1), scan(3, 9999, Quality.IMPLAUSIBLE), scan(25, 5))
    with History(path) as history:
        (buckets,) = history.buckets(1, ["pv.p_kw"], NOON_S, NOON_S + 30, 10)
    assert np.array(buckets).tolist() == [[NOON_S, NOON_S + 25], [1, 5], [100, 5], [34, 5]]


@pytest.mark.parametrize(
    ("change", "cause"), [("PRAGMA user_version = 99", "newer Sunkeel"), ("PRAGMA application_id = 7", "not a Sunkeel")]
)
def test_a_file_that_is_not_ours_to_write_is_refused_untouched(path, change, cause):
    store(path, scan(0))
    sql(path, change)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        Store(path, PROJECT)
    assert path.read_bytes() == before


def test_while_the_file_is_locked_entries_wait_and_are_written_later(path):
    recorder = Recorder(Store(path, PROJECT))
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        recorder.record(scan(0), scan(1))
        wait_until(lambda: recorder.has_failed)
    wait_until(lambda: not recorder.has_failed)
    recorder.close()
    assert sql(path, "SELECT count(*) FROM readings WHERE tag = 'pv.p_kw'") == [(2,)]


def test_a_long_export_does_not_keep_the_write_ahead_log_from_being_emptied(path, monkeypatch):
    monkeypatch.setattr(queries, "_PAGE_ROWS", 7)
    was_blocked = []
    with closing(Store(path, PROJECT)) as opened, History(path) as history:

        def write_between_pages(_statement):
            opened.write([scan(100 + len(was_blocked))])
            was_blocked.append(sql(path, "PRAGMA wal_checkpoint(TRUNCATE)")[0][0])

        opened.write([scan(second) for second in range(50)])
        history._database.conn.set_trace_callback(write_between_pages)
        history.table(1, ["pv.p_kw"], NOON_S, NOON_S + 50, 99)
    assert len(was_blocked) > 16
    assert not any(was_blocked)
