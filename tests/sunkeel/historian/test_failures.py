"""Crashes, full disks and damaged files."""

import asyncio
import multiprocessing
import random
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from datetime import UTC, datetime
from itertools import count

import pytest

from plcconfig.signals import Sample, ScanRecord
from sunkeel.historian import recorder as recorder_module
from sunkeel.historian.queries import History
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import Note, ParameterChange, Store
from tests.support import NOON_S, REPOSITORY, utility, wait_until

PROJECT = utility()
MODULE = "tests.sunkeel.historian.test_failures"
POWER = "tag = 'pcc.p_kw'"


def scan(second):
    return ScanRecord(NOON_S + second, dict.fromkeys(PROJECT.tags, Sample(float(second))))


def sql(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query).fetchall()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "historian.sqlite"


async def write_for_ever(path, first, pipe):
    """Tells each scan that it has recorded, each change that is confirmed, and when a write begins."""

    class TellingStore(Store):
        def write(self, entries):
            pipe.send(("writing", None, None))
            super().write(entries)

    recorder = Recorder(TellingStore(path, PROJECT))
    for second in count(first):
        recorder.record(scan(second))
        pipe.send(("scan", second, time.time()))
        if second % 40 == 0:
            recorder.record(ParameterChange(NOON_S + second, "key", 0, second, "ann"))
            await recorder.flushed()
            pipe.send(("confirmed", second, None))


def writer(*arguments):
    asyncio.run(write_for_ever(*arguments))


def killed_in_mid_write(context, path, first, delay_s):
    """What the writer told before it died."""
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=writer, args=(path, first, theirs), daemon=True)
    process.start()
    theirs.close()
    told = []
    try:
        while sum(kind == "writing" for kind, _, _ in told) < 3:
            told.append(ours.recv())
        time.sleep(delay_s)
    finally:
        process.kill()
        process.join()
    with ours, pytest.raises((EOFError, OSError)):  # noqa: PT012
        while True:
            told.append(ours.recv())
    return told


def test_twenty_kills_lose_nothing_confirmed_and_leave_the_roll_ups_true(path, monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY)
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    context.set_forkserver_preload(["pytest", "tests.support", "sunkeel.historian.recorder"])
    chance, first = random.Random(1), 1
    for _ in range(20):
        told = killed_in_mid_write(context, path, first, chance.uniform(0, 0.012))
        assert sql(path, "PRAGMA integrity_check") == [("ok",)]
        confirmed = {str(second) for kind, second, _ in told if kind == "confirmed"}
        assert confirmed
        assert confirmed <= {new for (new,) in sql(path, "SELECT new FROM parameter_changes")}
        [(scans, last)] = sql(path, f"SELECT count(*), max(value) FROM readings WHERE {POWER}")
        assert scans == last >= max(map(int, confirmed))
        lost_at = [at for kind, second, at in told if kind == "scan" and second > last]
        assert max(lost_at, default=0) - min(lost_at, default=0) <= 2
        totals = f"SELECT sum(count), round(sum(mean * count)), max(high) FROM rollups WHERE {POWER} GROUP BY width_s"
        assert sql(path, totals) == [(scans, scans * (scans + 1) / 2, scans)] * 4
        first = scans + 1
    assert not list(path.parent.glob("*damaged*"))


async def test_on_a_full_disk_the_oldest_scans_give_way_and_the_loss_is_stated(path, monkeypatch, caplog):
    monkeypatch.setattr(recorder_module, "_BUFFER_BYTES", 30_000)
    store = Store(path, PROJECT)
    connection = store._file.database.conn
    connection.execute("PRAGMA max_page_count = 1")  # SQLite then fails as it does on a full disk
    recorder = Recorder(store)
    recorder.record(Note(NOON_S, "ann", long_text := "First of all" * 500))
    await recorder.flushed()
    assert recorder.has_failed
    recorder.record(Note(NOON_S, "ann", "Second"), *map(scan, range(300)))
    connection.execute("PRAGMA max_page_count = 1000000")
    wait_until(lambda: not recorder.has_failed)
    recorder.close()
    [(lost, kept)] = sql(path, f"SELECT min(value), count(*) FROM readings WHERE {POWER}")
    assert 0 < lost == 300 - kept
    assert sql(path, f"SELECT sum(count) FROM rollups WHERE {POWER} AND width_s = 3600") == [(kept,)]
    first, second, statement = (text for (text,) in sql(path, "SELECT text FROM shift_notes"))
    assert (first, second) == (long_text, "Second")
    last = datetime.fromtimestamp(NOON_S + lost - 1, UTC).isoformat()
    assert statement.endswith(f"Lost: {lost:.0f} scans from 2026-05-12T17:00:00+00:00 to {last}.")
    assert statement in caplog.text
    assert sql(path, "SELECT outcome FROM audit_log") == [(statement,)]


async def test_a_disk_that_hangs_holds_up_no_command_and_no_stop(path, monkeypatch):
    monkeypatch.setattr(recorder_module, "_PATIENCE_S", 0.05, raising=False)
    answers = threading.Event()

    class HangingStore(Store):
        def write(self, entries):
            answers.wait(30)
            super().write(entries)

    recorder = Recorder(HangingStore(path, PROJECT))
    recorder.record(Note(NOON_S, "ann", "Late"))
    await recorder.flushed()
    assert recorder.has_failed
    recorder.close()
    assert sql(path, "SELECT text FROM shift_notes") == []
    answers.set()
    wait_until(lambda: not recorder.has_failed)
    assert sql(path, "SELECT text FROM shift_notes") == [("Late",)]


def test_a_file_that_cannot_be_opened_does_not_keep_control_from_starting(tmp_path):
    path = tmp_path / "later" / "historian.sqlite"
    recorder = Recorder(Store(path, PROJECT))
    recorder.record(scan(0))
    wait_until(lambda: recorder.has_failed)
    path.parent.mkdir()
    recorder.close()
    assert sql(path, f"SELECT count(*) FROM readings WHERE {POWER}") == [(1,)]


async def start_on_a_full_disk(path):
    import resource

    _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, most))
    recorder = Recorder(Store(path, PROJECT))
    recorder.record(scan(9))
    await recorder.flushed()
    assert recorder.has_failed
    if path.stat().st_size:
        with History(path) as history:
            assert len(history.timelines()) == 1
    resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
    await recorder.flushed()
    assert not recorder.has_failed
    recorder.close()


@pytest.mark.skipif(sys.platform == "win32", reason="needs RLIMIT_FSIZE")
@pytest.mark.parametrize("earlier", [[], [0]])
def test_it_starts_and_can_be_read_on_a_full_disk(path, earlier):
    for second in earlier:
        with closing(Store(path, PROJECT)) as store:
            store.write([scan(second)])
    code = f"from {MODULE} import *; from pathlib import Path; asyncio.run(start_on_a_full_disk(Path(sys.argv[1])))"
    done = subprocess.run([sys.executable, "-c", code, path], cwd=REPOSITORY, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert sql(path, f"SELECT value FROM readings WHERE {POWER}") == [(second,) for second in (*earlier, 9)]


def test_a_garbled_schema_is_damage_too(path):
    Store(path, PROJECT).close()
    path.write_bytes(path.read_bytes().replace(b"CREATE TABLE days", b"CREATE \xffABLE days"))
    with closing(Store(path, PROJECT)) as store:
        store.write([scan(0)])
    assert len(list(path.parent.glob("*-damaged-*.sqlite"))) == 1


def test_a_file_that_is_locked_at_the_start_does_not_keep_control_from_starting(path):
    Store(path, PROJECT).close()
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        recorder = Recorder(Store(path, PROJECT))
        recorder.record(scan(0))
        wait_until(lambda: recorder.has_failed)
    recorder.close()
    assert sql(path, f"SELECT count(*) FROM readings WHERE {POWER}") == [(1,)]


def test_an_entry_that_cannot_be_stored_holds_up_no_other(path):
    recorder = Recorder(Store(path, PROJECT))
    recorder.record(scan(0), Note(NOON_S, None, "Nobody's"), Note(NOON_S, "ann", "Half \ud83d"), scan(1))
    recorder.close()
    assert sql(path, "SELECT text FROM shift_notes") == [("Half ?",)]
    assert sql(path, f"SELECT count(*) FROM readings WHERE {POWER}") == [(2,)]


def damage(path, first_byte):
    content = path.read_bytes()
    path.write_bytes(content := content[:first_byte].ljust(len(content), b"\xa5"))
    return content


@pytest.mark.parametrize("first_byte", [0, 60_000])
def test_a_damaged_file_is_set_aside_as_it_is_each_time(path, first_byte, caplog):
    damaged = []
    for second in range(2):
        with closing(Store(path, PROJECT)) as store:
            store.write([scan(second)])
        damaged.append(damage(path, first_byte))
    recorder = Recorder(Store(path, PROJECT))
    recorder.record(scan(7))
    recorder.close()
    assert recorder.has_failed
    assert "is kept as" in caplog.text
    assert [aside.read_bytes() for aside in sorted(path.parent.glob("*-damaged-*.sqlite"))] == damaged
    assert sql(path, f"SELECT value FROM readings WHERE {POWER}") == [(7,)]


def test_damage_that_is_found_later_begins_a_new_file_with_what_was_being_written(path):
    with closing(Store(path, PROJECT)) as store:
        store.write([scan(0)])
        store._file.database.conn.executescript("PRAGMA wal_checkpoint(TRUNCATE); PRAGMA shrink_memory")
        damage(path, 4096)
        store.write([scan(1)])
    assert len(list(path.parent.glob("*-damaged-*.sqlite"))) == 1
    assert sql(path, f"SELECT value FROM readings WHERE {POWER}") == [(1,)]
