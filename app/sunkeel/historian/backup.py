"""Copies the historian while the controller writes to it."""

import sqlite3
from contextlib import closing
from pathlib import Path

from plcconfig.errors import InputError, OperationError, Problem, reason
from plcconfig.files import drafting
from sunkeel.historian.database import COMPANIONS, check, open_for_reading


def back_up(path: Path, target: Path) -> int:
    """Leaves one checked, self-contained file at `target`, or else what was there. Returns its size in bytes."""
    target = target.resolve()
    if target.exists() and not target.is_file():
        raise InputError(Problem(str(target), "is not a file", "Name a file."))
    if any(Path(f"{target}{ending}").exists() for ending in COMPANIONS):
        raise InputError(Problem(str(target), "is a database in use", "Write to another file."))
    with closing(open_for_reading(path)) as source:
        try:
            with drafting(target) as draft, closing(sqlite3.connect(draft)) as copy:
                source.conn.backup(copy)  # in one step: a copy in several starts over at every write
                copy.execute("PRAGMA journal_mode = DELETE")
                check(copy)
        except (sqlite3.Error, OSError) as error:
            remedy = "Check the historian, the path, its permissions and the free space."
            raise OperationError(Problem(str(target), f"no backup was made: {reason(error)}", remedy)) from error
    return target.stat().st_size
