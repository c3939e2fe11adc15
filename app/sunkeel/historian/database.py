"""Opens the historian's file, and refuses one that it could harm."""

import sqlite3
from importlib.resources import files
from pathlib import Path

from sqlite_utils import Database

from plcconfig.errors import InputError, Problem, reason

FORMAT = 1

_APPLICATION_ID = int.from_bytes(b"SKEL")
_WAL_LIMIT_BYTES = 32 * 2**20
_BUSY_TIMEOUT_S = 1.0


def to_ms(time_s: float) -> int:
    return round(time_s * 1000)


def open_for_writing(path: Path) -> Database:
    database = _checked(path, "rwc")
    database.enable_wal()
    database.execute("PRAGMA synchronous = NORMAL")
    database.execute(f"PRAGMA journal_size_limit = {_WAL_LIMIT_BYTES}")
    if not database.table_names():
        schema = files(__package__).joinpath("schema.sql").read_text(encoding="utf-8")
        stamps = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
        database.conn.executescript(f"BEGIN; {schema} {stamps} COMMIT;")
    return database


def open_for_reading(path: Path) -> Database:
    if not path.is_file() or not path.stat().st_size:
        raise InputError(Problem(str(path), "there is no historian here", "Give the folder of a run with --data."))
    return _checked(path, "ro")


def _checked(path: Path, mode: str) -> Database:
    try:
        connection = sqlite3.connect(
            f"{path.resolve().as_uri()}?mode={mode}", _BUSY_TIMEOUT_S, uri=True, check_same_thread=False
        )
        database = Database(connection, execute_plugins=False)
        application, version = (
            database.execute(f"PRAGMA {n}").fetchone()[0] for n in ("application_id", "user_version")
        )
        is_foreign = application != _APPLICATION_ID and bool(database.table_names())
    except sqlite3.Error as error:
        raise InputError(Problem(str(path), reason(error), "Move it away, or choose another --data.")) from error
    if is_foreign or version > FORMAT:
        database.close()
        if is_foreign:
            raise InputError(
                Problem(str(path), "is not a Sunkeel historian", "Move it away, or choose another --data.")
            )
        raise InputError(Problem(str(path), f"has format {version}, from a newer Sunkeel", "Upgrade Sunkeel."))
    return database
