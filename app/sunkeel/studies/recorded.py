"""A stretch of the historian as a trace."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from math import inf
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from plcconfig.days import iso_time, local_date, moment_s, parse_time_of_day
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.project import Project
from sunkeel.historian.queries import History
from sunkeel.historian.resolutions import RAW
from sunkeel.series.series import Array
from sunkeel.studies.sunshine import SCAN_LIMIT
from sunkeel.studies.trace import Trace, trace_of, traced_tags

_NAMES_SHOWN = 12

_log = logging.getLogger(__name__)


class Recording(NamedTuple):
    times_s: Array
    columns: dict[str, Array]  # by tag
    warnings: list[str]  # they have been logged


def recorded_trace(
    project: Project, path: Path, from_s: float = -inf, to_s: float = inf, timeline: int | None = None
) -> Trace:
    recording = recorded_tags(project, path, traced_tags(project), from_s, to_s, timeline)
    return trace_of(project, recording.times_s, recording.columns.values())


def recorded_tags(
    project: Project, path: Path, tags: Sequence[str], from_s: float, to_s: float, timeline: int | None
) -> Recording:
    """The scans in [from_s, to_s): those of one timeline, or by default each time from the newest that recorded it."""
    zone = project.site.zone
    with History(path) as history:
        known = dict.fromkeys([*project.tags, *history.tags()])
        if unknown := [tag for tag in tags if tag not in known]:
            raise InputError(*(Problem("--tag", f"there is no tag '{tag}'", suggest(tag, known)) for tag in unknown))
        coverage, warnings = history.coverage(timeline, from_s, to_s), []
        times_s, values = history.table(timeline, tags, from_s, to_s, SCAN_LIMIT)
        if pruned := coverage.pruned(RAW):
            cause = f"keeps no samples from before {iso_time(pruned[-1].to_ms / 1000, zone)}"
            if not len(times_s):
                raise InputError(Problem(str(path), cause, "Use a backup, and raise historian.samples_days."))
            warnings.append(f"The historian {cause}.")
        if not len(times_s):
            raise InputError(Problem(str(path), "holds no scans for that time", _what_it_holds(history, zone)))
        if len(shown := list(dict.fromkeys(str(part.timeline) for part in coverage.parts))) > 1:
            warnings.append(
                f"The clock went back, so these scans come from timelines {_listed(shown)}. "
                "Where they overlap, the newest counts."
            )
        columns = dict(zip(tags, values, strict=True))
        warnings += _absences(history, project, timeline, times_s, columns)
    for warning in warnings:
        _log.warning("%s", warning)
    return Recording(times_s, columns, warnings)


def _what_it_holds(history: History, zone: ZoneInfo) -> str:
    lines = history.timelines()[-3:]
    spans = "; ".join(f"{line.id}: {iso_time(line.first_s, zone)} to {iso_time(line.last_s, zone)}" for line in lines)
    return f"Its newest timelines, gaps included, are {spans}." if lines else "Run the controller first."


def _absences(
    history: History, project: Project, timeline: int | None, times_s: Array, columns: dict[str, Array]
) -> Iterator[str]:
    """Cells that are empty because the project had no such tag then, as when a unit had another name."""
    absent = defaultdict(list)
    for tag, values in columns.items():
        if np.isnan(values).any() and len(blanks_s := history.unrecorded_s(timeline, tag, times_s)):
            absent[float(blanks_s[0]), float(blanks_s[-1]), len(blanks_s)].append(tag)
    former = [tag for tag in history.tags() if tag not in project.tags and tag not in columns]
    for (first_s, last_s, scans), tags in absent.items():
        first, last = (iso_time(time_s, project.site.zone) for time_s in (first_s, last_s))
        text = f"{scans:,} scans from {first} to {last} have no {_listed(tags)}: the project had no such tags then."
        if others := history.has_samples(timeline, former, first_s, last_s + 0.001):
            text += f" They have {_listed(others)}, which `sunkeel history --tag NAME` exports."
        yield text


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMES_SHOWN]) + (
        f" and {len(names) - _NAMES_SHOWN:,} more" if names[_NAMES_SHOWN:] else ""
    )


def last_scan_s(path: Path) -> float:
    """The time of the scan that was recorded last. An older timeline may hold later times."""
    with History(path) as history:
        return next((line.last_s for line in reversed(history.timelines())), 0.0)


def recorded_moment_s(text: str, place: str, project: Project, path: Path) -> float:
    """Reads an ISO 8601 time, local unless it has an offset, or a time of day on the last day recorded."""
    zone = project.site.zone
    if (time_of_day_s := parse_time_of_day(text)) is not None:
        return moment_s(local_date(last_scan_s(path), zone), zone, time_of_day_s)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(Problem(place, f"'{text}' is not a time", "Write 2026-05-12T10:30, or 10:30.")) from None
    return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
