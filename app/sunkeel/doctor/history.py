"""A look into the historian that leaves no file beside it."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from sunkeel.historian.database import FORMAT


class Glance(NamedTuple):
    """The times are 0 where there is no such row, or the format is too new to tell."""

    format: int
    last_scan_s: float = 0
    last_audit_s: float = 0


def glance_at(path: Path) -> Glance | None:
    """None if nothing is recorded yet. Raises sqlite3.Error for a file that cannot be read as a historian."""
    if not (path.is_file() and path.stat().st_size):
        return None
    # Even a reader would create the write-ahead log's files. Without them, nothing is writing.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            return Glance(version)
        scan_ms, audit_ms = connection.execute(
            "SELECT (SELECT last_ms FROM timelines ORDER BY id DESC), "
            "(SELECT time_ms FROM audit_events ORDER BY id DESC)"
        ).fetchone()
    return Glance(version, (scan_ms or 0) / 1000, (audit_ms or 0) / 1000)
