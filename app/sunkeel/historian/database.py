"""Opens the historian's file, and refuses one that it could harm."""

import os
import sqlite3
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from plcconfig.errors import InputError, OperationError, Problem, reason
from plcconfig.formats import check_format
from sunkeel.historian.resolutions import FOREVER_MS

FORMAT = 1
COMPANIONS = ("-wal", "-shm", "-journal")  # the endings of SQLite's files beside the main one
NEWEST_ID = 2**63 - 1

_APPLICATION_ID = int.from_bytes(b"SKEL")
_WAL_LIMIT_BYTES = 32 * 2**20
_CHECKPOINT_PAGES = 4000
_CACHE_KIB = 16_000  # every tag's newest pages, in each table
_CHECKED_BYTES = 64 * 2**20  # checking a larger file whole would hold up the start of control
_BUSY_TIMEOUT_S = 1.0
_NO_INDEX = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL)
_LOCKLESS = "win32-none" if sys.platform == "win32" else "unix-none"
_ELSEWHERE = "Choose another folder with --data."


class _DamageFoundError(sqlite3.DatabaseError):
    """A check found what SQLite would have raised on later."""

    sqlite_errorcode = sqlite3.SQLITE_CORRUPT


def to_ms(time_s: float) -> int:
    return round(time_s * 1000)


def edge_ms(time_s: float) -> int:
    """Of a span that is asked for, which may be endless."""
    return round(max(min(time_s * 1000, FOREVER_MS), -FOREVER_MS))


def is_damage(error: Exception) -> bool:
    return _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def open_for_writing(path: Path) -> Database:
    """Raises InputError for a file that is not ours to write, and sqlite3.Error for one that fails."""
    if path.is_file():
        _inspect(path)
    database = _checked(path, "mode=rwc")
    try:
        database.enable_wal()
        database.execute(f"PRAGMA journal_size_limit = {_WAL_LIMIT_BYTES}")
        database.execute(f"PRAGMA wal_autocheckpoint = {_CHECKPOINT_PAGES}")
        database.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        if not database.table_names():
            schema = files(__package__).joinpath("schema.sql").read_text(encoding="utf-8")
            stamps = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
            database.conn.executescript(f"BEGIN; {schema} {stamps} COMMIT;")
    except sqlite3.Error:
        database.close()
        raise
    return database


def open_for_reading(path: Path) -> Database:
    if not path.is_file() or not path.stat().st_size:
        raise InputError(Problem(str(path), "there is no historian here", "Give the folder of a run with --data."))
    try:
        return _reader(path)
    except sqlite3.Error as error:
        raise InputError(*unreadable(path, error).problems) from error


def unreadable(path: Path, error: sqlite3.Error) -> OperationError:
    remedy = "Check the disk, or restore a backup."
    if _code(error) in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
        remedy = "Check that this user may read it, and its -wal and -shm files."
    return OperationError(Problem(str(path), reason(error), remedy))


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """Turns a failure of the file into an OperationError."""
    with closing(open_for_reading(path)) as database:
        try:
            yield database
        except sqlite3.Error as error:
            raise unreadable(path, error) from error


def fetch(path: Path, query: str, values: Sequence[object] | Mapping[str, object]) -> list[Any]:
    """The rows of one query."""
    with reading(path) as database:
        return database.conn.execute(query, values).fetchall()


def check(connection: sqlite3.Connection) -> None:
    if (verdict := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise _DamageFoundError(verdict.splitlines()[-1])


def set_aside(path: Path) -> Path:
    """Gives a closed file, and its write-ahead log, a name that nothing has."""
    stem = f"{path.stem}-damaged-{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    names = (path.with_stem(f"{stem}-{number}") for number in count(1))
    aside = next(name for name in names if not any(Path(f"{name}{end}").exists() for end in ("", *COMPANIONS)))
    for ending in (*COMPANIONS, ""):
        if (part := Path(f"{path}{ending}")).exists():
            part.rename(f"{aside}{ending}")
    return aside


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _inspect(path: Path) -> None:
    """Read-only, as merely closing a writer folds the write-ahead log into the file."""
    try:
        with closing(_checked(path, "mode=ro")) as database:
            if path.stat().st_size <= _CHECKED_BYTES:
                check(database.conn)
    except sqlite3.Error as error:
        if _code(error) != sqlite3.SQLITE_READONLY:  # a crash can leave a journal that only a writer may undo
            raise


def _reader(path: Path) -> Database:
    """Readers share an index of the write-ahead log, in a file that a read-only folder or a full disk refuses."""
    try:
        return _checked(path, "mode=ro")
    except sqlite3.Error as error:
        if _code(error) not in _NO_INDEX or _has_content(path, "-journal"):
            raise
        if not _has_content(path, "-wal"):  # so the file is whole
            return _checked(path, "immutable=1")
        if os.access(path.resolve().parent, os.W_OK) or _has_content(path, "-shm"):
            raise
    # A writer would have made that file, so there is none to lock out. An exclusive reader keeps its index in memory.
    return _checked(path, f"mode=ro&vfs={_LOCKLESS}", "PRAGMA locking_mode = EXCLUSIVE")


def _has_content(path: Path, ending: str) -> bool:
    companion = Path(f"{path.resolve()}{ending}")
    return companion.is_file() and companion.stat().st_size > 0


def _has_tables(connection: sqlite3.Connection) -> bool:
    try:
        return bool(connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0])
    except UnicodeDecodeError as error:  # SQLite's message quotes the garbled text
        raise _DamageFoundError("malformed database schema") from error


def _checked(path: Path, options: str, *pragmas: str) -> Database:
    connection = sqlite3.connect(
        f"{path.resolve().as_uri()}?{options}", _BUSY_TIMEOUT_S, uri=True, check_same_thread=False
    )
    try:
        for pragma in pragmas:
            connection.execute(pragma)
        application, version = (
            connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if _has_tables(connection) and application != _APPLICATION_ID:
            raise InputError(Problem(str(path), "is not a Sunkeel historian", _ELSEWHERE))
        if version:  # a new file has none yet
            check_format(version, FORMAT, str(path))
        return Database(connection, execute_plugins=False)
    except (sqlite3.Error, InputError):
        connection.close()
        raise
