"""Reads the log of parameter changes."""

import json
from contextlib import closing
from pathlib import Path

from sunkeel.historian.database import open_for_reading
from sunkeel.historian.store import ParameterChange


def latest_changes(path: Path, count: int) -> list[ParameterChange]:
    """Newest first. Changes of mode are in the same log, and are left out."""
    query = "SELECT time_ms, key, old, new, user FROM parameter_changes WHERE key != 'mode' ORDER BY id DESC LIMIT ?"
    with closing(open_for_reading(path)) as database:
        rows = database.execute(query, (count,)).fetchall()
    return [ParameterChange(ms / 1000, key, json.loads(old), json.loads(new), user) for ms, key, old, new, user in rows]
