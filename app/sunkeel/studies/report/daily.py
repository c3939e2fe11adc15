"""A report on a stretch of the historian: the scores and plots of a study, with the alarms, changes and notes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sunkeel.historian.queries import History
from sunkeel.studies.ramp_rule import RampRule
from sunkeel.studies.report.plots import draw
from sunkeel.studies.report.template import write_page
from sunkeel.studies.trace import Trace
from sunkeel.studies.wording import describe_all, moment_text

_GAP_SCANS = 2.5


class Events(NamedTuple):
    alarms: list[tuple[str, str, str, int]]  # name, priority, message and times raised; the most frequent first
    changes: list[tuple[float, str, str, str, str]]  # time, key, old, new, user
    notes: list[tuple[float, str, str]]  # time, user, text


def read_events(historian: Path, timeline: int | None, from_s: float, to_s: float) -> Events:
    span = (timeline, from_s, to_s)
    with History(historian) as history:
        alarms = history.events("alarm_events", "event, alarm, priority, message", *span)
        changes = history.events("parameter_changes", "key, old, new, user", *span)
        notes = history.events("notes", "user, text", *span)
    raised = Counter((name, priority, message) for _, event, name, priority, message in alarms if event == "raised")
    return Events([(*alarm, times) for alarm, times in raised.most_common()], changes, notes)


def write_daily_report(
    path: Path, trace: Trace, scores: Mapping[str, float], events: Events, warnings: Sequence[str] = ()
) -> None:
    project, times_s = trace.project, trace.times_s
    scan_s = project.control.scan_s
    resumed = np.flatnonzero(np.diff(times_s) > _GAP_SCANS * scan_s) + 1
    write_page(
        path,
        files(__package__) / "daily.html",
        {"moment": partial(moment_text, zone=project.site.zone)},
        project=project,
        rule=RampRule.of(project),
        first_s=times_s[0],
        last_s=times_s[-1],
        scans=len(times_s),
        gaps=list(zip(times_s[resumed - 1], times_s[resumed], strict=True)),
        scores=describe_all(scores, project.economics),
        drawing=draw(_with_blanks(trace, resumed.tolist())),
        events=events,
        warnings=warnings,
    )


def _with_blanks(trace: Trace, resumed: list[int]) -> Trace:
    """Fills each gap with enough empty scans that its curves stay broken after they are condensed."""
    blanks = min(len(trace.times_s) // 250 + 1, len(trace.times_s) // max(len(resumed), 1))
    places = np.repeat(np.array(resumed, dtype=np.intp), blanks)
    times_s = np.insert(trace.times_s, places, trace.times_s[places - 1] + trace.project.control.scan_s)
    columns = {name: np.insert(column, places, np.nan) for name, column in trace.columns.items()}
    return replace(trace, times_s=times_s, columns=columns)
