"""Reads the log of parameter changes."""

import json
from pathlib import Path

from sunkeel.historian.database import fetch
from sunkeel.historian.store import ParameterChange


def latest_changes(path: Path, count: int) -> list[ParameterChange]:
    """Newest first. Changes of mode are in the same log, and are left out."""
    query = "SELECT time_ms, key, old, new, user FROM parameter_changes WHERE key != 'mode' ORDER BY id DESC LIMIT ?"
    rows = fetch(path, query, (count,))
    return [ParameterChange(ms / 1000, key, json.loads(old), json.loads(new), user) for ms, key, old, new, user in rows]
