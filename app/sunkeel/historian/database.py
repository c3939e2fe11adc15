"""Opens the historian's file, and refuses one that it could harm."""

import sqlite3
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
_ELSEWHERE = "Move it away, or choose another --data."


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


def may_pass(error: Exception) -> bool:
    """A lock, a full disk or a failing one."""
    return _code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def unusable(path: Path, error: Exception) -> InputError:
    return InputError(Problem(str(path), reason(error), _ELSEWHERE))


def open_for_writing(path: Path) -> Database:
    """Raises InputError for a file that is not ours to write, and sqlite3.Error for one that fails."""
    if path.is_file():
        _inspect(path)
    database = _checked(path, "rwc")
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
        return _checked(path, "ro")
    except sqlite3.Error as error:
        raise unusable(path, error) from error


def unreadable(path: Path, error: sqlite3.Error) -> OperationError:
    return OperationError(Problem(str(path), reason(error), "Check the disk, or restore a backup."))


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
        with closing(_checked(path, "ro")) as database:
            if path.stat().st_size <= _CHECKED_BYTES:
                check(database.conn)
    except sqlite3.Error as error:
        if _code(error) != sqlite3.SQLITE_READONLY:  # a crash can leave a journal that only a writer may undo
            raise


def _checked(path: Path, mode: str) -> Database:
    connection = sqlite3.connect(
        f"{path.resolve().as_uri()}?mode={mode}", _BUSY_TIMEOUT_S, uri=True, check_same_thread=False
    )
    try:
        application, version = (
            connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if application != _APPLICATION_ID and connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            raise InputError(Problem(str(path), "is not a Sunkeel historian", _ELSEWHERE))
        if version:  # a new file has none yet
            check_format(version, FORMAT, str(path))
        connection.execute("PRAGMA temp_store = MEMORY")
        return Database(connection, execute_plugins=False)
    except (sqlite3.Error, InputError):
        connection.close()
        raise
