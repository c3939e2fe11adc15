"""Benchmarks of the historian."""

import sqlite3
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from plcconfig.days import DAY_S
from plcconfig.project import Project
from plcconfig.signals import Sample, ScanRecord
from sunkeel.bench.measure import median_seconds
from sunkeel.historian.resolutions import WIDTHS_MS
from sunkeel.historian.store import Store
from sunkeel.projects import load_project
from sunkeel.protocol.history import TrendRequest
from sunkeel.serving.trends import read_trend

_DAY_S = int(DAY_S)
_START_S = 20_600 * _DAY_S
_BATCH_SCANS = 200
_POINTS = 900
_TAGS = ["pv.available_kw", "pv.p_kw", "pcc.p_kw", "pcc.q_kvar", "pcc.v_pu", "pcc.f_hz", "battery.p_kw", "battery.soc"]
# The longest span that each resolution serves is its slowest.
_SPANS_S = (600, *(_POINTS * width_ms / 1000 - 1 for width_ms in WIDTHS_MS), 365 * _DAY_S)
_FILLED_DAYS = (7, 364, 364, 364)  # for each width


def storage() -> dict[str, float]:
    """A day of 1 s scans goes through the Store. The roll-ups of the rest of the year are copies of that day's."""
    project = load_project("utility-6600kw")
    with TemporaryDirectory() as folder:
        path = Path(folder, "historian.sqlite")
        writing_s = _record_day(path, project)
        day_mb = path.stat().st_size / 1e6
        with closing(sqlite3.connect(path)) as connection:
            (stored,) = connection.execute("SELECT count(*) FROM samples").fetchone()
            _fill_year(connection)
        end_s = _START_S + _DAY_S
        requests = [TrendRequest(tags=_TAGS, from_s=end_s - span_s, to_s=end_s, points=_POINTS) for span_s in _SPANS_S]
        slowest_s = max(median_seconds(partial(_answer, path, request)) for request in requests)
    return {
        "stored_samples_per_second": stored / writing_s,
        "year_query_ms": 1000 * slowest_s,
        "plant_day_mb": day_mb,
    }


def _answer(path: Path, request: TrendRequest) -> str:
    return read_trend(path, request, 1.0).model_dump_json()


def _record_day(path: Path, project: Project) -> float:
    """Flags stand still, and every other tag changes at every scan. Returns the seconds spent in the Store."""
    random, flags = np.random.default_rng(0), dict.fromkeys(project.tags, Sample(0))
    moving = [name for name, tag in project.tags.items() if tag.type != "BOOL"]
    writing_s = 0.0
    with closing(Store(path, project)) as store:
        for first_s in range(_START_S, _START_S + _DAY_S, _BATCH_SCANS):
            scans = [
                ScanRecord(first_s + at, flags | dict(zip(moving, map(Sample, values), strict=True)))
                for at, values in enumerate((1000 * random.random((_BATCH_SCANS, len(moving)))).tolist())
            ]
            started_at = time.perf_counter()
            store.write(scans)
            writing_s += time.perf_counter() - started_at
    return writing_s


def _fill_year(connection: sqlite3.Connection) -> None:
    """Only for the tags that are asked for: a query reads no other tag's rows."""
    day_ms, start_ms = 1000 * _DAY_S, 1000 * _START_S
    connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
    with connection:
        connection.execute("UPDATE timelines SET first_ms = first_ms - ?", (max(_FILLED_DAYS) * day_ms,))
        connection.executemany(
            "INSERT INTO closed_rollups SELECT timeline, width_ms, tag, time_ms - ?, low, high, total, count "
            "FROM closed_rollups WHERE timeline = 1 AND width_ms = ? AND tag = (SELECT id FROM tags WHERE name = ?) "
            "AND time_ms >= ?",
            (
                (back * day_ms, width_ms, tag, start_ms)
                for width_ms, days in zip(WIDTHS_MS, _FILLED_DAYS, strict=True)
                for tag in _TAGS
                for back in range(days, 0, -1)
            ),
        )
    connection.execute("PRAGMA journal_mode = WAL")
