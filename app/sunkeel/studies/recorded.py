"""A stretch of the historian as a trace."""

import logging
from collections.abc import Sequence
from datetime import datetime
from math import inf
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from plcconfig.days import iso_time, local_date, moment_s, parse_time_of_day
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.project import Project
from sunkeel.historian.queries import History, Timeline
from sunkeel.historian.resolutions import RAW
from sunkeel.series.series import Array
from sunkeel.studies.sunshine import SCAN_LIMIT
from sunkeel.studies.trace import Trace, trace_of, traced_tags

_log = logging.getLogger(__name__)


class Recording(NamedTuple):
    timeline: int
    times_s: Array
    columns: dict[str, Array]  # by tag


def recorded_trace(
    project: Project, path: Path, from_s: float = -inf, to_s: float = inf, timeline: int | None = None
) -> Trace:
    recording = recorded_tags(project, path, traced_tags(project), from_s, to_s, timeline)
    return trace_of(project, recording.times_s, recording.columns.values())


def recorded_tags(
    project: Project, path: Path, tags: Sequence[str], from_s: float, to_s: float, timeline: int | None
) -> Recording:
    """The scans in [from_s, to_s) of one timeline: by default the newest that has any."""
    with History(path) as history:
        known = dict.fromkeys([*project.tags, *history.tags()])
        if unknown := [tag for tag in tags if tag not in known]:
            raise InputError(*(Problem("--tag", f"there is no tag '{tag}'", suggest(tag, known)) for tag in unknown))
        line = _covering(history.timelines(), from_s, to_s, timeline, path, project.site.zone)
        from_s, to_s = max(from_s, line.first_s), min(to_s, line.last_s + 0.001)
        if (kept_from_s := history.kept_from_s(line.id, RAW)) > from_s:
            cause = f"keeps no samples from before {iso_time(kept_from_s, project.site.zone)}"
            if kept_from_s >= to_s:
                raise InputError(Problem(str(path), cause, "Use a backup, and raise historian.samples_days."))
            _log.warning("The historian %s.", cause)
        times_s, columns = history.table(line.id, tags, from_s, to_s, SCAN_LIMIT)
    if not len(times_s):
        raise InputError(Problem(str(path), "holds no scans for that time", "The controller was not running then."))
    return Recording(line.id, times_s, dict(zip(tags, columns, strict=True)))


def _covering(
    known: list[Timeline], from_s: float, to_s: float, timeline: int | None, path: Path, zone: ZoneInfo
) -> Timeline:
    found = [line for line in known if line.first_s < to_s and line.last_s >= from_s and timeline in (None, line.id)]
    if not found:
        spans = [f"{line.id}: {iso_time(line.first_s, zone)} to {iso_time(line.last_s, zone)}" for line in known]
        remedy = f"Its newest timelines are {'; '.join(spans[-3:])}." if known else "Run the controller first."
        raise InputError(Problem(str(path), "holds no scans for that time", remedy))
    if len(found) > 1:
        _log.warning("%d timelines cover that time. This is the newest, number %d.", len(found), found[-1].id)
    return found[-1]


def recorded_moment_s(text: str, place: str, project: Project, path: Path) -> float:
    """Reads an ISO 8601 time, local unless it has an offset, or a time of day on the last day recorded."""
    zone = project.site.zone
    if (time_of_day_s := parse_time_of_day(text)) is not None:
        with History(path) as history:
            last_s = next((line.last_s for line in reversed(history.timelines())), 0.0)
        return moment_s(local_date(last_s, zone), zone, time_of_day_s)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(Problem(place, f"'{text}' is not a time", "Write 2026-05-12T10:30, or 10:30.")) from None
    return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
