"""A stretch of the historian as a trace."""

import logging
from datetime import datetime, time
from math import inf
from pathlib import Path

from plcconfig.days import iso_time, local_date, moment_s
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.historian.queries import History
from sunkeel.studies.sunshine import SCAN_LIMIT
from sunkeel.studies.trace import Trace, trace_of, traced_tags

_log = logging.getLogger(__name__)


def recorded_trace(
    project: Project, path: Path, from_s: float = -inf, to_s: float = inf, timeline: int | None = None
) -> Trace:
    """The scans in [from_s, to_s) of one timeline: by default the newest that has any."""
    zone = project.site.zone
    with History(path) as history:
        known = history.timelines()
        found = [
            line for line in known if line.first_s < to_s and line.last_s >= from_s and timeline in (None, line.id)
        ]
        if not found:
            spans = [f"{line.id}: {iso_time(line.first_s, zone)} to {iso_time(line.last_s, zone)}" for line in known]
            remedy = f"Its newest timelines are {'; '.join(spans[-3:])}." if known else "Run the controller first."
            raise InputError(Problem(str(path), "holds no scans for that time", remedy))
        line = found[-1]
        if len(found) > 1:
            _log.warning("%d timelines cover that time. This is the newest, number %d.", len(found), line.id)
        from_s, to_s = max(from_s, line.first_s), min(to_s, line.last_s + 0.001)
        times_s, columns = history.table(line.id, traced_tags(project), from_s, to_s, SCAN_LIMIT)
    if not len(times_s):
        raise InputError(Problem(str(path), "holds no scans for that time", "The controller was not running then."))
    return trace_of(project, times_s, columns)


def recorded_moment_s(text: str, place: str, project: Project, path: Path) -> float:
    """Reads an ISO 8601 time, local unless it has an offset, or a time of day on the last day recorded."""
    zone = project.site.zone
    try:
        if "-" in text[:5]:
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
        time_of_day = time.fromisoformat(text.zfill(5))
    except ValueError:
        raise InputError(Problem(place, f"'{text}' is not a time", "Write 2026-05-12T10:30, or 10:30.")) from None
    with History(path) as history:
        last_s = next((line.last_s for line in reversed(history.timelines())), 0.0)
    return moment_s(local_date(last_s, zone), zone, time_of_day)
